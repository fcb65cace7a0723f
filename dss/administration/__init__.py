"""The admin of the benchmark history."""
