"""The site and the commands."""
