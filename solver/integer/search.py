"""HiGHS's branch and cut. Nothing that it returns has been checked."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from solver.integer.result import Progress
from solver.problem import Floats, Problem
from solver.result import Status

POLL_SECONDS = 0.1
# HiGHS takes entries up to this size for zero, and the size cannot be set lower.
SMALLEST_ENTRY = 1e-12
# Its tolerances are absolute, so a row or an objective in tinier units than this is scaled up.
TINY_UNITS = 1e-2
BOUND_ROUNDING = 1e-9
STATUSES = {
    "kOptimal": Status.OPTIMAL,
    "kInfeasible": Status.INFEASIBLE,
    "kUnboundedOrInfeasible": Status.UNBOUNDED,
    "kUnbounded": Status.UNBOUNDED,
    "kTimeLimit": Status.TIME_LIMIT,
    "kSolutionLimit": Status.ITERATION_LIMIT,  # which is what it calls the limit on nodes
    "kInterrupt": Status.CANCELLED,
    "kMemoryLimit": Status.MEMORY_LIMIT,
}


class Search:
    """One search. `best` is kept up to date, in the problem's own units, while `run` runs."""

    def __init__(
        self, problem: Problem, seconds: float, nodes: float, gap: float, tolerance: float
    ) -> None:
        self.best = Progress()
        self._problem = problem
        self._stop = False
        self._cost_scale = float(_scales(np.abs(problem.c).max(initial=0.0, keepdims=True))[0])
        self._options = {
            "output_flag": False,
            "threads": 1,
            "time_limit": float(seconds),
            "mip_max_nodes": int(min(nodes, highspy.kHighsIInf)),
            "mip_rel_gap": float(gap),
            "mip_abs_gap": 1e-9,
            "mip_feasibility_tolerance": tolerance,
            "small_matrix_value": SMALLEST_ENTRY,
            "large_matrix_value": math.inf,
            "infinite_cost": math.inf,
        }
        self._matrix = sparse.csc_array(problem.A, copy=True)
        largest = np.zeros(problem.rows)
        np.maximum.at(largest, self._matrix.indices, np.abs(self._matrix.data))
        self._row_scales = _scales(largest)
        self._matrix.data *= self._row_scales[self._matrix.indices]
        self.drops_entries = bool((np.abs(self._matrix.data) <= SMALLEST_ENTRY).any())

    def run(self, go_on: Callable[[Progress], bool]) -> Status:
        """HiGHS works in a thread of its own, so that the caller's can report and cancel."""
        with ThreadPoolExecutor(1) as pool:
            work = pool.submit(self._work)
            try:
                while wait([work], POLL_SECONDS).not_done:
                    self._stop = not go_on(self.best) or self._stop
            finally:
                self._stop = True
        return work.result()

    def _work(self) -> Status:
        highs = highspy.Highs()
        for name, value in self._options.items():
            highs.setOptionValue(name, value)
        if highs.passModel(self._model()) == highspy.HighsStatus.kError:
            return Status.NUMERICAL_FAILURE
        highs.cbMipImprovingSolution.subscribe(self._on_plan)
        highs.cbMipInterrupt.subscribe(self._on_pause)
        highs.run()
        info = highs.getInfo()
        if info.primal_solution_status == highspy.kSolutionStatusFeasible:
            self._note_plan(highs.getSolution().col_value)
        self._note_bound(info)
        return STATUSES.get(highs.getModelStatus().name, Status.NUMERICAL_FAILURE)

    def _model(self) -> Any:
        problem, matrix, whole = self._problem, self._matrix, self._problem.integer
        model = highspy.HighsLp()
        model.num_row_, model.num_col_ = problem.rows, problem.columns
        model.sense_ = highspy.ObjSense(-1 if problem.maximize else 1)
        model.col_cost_ = problem.c * self._cost_scale
        model.offset_ = problem.constant * self._cost_scale
        model.col_lower_ = np.where(whole, np.ceil(problem.lower - BOUND_ROUNDING), problem.lower)
        model.col_upper_ = np.where(whole, np.floor(problem.upper + BOUND_ROUNDING), problem.upper)
        model.row_lower_ = problem.row_lower * self._row_scales
        model.row_upper_ = problem.row_upper * self._row_scales
        entries = model.a_matrix_
        entries.start_, entries.index_, entries.value_ = matrix.indptr, matrix.indices, matrix.data
        model.integrality_ = [highspy.HighsVarType(int(flag)) for flag in whole]
        return model

    def _on_plan(self, event: Any) -> None:
        self._note_plan(event.data_out.mip_solution)

    def _on_pause(self, event: Any) -> None:
        self._note_bound(event.data_out)
        event.interrupt(self._stop)

    def _note_plan(self, values: Any) -> None:
        x = np.array(values, float)
        objective = float(self._problem.c @ x + self._problem.constant)
        self.best = replace(self.best, x=x, objective=objective)

    def _note_bound(self, report: Any) -> None:
        bound = report.mip_dual_bound / self._cost_scale
        self.best = replace(
            self.best,
            bound=bound if math.isfinite(bound) else None,
            nodes=max(0, report.mip_node_count),
        )


def _scales(largest: Floats) -> Floats:
    """Powers of two, which change no digit."""
    exponents = np.minimum(1 - np.frexp(largest)[1], 1000)
    return np.where((largest > 0) & (largest < TINY_UNITS), np.ldexp(1.0, exponents), 1.0)
