"""The commands that take a FILE. They load neither settings nor a database."""
