"""Looking after an installation: its health, its database, and backups."""
