"""What each library's interface costs beside the solve, for PivotLab and for HiGHS.

python -m benchmarks.libraries [scipy] [pulp] [pyomo] [cvxpy]

The model is a transport problem with 100,000 variables. The overhead is the time of the library's
call, less the time inside the solver itself. Each figure is the least of three calls, each on
a newly built model.
"""

import gc
import sys
from collections.abc import Callable
from time import perf_counter
from typing import Any
from unittest.mock import patch

import numpy as np
from scipy import optimize, sparse

import solver
from solver.adapters import running
from tests.solver.adapters import models

PLANTS, TOWNS = 100, 1000
REPEATS = 3


def transport() -> solver.Problem:
    rng = np.random.default_rng(0)
    demand = rng.integers(10, 100, TOWNS)
    sent = sparse.kron(sparse.eye_array(PLANTS), np.ones((1, TOWNS)))
    received = sparse.kron(np.ones((1, PLANTS)), sparse.eye_array(TOWNS))
    return solver.Problem.from_arrays(
        rng.uniform(1, 100, PLANTS * TOWNS),
        sparse.vstack([sent, received]),
        row_lower=np.concatenate([np.full(PLANTS, -np.inf), demand]),
        row_upper=np.concatenate([np.full(PLANTS, demand.sum() // 90), np.full(TOWNS, np.inf)]),
    )


def with_scipy(arguments: Any, ours: bool) -> float:
    return (solver.linprog if ours else optimize.linprog)(**arguments).fun


def with_pulp(model: Any, ours: bool) -> float:
    import pulp

    model.solve((solver.adapters.pulp.PivotLab if ours else pulp.HiGHS)(msg=False))
    return model.objective.value()


def with_pyomo(model: Any, ours: bool) -> float:
    import pyomo.environ as pyo

    name = solver.adapters.pyomo.PivotLab.name if ours else "highs"
    return pyo.SolverFactory(name).solve(model).problem.upper_bound


def with_cvxpy(model: Any, ours: bool) -> float:
    return model.solve(solver=solver.adapters.cvxpy.PivotLab() if ours else "HIGHS")


LIBRARIES = {
    "scipy": (models.in_scipy, with_scipy),
    "pulp": (models.in_pulp, with_pulp),
    "pyomo": (models.in_pyomo, with_pyomo),
    "cvxpy": (models.in_cvxpy, with_cvxpy),
}


def measure(library: str, problem: solver.Problem, ours: bool) -> tuple[float, float, float]:
    """The objective, the seconds of the whole call, and those outside the solver."""
    import highspy
    from scipy.optimize._highspy import _core

    build, call = LIBRARIES[library]
    highs = _core._Highs if library == "scipy" else highspy.Highs
    owner, name = (running, "solve") if ours else (highs, "run")
    inner: Callable[..., Any] = getattr(owner, name)
    inside = []

    def timed(*arguments: Any, **others: Any) -> Any:
        started = perf_counter()
        result = inner(*arguments, **others)
        inside.append(perf_counter() - started)
        return result

    model = build(problem)
    gc.collect()
    with patch.object(owner, name, timed):
        started = perf_counter()
        objective = call(model, ours)
        seconds = perf_counter() - started
    return objective, seconds, seconds - inside[0]


def main() -> None:
    problem = transport()
    print(f"{'':8}{'whole call, s':>24}{'':8}{'overhead, s':>24}")
    print(f"{'':8}" + f"{'PivotLab':>12}{'HiGHS':>12}{'ratio':>8}" * 2)
    for library in sys.argv[1:] or LIBRARIES:
        ours, theirs = (
            np.min([measure(library, problem, mine) for _ in range(REPEATS)], axis=0)
            for mine in (True, False)
        )
        assert np.isclose(ours[0], theirs[0]), (ours[0], theirs[0])
        pairs = zip(ours[1:], theirs[1:], strict=True)
        print(f"{library:8}" + "".join(f"{a:12.3f}{b:12.3f}{a / b:8.2f}" for a, b in pairs))


if __name__ == "__main__":
    main()
