"""Showing things to people: tables for a notebook, and a user's text within a message."""
