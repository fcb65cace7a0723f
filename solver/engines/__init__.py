"""The engines, each of which takes a scaled problem and ends at a basis, and their parts."""
