"""A solver for CVXPY: `problem.solve(solver=PivotLab())`."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from solver.adapters.assembling import Bounds, assemble
from solver.adapters.running import NAME, Outcome, Settings, WarmStart, run
from solver.adapters.versions import needing
from solver.catalogue import Combination
from solver.display.quoting import quoted
from solver.problem import Floats, Problem
from solver.result import Result, Status

with needing("cvxpy", "1.9"):
    import cvxpy as cp
    from cvxpy import settings as keys
    from cvxpy.reductions.solution import Solution, failure_solution
    from cvxpy.reductions.solvers import utilities
    from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver

__all__ = ["PivotLab", "to_problem"]

STATUSES = {
    Status.OPTIMAL: cp.OPTIMAL,
    Status.INFEASIBLE: cp.INFEASIBLE,
    Status.UNBOUNDED: cp.UNBOUNDED,
    Status.TIME_LIMIT: cp.USER_LIMIT,
    Status.ITERATION_LIMIT: cp.USER_LIMIT,
    Status.MEMORY_LIMIT: cp.SOLVER_ERROR,
    Status.CANCELLED: cp.USER_LIMIT,
    Status.NUMERICAL_FAILURE: cp.SOLVER_ERROR,
}
# CVXPY reads these from a solve's options itself, and then passes them on with the rest.
OWN_OPTIONS = ("use_quad_obj",)


class PivotLab(ConicSolver):
    """For whatever CVXPY can turn into a linear program, with or without whole numbers.

    `combination` is a `Combination` or an algorithm's name, and `chooser` is `recommender.solve`.
    The `options` are `time_limit`, `iteration_limit`, `gap`, `node_limit` and `cores`. Each of all
    these may instead be given to `solve`.

    A plan within `gap` that is not known to be the best is `optimal_inaccurate`. A limit gives
    `user_limit`, with a search's best plan or else NaN. Lack of memory or of a proof raises
    `SolverError`. The dual values of an infeasible relaxation hold its Farkas ray, and
    `solver_stats.extra_stats` has PivotLab's own `status`, `combination` and `remarks`.
    """

    MIP_CAPABLE = True
    BOUNDED_VARIABLES = True
    MI_SUPPORTED_CONSTRAINTS = ConicSolver.SUPPORTED_CONSTRAINTS

    def __init__(
        self,
        combination: Combination | str | None = None,
        chooser: Callable[..., Result] | None = None,
        **options: Any,
    ) -> None:
        super().__init__()
        self._settings = Settings(combination, chooser).changed(options)

    # CVXPY compiles a problem anew, and forgets its basis, when the solver differs from the last.
    def __eq__(self, other: object) -> bool:
        return isinstance(other, PivotLab) and other._settings == self._settings

    def __hash__(self) -> int:
        return hash(self._settings)

    def name(self) -> str:
        return NAME.upper()

    def import_solver(self) -> None:
        """It is imported already."""

    def cite(self, data: Any) -> str:
        return "@misc{pivotlab, title = {PivotLab}}"

    def apply(self, problem: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        data, inverse_data = super().apply(problem)
        data[keys.OFFSET] = inverse_data[keys.OFFSET]
        return data, inverse_data

    def solve_via_data(
        self,
        data: dict[str, Any],
        warm_start: bool,
        verbose: bool,
        solver_opts: dict[str, Any],
        solver_cache: dict[str, Any] | None = None,
    ) -> Outcome:
        options = {name: one for name, one in solver_opts.items() if name not in OWN_OPTIONS}
        settings = self._settings.changed(options)
        cache = {} if solver_cache is None else solver_cache
        if not warm_start or self.name() not in cache:
            cache[self.name()] = WarmStart()
        outcome = run(_problem(data), settings, cache[self.name()])
        if verbose:
            print(outcome.log, end="")
        return outcome

    def invert(self, solution: Outcome, inverse_data: Any) -> Solution:
        outcome, linear = solution, solution.linear
        status = cp.OPTIMAL_INACCURATE if outcome.stopped_at_gap else STATUSES[outcome.status]
        details = {"status": outcome.status, "remarks": outcome.remarks}
        stats = {
            keys.SOLVE_TIME: outcome.seconds,
            keys.NUM_ITERS: linear.iterations,
            keys.EXTRA_STATS: details | {"combination": linear.combination},
        }
        constraints = inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR]

        def by_constraint(values: Floats | None) -> dict[int, Any]:
            # CVXPY's multiplier is positive on an upper bound, where ours is negative.
            if values is None:
                return {}
            return utilities.get_dual_values(0 - values, utilities.extract_dual_value, constraints)

        if status not in keys.SOLUTION_PRESENT:
            ray = linear.ray if linear.status is Status.INFEASIBLE else None
            return failure_solution(status, stats, by_constraint(ray))
        # A solve that was stopped must still give CVXPY values, and would leave the old duals.
        problem, objective = outcome.problem, outcome.result.objective
        x = np.full(problem.columns, np.nan) if outcome.plan is None else outcome.plan
        duals = outcome.prices[0] if outcome.prices else np.full(problem.rows, np.nan)
        return Solution(
            status,
            np.nan if objective is None else objective,
            {inverse_data[self.VAR_ID]: x},
            by_constraint(None if problem.integer.any() else duals),
            stats,
        )


def to_problem(model: cp.Problem) -> Problem:
    """The linear program that CVXPY makes of the model, with its names, or a ValueError.

    A constraint is named by its label, or else `c1`, `c2`, … by its place in the model. Functions
    such as `abs` bring further rows and columns, which are named `aux1`, `aux2`, …. So is a
    variable that CVXPY repacks, such as a symmetric matrix. Equations come first.
    """
    if not model.variables():
        raise ValueError("the model has no variables")
    for parameter in model.parameters():
        if parameter.value is None:
            raise ValueError(f"the parameter {quoted(parameter.name())} has no value")
    try:
        # A copy is compiled, so that the model keeps what it has cached for its own solver.
        copy = cp.Problem(model.objective, model.constraints)
        data, chain, _ = copy.get_problem_data(PivotLab())
    except (cp.SolverError, cp.DCPError) as error:
        raise ValueError(f"the model is not a linear program: {error}") from error
    program = data[keys.PARAM_PROB]
    became, renamed = chain.compose_var_id_map(), chain.compose_constr_id_map()
    variables = {
        ids[0]: (one.name(), one.shape)
        for one in model.variables()
        if len(ids := became.get(one.id, [one.id])) == 1
    }
    constraints, at_least = {}, set()
    for number, one in enumerate(model.constraints, 1):
        key = renamed.get(one.id, one.id)
        constraints[key] = (one.label or f"c{number}", one.shape)
        if _is_at_least(one):
            at_least.add(key)
    rows = program.constraints
    columns = sorted(program.variables, key=lambda one: program.var_id_to_col[one.id])
    return _problem(
        data,
        maximize=isinstance(model.objective, cp.Maximize),
        column_names=_names(columns, variables),
        row_names=_names(rows, constraints),
        turned=np.repeat([one.id in at_least for one in rows], [one.size for one in rows]),
    )


def _is_at_least(constraint: Any) -> bool:
    """CVXPY turns `x >= 1` into `-x <= -1`. Ranges and duals should speak of the user's 1."""
    if isinstance(constraint, cp.constraints.Inequality):
        return constraint.args[0].is_constant()
    return isinstance(constraint, cp.constraints.NonNeg)


def _names(parts: list[Any], given: dict[int, tuple[str, tuple[int, ...]]]) -> list[str]:
    """A name for each entry of each part, in CVXPY's order, which is column by column.

    A part that was given another shape, as a symmetric matrix is, would have misleading indices.
    """
    names, unnamed = [], 0
    for part in parts:
        stem, shape = given.get(part.id, ("", None))
        if shape != part.shape:
            unnamed += 1
            stem = f"aux{unnamed}"
        for index in np.ndindex(part.shape[::-1]):
            names.append(f"{stem}[{','.join(map(str, index[::-1]))}]" if index else stem)
    return names


def _problem(
    data: dict[str, Any],
    maximize: bool = False,
    column_names: list[str] | None = None,
    row_names: list[str] | None = None,
    turned: Any = False,
) -> Problem:
    """CVXPY's data say: minimize `c·x`, where `A x = b` in the first rows and `≤ b` in the rest."""
    costs, matrix, sides = data[keys.C], data[keys.A], data[keys.B]
    columns, x = len(costs), data[keys.PARAM_PROB].x
    lower, upper = (
        np.full(columns, none) if data[key] is None else np.array(data[key], float)
        for key, none in ((keys.LOWER_BOUNDS, -np.inf), (keys.UPPER_BOUNDS, np.inf))
    )
    boolean, whole = ([int(at[0]) for at in marks] for marks in (x.boolean_idx, x.integer_idx))
    lower[boolean], upper[boolean] = np.maximum(lower[boolean], 0), np.minimum(upper[boolean], 1)
    integer = np.zeros(columns, bool)
    integer[boolean + whole] = True
    floors = np.where(np.arange(len(sides)) < data[PivotLab.DIMS].zero, sides, -np.inf)
    if np.any(turned):
        matrix = sparse.diags_array(np.where(turned, -1.0, 1.0)) @ matrix
        floors, sides = np.where(turned, [0 - sides, -floors], [floors, sides])
    sense = -1.0 if maximize else 1.0
    return assemble(
        sense * costs + 0.0,
        matrix,
        Bounds(column_names, lower, upper),
        Bounds(row_names, floors, sides),
        maximize=maximize,
        constant=sense * float(data[keys.OFFSET]) + 0.0,
        integer=integer,
    )
