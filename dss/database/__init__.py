"""Work on the database as a whole, below the models."""
