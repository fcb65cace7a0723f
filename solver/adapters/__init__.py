"""PivotLab as the solver of SciPy, PuLP, Pyomo and CVXPY.

Each library's module has a solver in that library's convention, and `to_problem`. A module is
imported when it is first named, so a library is needed only by those who use it.
"""

from importlib import import_module
from types import ModuleType

LIBRARIES = ("cvxpy", "pulp", "pyomo", "scipy")


def __getattr__(name: str) -> ModuleType:
    if name not in LIBRARIES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return import_module(f"{__name__}.{name}")
