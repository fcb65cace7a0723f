"""Background work that survives crashes: leased rows, with the queue as a wake-up call."""
