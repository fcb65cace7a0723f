"""Benchmark campaigns: one run on each of many problems."""
