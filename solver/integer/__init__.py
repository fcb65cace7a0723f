"""Plans in whole numbers. HiGHS searches for them, and PivotLab checks what it finds.

The *relaxation* of a problem is the same problem with fractions allowed everywhere. The *bound* is
an objective that no plan can beat, and the *gap* is how far the best known plan is from it.
"""

from solver.integer.plans import with_whole_numbers_fixed
from solver.integer.result import IntegerResult, Progress
from solver.integer.solving import solve_integer

__all__ = ["IntegerResult", "Progress", "solve_integer", "with_whole_numbers_fixed"]
