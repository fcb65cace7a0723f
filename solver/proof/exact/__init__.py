"""Linear programming in exact fractions, from a basis that floating point has found.

A number in a model stands for its shortest decimal, so 0.1 + 0.2 is 0.3.
"""

from solver.proof.exact.numbers import fraction_text

__all__ = ["fraction_text"]
