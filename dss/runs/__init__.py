"""Runs, their trials, and the worker that measures them."""
