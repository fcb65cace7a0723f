"""Looking after an installation: its health, its queue, backups, and the commands for them."""
