"""Read-only links to answers and reports, which their owners can revoke."""
