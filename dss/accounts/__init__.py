"""Signing up and in, passwords, and the first administrator."""
