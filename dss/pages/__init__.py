"""What every page shares, and the launcher behind `serve` and `worker`."""
