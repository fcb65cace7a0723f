"""The `serve` and `worker` commands, and the processes that they keep running."""
