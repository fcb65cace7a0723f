"""Comparing methods across problems and runs, and two runs side by side."""
