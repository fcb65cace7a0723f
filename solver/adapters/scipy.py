"""`linprog`, with the arguments and the result of `scipy.optimize.linprog`."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from solver.adapters.running import NAME, Outcome, Settings, is_amount, run
from solver.adapters.scipy_arrays import CONTINUOUS, Arrays
from solver.catalogue import STEPS, Combination
from solver.integer import IntegerResult
from solver.problem import Problem
from solver.result import Result, Status

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

__all__ = ["linprog", "to_problem"]

# SciPy's methods, each with the algorithm that takes its place. Only the first heeds integrality.
METHODS = {
    "highs": None,
    "highs-ds": "dual",
    "highs-ipm": "interior",
    "interior-point": "interior",
    "revised simplex": "revised",
    "simplex": "revised",
}
STATUSES = {
    Status.OPTIMAL: (0, "Optimization terminated successfully."),
    Status.TIME_LIMIT: (1, "Time limit reached."),
    Status.ITERATION_LIMIT: (1, "Iteration limit reached."),
    Status.INFEASIBLE: (2, "The problem is infeasible."),
    Status.UNBOUNDED: (3, "The problem is unbounded."),
    Status.MEMORY_LIMIT: (4, "Memory limit reached."),
    Status.CANCELLED: (4, "The solve was cancelled."),
    Status.NUMERICAL_FAILURE: (4, "Numerical difficulties: no answer could be proved."),
}
# SciPy's options, each with the setting that it gives.
LIMITS = {
    "maxiter": "iteration_limit",
    "time_limit": "time_limit",
    "mip_rel_gap": "gap",
    "mip_max_nodes": "node_limit",
}
RULE = "simplex_dual_edge_weight_strategy"
RULES = {
    "dantzig": "dantzig",
    "devex": "devex",
    "steepest": "steepest-edge",
    "steepest-devex": "steepest-edge",
}
# These are accepted and change nothing: the proof has its own standard, and the rest tune the
# insides of SciPy's older methods.
TOLERANCES = (
    *("dual_feasibility_tolerance", "primal_feasibility_tolerance", "ipm_optimality_tolerance"),
    "tol",
)
TUNING = (
    *("alpha0", "autoscale", "beta", "bland", "cholesky", "ip", "lstsq", "mast", "maxupdate"),
    *("pc", "permc_spec", "pivot", "rr", "rr_method", "sparse", "sym_pos"),
)
_IS_VALID: dict[str, Callable[[Any], bool]] = {
    **dict.fromkeys([*LIMITS, *TOLERANCES], is_amount),
    **dict.fromkeys(["disp", "presolve"], lambda value: value in (False, True)),
    **dict.fromkeys(TUNING, lambda value: True),
    RULE: lambda value: str(value).lower() in RULES,
}


def linprog(
    c: Any,
    A_ub: Any = None,
    b_ub: Any = None,
    A_eq: Any = None,
    b_eq: Any = None,
    bounds: Any = (0, None),
    method: str | Combination | Callable[..., Result] = "highs",
    callback: Any = None,
    options: Mapping[str, Any] | None = None,
    x0: Any = None,
    integrality: Any = None,
) -> "OptimizeResult":
    """Minimize `c @ x` where `A_ub @ x <= b_ub`, `A_eq @ x == b_eq` and `x` is within `bounds`.

    The arguments and the result are those of `scipy.optimize.linprog`. Beyond SciPy's names,
    `method` may be one of PivotLab's algorithms, a `Combination`, or `recommender.solve`.

    It differs from SciPy's in these ways:

    - `callback` is refused, `x0` and unknown options are ignored with a warning, and tolerances
      change nothing.
    - SciPy's three deprecated methods take sparse matrices and return what the HiGHS methods do.
    - `nit` and `maxiter` count PivotLab's iterations, crossover included. With `integrality`, `nit`
      is that of the relaxation, and the marginals are those with the integer variables fixed.
    - Only the first sentence of `message` is SciPy's. Status 2 never means a refused model, and no
      linear program is "unbounded or infeasible". Reaching `mip_max_nodes` gives status 1.
    - `mip_rel_gap` is 0 by default.
    - Coefficients of any size are kept. HiGHS refuses those from 1e15, and drops those up to 1e-9.
    - A variable with an `integrality` of 2 or 3 may have negative bounds, or none on the far side.
    """
    method = method.lower() if isinstance(method, str) else method
    settings = _settings(method)
    if callback is not None:
        raise NotImplementedError(f"{NAME} does not support the callback interface.")
    arrays = Arrays.read(c, A_ub, b_ub, A_eq, b_eq, bounds, integrality)
    if x0 is not None:
        _warn(f"{NAME} does not use x0.")
    if arrays.kinds.any() and isinstance(method, str) and METHODS.get(method):
        _warn(f"As in SciPy, method={method!r} ignores `integrality`. Use method='highs'.")
        arrays = arrays.relaxed()
    valid = _valid_options(options or {})
    if arrays.has_impossible_bound:
        return _result(Status.INFEASIBLE, ["A variable's bounds allow no finite value."])
    problem = arrays.problem()
    outcome = run(problem, _with_options(settings, valid, problem))
    if valid.get("disp"):
        print(outcome.log, end="")
    return _filled(arrays, outcome)


def to_problem(
    c: Any,
    A_ub: Any = None,
    b_ub: Any = None,
    A_eq: Any = None,
    b_eq: Any = None,
    bounds: Any = (0, None),
    integrality: Any = None,
) -> Problem:
    """The problem that `linprog` solves. Its rows are those of `A_ub`, and then those of `A_eq`."""
    return Arrays.read(c, A_ub, b_ub, A_eq, b_eq, bounds, integrality).problem()


def _settings(method: object) -> Settings:
    if isinstance(method, Combination):
        return Settings(method)
    if callable(method):
        return Settings(chooser=method)
    known = METHODS | {name: name for name in STEPS["algorithm"].methods}
    if not isinstance(method, str) or method not in known:
        raise ValueError(f"Unknown solver {method!r}; choose from {', '.join(known)}")
    return Settings(known[method])


def _valid_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """As SciPy does, warn of an option that is unknown or faulty, and go on without it."""
    valid = {}
    for name, value in options.items():
        if name not in _IS_VALID:
            _warn(f"Unrecognized option {name!r} is ignored.", depth=1)
        elif value is not None and _IS_VALID[name](value):
            valid[name] = value
        elif value is not None:
            _warn(f"The option {name!r} cannot be {value!r}, so it is ignored.", depth=1)
    return valid


def _with_options(settings: Settings, options: Mapping[str, Any], problem: Problem) -> Settings:
    settings = settings.changed({LIMITS[name]: options.get(name) for name in LIMITS})
    if settings.chooser:
        return settings
    combination = settings.combination_for(problem)
    if "presolve" in options:
        combination = replace(combination, presolve=bool(options["presolve"]))
    if RULE in options and combination.algorithm == "dual":
        combination = replace(combination, pivoting=RULES[options[RULE].lower()])
    return replace(settings, combination=combination)


def _warn(message: str, depth: int = 0) -> None:
    from scipy.optimize import OptimizeWarning

    warnings.warn(message, OptimizeWarning, stacklevel=3 + depth)


def _result(status: Status, remarks: list[str]) -> "OptimizeResult":
    """A result without values."""
    # Importing SciPy's optimizers would add a third to the time that `import solver` takes.
    from scipy.optimize import OptimizeResult

    code, message = STATUSES[status]
    sides = ("ineqlin", "eqlin", "lower", "upper")
    return OptimizeResult(
        dict.fromkeys(("x", "fun", "slack", "con")),
        status=code,
        success=code == 0,
        message=f"{message} ({' '.join(remarks)})",
        nit=0,
        crossover_nit=0,
        **{side: OptimizeResult(residual=None, marginals=None) for side in sides},
    )


def _filled(arrays: Arrays, outcome: Outcome) -> "OptimizeResult":
    found, result, linear = _result(outcome.status, outcome.remarks), outcome.result, outcome.linear
    found.update(nit=linear.iterations, crossover_nit=linear.crossover_iterations)
    if outcome.plan is None:
        return found
    x = found.x = outcome.plan[: len(arrays.c)]
    found.update(fun=result.objective, mip_node_count=0, mip_dual_bound=0.0, mip_gap=0.0)
    if isinstance(result, IntegerResult):
        bound, gap = (-np.inf, np.inf) if result.bound is None else (result.bound, result.gap)
        found.update(mip_node_count=result.nodes, mip_dual_bound=bound, mip_gap=gap)
    found.slack, found.con = np.split(arrays.b - arrays.A @ x, [arrays.inequalities])
    found.ineqlin.residual, found.eqlin.residual = found.slack, found.con
    found.lower.residual, found.upper.residual = x - arrays.lower, arrays.upper - x
    if outcome.prices:
        duals, reduced_costs = outcome.prices
        marginals = np.split(duals[: len(arrays.b)], [arrays.inequalities])
        found.ineqlin.marginals, found.eqlin.marginals = marginals
        # A whole number's reduced cost belongs to its being fixed, and not to a bound.
        costs = np.where(arrays.kinds == CONTINUOUS, reduced_costs[: len(x)], 0.0)
        found.lower.marginals = np.where(np.isfinite(arrays.lower) & (costs > 0), costs, 0.0)
        found.upper.marginals = np.where(np.isfinite(arrays.upper) & (costs < 0), costs, 0.0)
    return found
