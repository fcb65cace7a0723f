"""Linear programming by methods that can be chosen step by step. Every answer is proved.

The names listed here are the public surface; the modules behind them may change.
"""

from solver import adapters
from solver.adapters.scipy import linprog
from solver.analysis.conflicts import conflict
from solver.analysis.ranging import sensitivity
from solver.catalogue import Combination, combinations
from solver.formats import ReadError, read, write
from solver.integer import solve_integer
from solver.models import InputError, Model, load
from solver.problem import Problem
from solver.result import Result, Status
from solver.solving.contest import Progress, solve_first
from solver.solving.single import solve

__all__ = [
    "Combination",
    "InputError",
    "Model",
    "Problem",
    "Progress",
    "ReadError",
    "Result",
    "Status",
    "adapters",
    "combinations",
    "conflict",
    "linprog",
    "load",
    "read",
    "sensitivity",
    "solve",
    "solve_first",
    "solve_integer",
    "write",
]
