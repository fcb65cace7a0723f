"""Recommendations on the site, learning from its trials, and the admin of that history."""
