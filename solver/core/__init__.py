"""What every compiled method shares: vectors, the matrix, tolerances and the watch on limits."""
