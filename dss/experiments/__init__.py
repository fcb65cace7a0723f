"""Runs on many problems: starting them as an experiment, and the report that compares methods."""
