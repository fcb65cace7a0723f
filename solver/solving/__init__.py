"""A solve: the stages in their order, one method at a time or several side by side."""
