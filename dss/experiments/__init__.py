"""Experiments: one set of combinations on many of a person's problems, with one report."""
