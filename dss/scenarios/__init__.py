"""Scenarios: making them, solving many at once, and seeing them side by side."""
