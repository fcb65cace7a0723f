"""The algorithms, their ratio tests, and the tableau that they work on."""
