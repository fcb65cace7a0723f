"""The active model, and what it predicts for a stored problem."""
