"""The scaling stage: the methods that find the factors, and the problem in their units."""
