"""The basis updates: ways to keep solving with a basis whose columns change one at a time."""
