"""Read-only links to reports, which their owners can revoke."""
