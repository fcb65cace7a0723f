"""Stored linear programs."""
