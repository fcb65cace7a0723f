"""A solver for Pyomo. Importing this module registers it as "pivotlab" with both of its factories.

`pyomo.environ.SolverFactory` gives the usual interface, and the one in `pyomo.contrib.solver` the
newer interface, on which the usual one is built.
"""

import logging
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np

from solver.adapters.running import NAME, Outcome, Settings, WarmStart, run
from solver.adapters.versions import needing
from solver.problem import Floats, Problem
from solver.result import Status

with needing("pyomo", "6.10.1"):
    from pyomo.common.collections import ComponentMap
    from pyomo.common.config import Bool, ConfigValue
    from pyomo.common.timing import HierarchicalTimer
    from pyomo.contrib.solver.common import util
    from pyomo.contrib.solver.common.base import Availability, LegacySolverWrapper, SolverBase
    from pyomo.contrib.solver.common.config import BranchAndBoundConfig
    from pyomo.contrib.solver.common.factory import SolverFactory
    from pyomo.contrib.solver.common.results import Results, SolutionStatus, TerminationCondition
    from pyomo.contrib.solver.common.solution_loader import SolutionLoader
    from pyomo.core import Suffix
    from pyomo.core.base.PyomoModel import ModelSolution
    from pyomo.core.staleflag import StaleFlagManager

    from solver.adapters.pyomo_model import Compiled, compile_model

__all__ = ["PivotLab", "to_problem"]

logger = logging.getLogger("pyomo.solvers")

VERSION = tuple(map(int, re.findall(r"\d+", version("pivotlab"))[:3]))
SUFFIXES = ("dual", "rc", "slack")
CONDITIONS = {
    Status.OPTIMAL: TerminationCondition.convergenceCriteriaSatisfied,
    Status.INFEASIBLE: TerminationCondition.provenInfeasible,
    Status.UNBOUNDED: TerminationCondition.unbounded,
    Status.TIME_LIMIT: TerminationCondition.maxTimeLimit,
    Status.ITERATION_LIMIT: TerminationCondition.iterationLimit,
    Status.MEMORY_LIMIT: TerminationCondition.interrupted,
    Status.CANCELLED: TerminationCondition.interrupted,
    Status.NUMERICAL_FAILURE: TerminationCondition.error,
}


def to_problem(model: Any) -> Problem:
    """The model's active parts with their names, or a ValueError."""
    return compile_model(model).problem


def _configuration() -> BranchAndBoundConfig:
    config = BranchAndBoundConfig()
    for name, value in {
        "combination": ConfigValue(description="A Combination, or an algorithm's name."),
        "chooser": ConfigValue(description="A function like recommender.solve."),
        "warm_start": ConfigValue(True, Bool, "Solve the same model again from its last basis."),
    }.items():
        config.declare(name, value)
    return config


class PivotLab(SolverBase):
    """The solver in the newer interface. `results.extra_info.result` is PivotLab's own result.

    By that interface's conventions it takes `time_limit`, `rel_gap`, `threads` and
    `solver_options`, and raises an error if the result is not optimal. A plan within `rel_gap` that
    is not known to be the best is `feasible`. A fixed variable has a reduced cost too, unless it
    multiplies another.
    """

    CONFIG = _configuration()

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self._model: Any = None
        self._start = WarmStart()

    def available(self) -> Availability:
        return Availability.FullLicense

    def version(self) -> tuple[int, ...]:
        return VERSION

    def solve(self, model: Any, **changes: Any) -> Results:
        timestamp, started = datetime.now(UTC), perf_counter()
        config = self.config(value=changes, preserve_implicit=True)
        settings = Settings(
            config.combination,
            config.chooser,
            config.threads,
            config.time_limit,
            gap=config.rel_gap,
        ).changed(config.solver_options.value())
        timer = config.timer = config.timer or HierarchicalTimer()
        StaleFlagManager.mark_all_as_stale()
        timer.start("compile")
        try:
            compiled = compile_model(model)
        except ValueError as error:
            raise util.IncompatibleModelError(f"{NAME}: {error}") from error
        finally:
            timer.stop("compile")
        if model is not self._model or not config.warm_start:
            self._model, self._start = model, WarmStart()
        timer.start("solve")
        outcome = run(compiled.problem, settings, self._start)
        timer.stop("solve")
        results = _results(model, compiled, outcome)
        results.solver_name, results.solver_version = self.name, self.version()
        results.solver_config = config
        for stream in config.tee:
            stream.write(results.solver_log)
            stream.flush()
        if outcome.status is not Status.OPTIMAL and config.raise_exception_on_nonoptimal_result:
            raise util.NoOptimalSolutionError()
        if config.load_solutions:
            self._load(results.solution_loader)
        results.timing_info.start_timestamp, results.timing_info.timer = timestamp, timer
        results.timing_info.wall_time = perf_counter() - started
        return results

    def _load(self, loader: "_Loader") -> None:
        if loader.outcome.plan is None:
            raise util.NoFeasibleSolutionError()
        loader.load_solution()


class _UsualPivotLab(LegacySolverWrapper, PivotLab):
    """The usual interface, as Pyomo's solvers for GLPK and CBC have it.

    The wrapper alone refuses some of their arguments, and keeps one call's limits for the next.
    """

    def solve(
        self,
        model: Any,
        *,
        options: Mapping[str, Any] | None = None,
        suffixes: Sequence[str] | None = None,
        warmstart: bool | None = None,
        logfile: str | None = None,
        **others: Any,
    ) -> Any:
        if unknown := set(suffixes or ()) - set(SUFFIXES):
            raise ValueError(f"{NAME} gives the suffixes dual, rc and slack, not {min(unknown)}")
        # Assigning to `self.config` would copy the values into the lasting one.
        lasting = self.config
        config = self.__dict__["config"] = lasting(preserve_implicit=True)
        try:
            if warmstart is not None:
                config.warm_start = warmstart
            given = {**(options or {}), **(others.pop("solver_options", None) or {})}
            results = super().solve(model, options=lasting.solver_options.value() | given, **others)
        finally:
            self.__dict__["config"] = lasting
        if logfile:
            Path(logfile).write_text(self._log, encoding="utf-8")
        return results

    def warm_start_capable(self) -> bool:
        return True

    def _load(self, loader: "_Loader") -> None:
        """The wrapper loads the suffixes afterwards."""
        if loader.outcome.plan is not None:
            loader.load_vars()
        else:
            status = loader.outcome.status
            logger.warning("%s has no solution to load: the status is %s.", NAME, status)

    def _solution_handler(
        self, load_solutions: bool, model: Any, results: Results, usual: Any, solution: Any
    ) -> Any:
        outcome, self._log = results.solution_loader.outcome, results.solver_log
        usual.solver.name, usual.solver.wallclock_time = self.name, outcome.seconds
        usual.solver.termination_message = " ".join(outcome.remarks)
        usual.problem.number_of_constraints = outcome.problem.rows
        usual.problem.number_of_variables = outcome.problem.columns
        # The wrapper hands on a solution only if it has an objective value.
        results.incumbent_objective = outcome.result.objective
        usual = super()._solution_handler(load_solutions, model, results, usual, solution)
        if load_solutions and hasattr(model, "solutions"):
            model.solutions.clear(clear_symbol_maps=False)
            if outcome.plan is not None:
                model.solutions.solutions.append(results.solution_loader.as_stored(solution))
                model.solutions.index = 0
        elif not load_solutions and outcome.plan is not None and "slack" in _imported(model):
            for row, slack in results.solution_loader.suffix("slack"):
                symbol = solution.symbol_map.getSymbol(row)
                solution.constraint.setdefault(symbol, {})["Slack"] = slack
        return usual


def _results(model: Any, compiled: Compiled, outcome: Outcome) -> Results:
    results = Results()
    results.termination_condition = CONDITIONS[outcome.status]
    if outcome.plan is not None:
        is_best = outcome.status is Status.OPTIMAL and not outcome.stopped_at_gap
        results.solution_status = SolutionStatus.optimal if is_best else SolutionStatus.feasible
    if compiled.has_objective:
        results.incumbent_objective = outcome.result.objective
        results.objective_bound = outcome.bound
    results.solution_loader = _Loader(model, compiled, outcome)
    results.solver_log = outcome.log
    results.extra_info.result = outcome.result
    return results


class _Loader(SolutionLoader):
    def __init__(self, model: Any, compiled: Compiled, outcome: Outcome) -> None:
        self._model, self._compiled, self.outcome = model, compiled, outcome

    def get_number_of_solutions(self) -> int:
        return int(self.outcome.plan is not None)

    def get_vars(self, vars_to_load: Sequence[Any] | None = None) -> Mapping[Any, float]:
        if self.outcome.plan is None:
            raise util.NoSolutionError()
        return _by_part(self._compiled.variables, self.outcome.plan, vars_to_load)

    def get_duals(self, cons_to_load: Sequence[Any] | None = None) -> dict[Any, float]:
        if self.outcome.prices is None:
            raise util.NoDualsError()
        return dict(_by_part(self._compiled.constraints, self.outcome.prices[0], cons_to_load))

    def get_reduced_costs(self, vars_to_load: Sequence[Any] | None = None) -> Mapping[Any, float]:
        if self.outcome.prices is None:
            raise util.NoReducedCostsError()
        return _by_part(self._compiled.variables, self.outcome.prices[1], vars_to_load)

    # The next two spare the maps that the getters build, which take longer than many a solve.
    def load_vars(self, vars_to_load: Sequence[Any] | None = None) -> None:
        if vars_to_load is not None or self.outcome.plan is None:
            super().load_vars(vars_to_load)
            return
        for variable, value in _pairs(self._compiled.variables, self.outcome.plan):
            variable.set_value(value, skip_validation=True)
        StaleFlagManager.mark_all_as_stale(delayed=True)

    def load_import_suffixes(self) -> None:
        """Without prices, those of an earlier solve must go: they would pass for this one's."""
        left = set(SUFFIXES)
        for suffix in self._model.component_objects(Suffix, active=True):
            if suffix.direction & Suffix.IMPORT:
                suffix.clear()
                if suffix.local_name in left:  # the outermost of its name
                    left.remove(suffix.local_name)
                    suffix.update(self.suffix(suffix.local_name))

    def suffix(self, name: str) -> Iterable[tuple[Any, float]]:
        compiled, plan, prices = self._compiled, self.outcome.plan, self.outcome.prices
        if name == "slack":
            return () if plan is None else _pairs(compiled.constraints, _slacks(compiled, plan))
        if prices is None:
            return ()
        if name == "dual":
            return _pairs(compiled.constraints, prices[0])
        return _pairs(compiled.variables, prices[1])

    def as_stored(self, summary: Any) -> ModelSolution:
        """What `load_from` would leave for `store_to`, without its detour through names."""
        assert self.outcome.plan is not None
        stored = ModelSolution()
        stored._metadata.update(status=summary.status, gap=summary.gap)
        stored._entry["variable"] = {
            id(variable): (variable, {"Value": value})
            for variable, value in _pairs(self._compiled.variables, self.outcome.plan)
        }
        for name in _imported(self._model) & set(SUFFIXES):
            entries = stored._entry["variable" if name == "rc" else "constraint"]
            for part, value in self.suffix(name):
                entries.setdefault(id(part), (part, {}))[1][name.title()] = value
        return stored


def _imported(model: Any) -> set[str]:
    suffixes = model.component_objects(Suffix, active=True)
    return {suffix.local_name for suffix in suffixes if suffix.direction & Suffix.IMPORT}


def _slacks(compiled: Compiled, plan: Floats) -> Floats:
    """The limit less the body. Of two limits it is the farther, as with Gurobi and CPLEX."""
    problem = compiled.problem
    sides = np.array([problem.row_lower, problem.row_upper]) - problem.A @ plan
    below, above = np.where(np.isfinite(sides), sides, 0.0)
    return np.where(np.abs(above) > np.abs(below), above, below)


def _pairs(parts: list[Any], values: Floats) -> Iterator[tuple[Any, float]]:
    return zip(parts, values.tolist(), strict=True)


def _by_part(parts: list[Any], values: Floats, wanted: Sequence[Any] | None) -> Mapping[Any, float]:
    every = ComponentMap(_pairs(parts, values))
    return every if wanted is None else ComponentMap((part, every[part]) for part in wanted)


SolverFactory.register("pivotlab", doc="PivotLab, for linear and mixed-integer models")(
    PivotLab, _UsualPivotLab
)
