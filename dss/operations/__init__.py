"""Running a site: its processes, its health, backups, the admin, and the commands for them."""
