"""What a method did on a small problem, one pivot at a time."""
