"""Linear programming by methods that can be chosen step by step. Every answer is proved.

The names listed here are the public surface; the modules behind them may change.
"""

from solver import adapters, generators
from solver.adapters.scipy import linprog
from solver.analysis.alternatives import alternative, leeway
from solver.analysis.asking import UnfinishedError
from solver.analysis.conflicts import conflict
from solver.analysis.prices import shadow_prices
from solver.analysis.ranging import sensitivity
from solver.analysis.repairs import repair
from solver.analysis.sweeps import sweep, sweep_grid
from solver.analysis.tradeoffs import tradeoff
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
    "UnfinishedError",
    "adapters",
    "alternative",
    "combinations",
    "conflict",
    "generators",
    "leeway",
    "linprog",
    "load",
    "read",
    "repair",
    "sensitivity",
    "shadow_prices",
    "solve",
    "solve_first",
    "solve_integer",
    "sweep",
    "sweep_grid",
    "tradeoff",
    "write",
]
