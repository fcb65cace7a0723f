"""A solver for PuLP 3 and 4: `model.solve(PivotLab())`."""

import copy
import math
from collections.abc import Callable, Mapping
from dataclasses import asdict
from operator import attrgetter
from pathlib import Path
from typing import Any

import numpy as np

from solver.adapters.assembling import Bounds, Rows, assemble
from solver.adapters.running import NAME, Outcome, Settings, WarmStart, run
from solver.adapters.versions import needing
from solver.catalogue import Combination
from solver.problem import Problem
from solver.result import Result, Status

with needing("pulp", "3"):
    import pulp

__all__ = ["PivotLab", "to_problem"]

IS_VERSION_3 = not hasattr(pulp, "LpSolveStatus")
STATUSES = {
    Status.OPTIMAL: "Optimal",
    Status.INFEASIBLE: "Infeasible",
    Status.UNBOUNDED: "Unbounded",
    Status.TIME_LIMIT: "TimeLimit",
    Status.ITERATION_LIMIT: "IterationLimit",
    Status.MEMORY_LIMIT: "MemoryLimit",
    Status.CANCELLED: "Interrupted",
    Status.NUMERICAL_FAILURE: "NumericalError",
}
# Names need not differ. Version 4 makes a new object for a variable each time it hands one out.
_identity: Callable[[Any], int] = id if IS_VERSION_3 else attrgetter("id")


class PivotLab(pulp.LpSolver):
    """The arguments in camel case mean what they do for PuLP's other solvers.

    `combination` is a `Combination` or an algorithm's name, and `chooser` is `recommender.solve`.
    After a solve, the model's `solverModel` is PivotLab's own result.

    `warmStart` starts from this solver's last optimal basis, as PuLP 4's `resolve` always does, and
    not from the variables' values. `threads` is for the chooser, and `gapAbs` ends no search early.

    `pi` is the objective's change for one more unit of the right-hand side, as with CBC. (In PuLP
    3, HiGHS gives `pi` and `dj` the opposite sign when maximizing.) `slack` is never negative.

    A plan within `gapRel` that is not known to be the best has the status `GapLimit` in PuLP 4. In
    PuLP 3 it is "Optimal" with "Solution Found", and a solve that met a limit is "Not Solved".
    """

    name = NAME

    def __init__(
        self,
        mip: bool = True,
        msg: bool = True,
        timeLimit: float | None = None,
        *,
        combination: Combination | str | Mapping[str, Any] | None = None,
        chooser: Callable[..., Result] | None = None,
        gapRel: float | None = None,
        gapAbs: float | None = None,
        maxNodes: int | None = None,
        maxIterations: int | None = None,
        threads: int | None = None,
        warmStart: bool = False,
        logPath: str | Path | None = None,
    ) -> None:
        super().__init__(
            mip=mip,
            msg=msg,
            timeLimit=timeLimit,
            # As plain fields, a combination survives PuLP's `toJson`.
            combination=asdict(combination)
            if isinstance(combination, Combination)
            else combination,
            chooser=chooser,
            gapRel=gapRel,
            gapAbs=gapAbs,
            maxNodes=maxNodes,
            maxIterations=maxIterations,
            threads=threads,
            warmStart=warmStart,
            logPath=logPath,
        )
        self._start = WarmStart()
        self._settings()

    def available(self) -> bool:
        return True

    def copy(self) -> "PivotLab":
        other = copy.copy(self)
        other.optionsDict, other._start = dict(self.optionsDict), WarmStart()
        return other

    def actualSolve(self, lp: pulp.LpProblem) -> Any:
        if not self.optionsDict.get("warmStart"):
            self._start = WarmStart()
        return self.actualResolve(lp)

    def actualResolve(self, lp: pulp.LpProblem) -> Any:
        """Solve from the last optimal basis, if there is one."""
        started = None if IS_VERSION_3 else pulp.apis.core.clocks()
        model = _Model(lp)
        try:
            problem, settings = model.problem(self.mip), self._settings()
        except ValueError as error:
            raise pulp.PulpSolverError(f"{NAME}: {error}") from error
        outcome = run(problem, settings, self._start)
        model.load(outcome)
        lp.solver, lp.solverModel = self, outcome.result
        if self.msg:
            print(outcome.log, end="")
        if path := self.optionsDict.get("logPath"):
            Path(path).write_text(outcome.log, encoding="utf-8")
        if IS_VERSION_3:
            lp.assignStatus(*_statuses_of_version_3(outcome))
            return lp.status
        bound = outcome.bound if problem.integer.any() else None
        has_plan = outcome.plan is not None
        return self.buildStats(lp, _status(outcome), has_plan, start=started, best_bound=bound)

    def _settings(self) -> Settings:
        option = self.optionsDict.get
        combination = option("combination")
        return Settings(
            Combination(**combination) if isinstance(combination, Mapping) else combination,
            option("chooser"),
            cores=option("threads"),
            time_limit=self.timeLimit,
            iteration_limit=option("maxIterations"),
            gap=option("gapRel"),
            node_limit=option("maxNodes"),
        )


def to_problem(model: pulp.LpProblem) -> Problem:
    """The model with its names, or a ValueError. The columns are in `model.variables()`'s order."""
    return _Model(model).problem(mip=True)


class _Model:
    def __init__(self, lp: pulp.LpProblem) -> None:
        self.lp, self.variables = lp, lp.variables()
        if IS_VERSION_3:
            # Only this dictionary names every constraint. Late releases warn of its public use.
            by_name = lp._constraints if hasattr(lp, "_constraints") else lp.constraints
            self.constraints, self.row_names = list(by_name.values()), list(by_name)
        else:
            self.constraints = lp.constraints()
            self.row_names = [one.name for one in self.constraints]

    def problem(self, mip: bool) -> Problem:
        lp, variables, constraints = self.lp, self.variables, self.constraints
        if (lp.sos1 or lp.sos2) if IS_VERSION_3 else lp.has_sos():
            raise ValueError("special ordered sets are not supported; use binary variables instead")
        column_of = {_identity(variable): at for at, variable in enumerate(variables)}
        rows = Rows()
        for constraint in constraints:
            terms = constraint.items()
            rows.add([column_of[_identity(one)] for one, _ in terms], [one for _, one in terms])
        objective, costs = lp.objective, np.zeros(len(variables))
        for variable, cost in () if objective is None else objective.items():
            costs[column_of[_identity(variable)]] = cost
        return assemble(
            costs,
            rows.matrix(len(variables)),
            Bounds(
                [one.name for one in variables],
                [one.lowBound for one in variables],
                [one.upBound for one in variables],
            ),
            Bounds(
                self.row_names,
                [one.getLb() for one in constraints],
                [one.getUb() for one in constraints],
            ),
            maximize=lp.sense == pulp.LpMaximize,
            constant=0.0 if objective is None else objective.constant,
            name=lp.name,
            integer=bool(mip) and [one.cat == pulp.LpInteger for one in variables],
        )

    def load(self, outcome: Outcome) -> None:
        problem, plan = outcome.problem, outcome.plan
        duals, reduced_costs = outcome.prices or (None, None)
        slacks = None
        if plan is not None:
            activity, has_lower = problem.A @ plan, np.isfinite(problem.row_lower)
            sides = np.array([-one.constant for one in self.constraints], float)
            slacks = np.where(has_lower, activity - sides, sides - activity)
        _assign(self.variables, "varValue", plan)
        _assign(self.variables, "dj", reduced_costs)
        _assign(self.constraints, "pi", duals)
        _assign(self.constraints, "slack", slacks)


def _assign(parts: list[Any], attribute: str, values: Any) -> None:
    """Without values, those of an earlier solve must go: they would pass for this one's."""
    if values is not None:
        for part, value in zip(parts, values.tolist(), strict=True):
            setattr(part, attribute, value)
        return
    for part in parts:
        setattr(part, attribute, None)
        if getattr(part, attribute) is not None:  # version 4 cannot forget a price or a slack
            setattr(part, attribute, math.nan)


def _status(outcome: Outcome) -> Any:
    if outcome.stopped_at_gap:
        return pulp.LpSolveStatus.GapLimit
    if outcome.status is Status.ITERATION_LIMIT and outcome.problem.integer.any():
        return pulp.LpSolveStatus.NodeLimit
    return pulp.LpSolveStatus[STATUSES[outcome.status]]


def _statuses_of_version_3(outcome: Outcome) -> tuple[int, int]:
    """The status of the solve, and that of its solution."""
    if outcome.stopped_at_gap:
        return pulp.LpStatusOptimal, pulp.LpSolutionIntegerFeasible
    if outcome.status.is_answer:
        status = getattr(pulp, f"LpStatus{STATUSES[outcome.status]}")
        return status, pulp.LpStatusToSolution[status]
    if outcome.plan is None:
        return pulp.LpStatusNotSolved, pulp.LpSolutionNoSolutionFound
    return pulp.LpStatusNotSolved, pulp.LpSolutionIntegerFeasible


# This lets `getSolver` and `getSolverFromJson` find it. Version 3 has no function for that.
if IS_VERSION_3:
    pulp.apis._all_solvers.append(PivotLab)
else:
    pulp.apis.addSolver(PivotLab)
