"""One search by HiGHS. Nothing that it returns has been checked."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from queue import Empty
from time import perf_counter

import numpy as np

from solver.integer import processes
from solver.integer.limits import Limits
from solver.integer.units import Units, as_meant, units_for
from solver.integer.worker import Message
from solver.problem import Floats, Problem
from solver.result import Status

POLL_SECONDS = 0.05
# HiGHS is given so long to notice its time limit by itself, which keeps its process for later.
GRACE_SECONDS = 0.3
# HiGHS takes entries up to this size for zero, and the size cannot be set lower.
SMALLEST_ENTRY = 1e-12
MOST_NODES = 2**31 - 1
FIRST_PLAN_NODES, FIRST_PLAN_GAP = 100, 0.5
STATUSES = {
    "kOptimal": Status.OPTIMAL,
    "kInfeasible": Status.INFEASIBLE,
    "kTimeLimit": Status.TIME_LIMIT,
    "kSolutionLimit": Status.ITERATION_LIMIT,  # which is what it calls the limit on nodes
    "kMemoryLimit": Status.MEMORY_LIMIT,
    processes.KILLED: Status.MEMORY_LIMIT,
}


@dataclass(frozen=True)
class Way:
    """`tolerance` is how far HiGHS lets a value be from whole, and a row from met."""

    tolerance: float
    presolve: bool
    first_plan: bool = False  # any fair plan will do


@dataclass
class Claim:
    """What HiGHS has reported, in the problem's own units."""

    status: Status = Status.NUMERICAL_FAILURE
    x: Floats | None = None
    bound: float | None = None
    nodes: int = 0
    drops_entries: bool = False
    was_killed: bool = False


def search(
    problem: Problem,
    way: Way,
    limits: Limits,
    *,
    columns: int,
    start: Floats | None,
    typical: Floats | None,
    on_report: Callable[[Claim], object],
) -> Claim:
    """`on_report` is called for each better plan, and many times a second besides.

    `start`, `typical` and the claim's values cover only the first so many `columns`.
    """
    if typical is not None:
        typical = np.pad(typical, (0, problem.columns - columns))
    if columns < problem.columns:
        start = None
    problem = as_meant(problem)
    units, sense = units_for(problem, typical), -1.0 if problem.maximize else 1.0
    claim = Claim(drops_entries=bool((np.abs(units.matrix.data) <= SMALLEST_ENTRY).any()))
    asked, is_loaded = perf_counter(), False
    with processes.running(_job(problem, units, way, limits, start)) as reports:
        while not limits.is_cancelled():
            report: Message = {}
            with suppress(Empty):
                report = reports.get(timeout=POLL_SECONDS)
                if not is_loaded:  # a first search is to have as much time as any other
                    limits.deadline, is_loaded = limits.deadline + perf_counter() - asked, True
            if "x" in report:
                claim.x = (np.array(report["x"], float) * units.columns)[:columns]
            if "bound" in report:
                bound = sense * report["bound"] / units.objective + 0.0
                is_bound = math.isfinite(bound) and not way.first_plan
                claim.bound, claim.nodes = bound if is_bound else None, report["nodes"]
            on_report(claim)
            if "status" in report:
                claim.status = STATUSES.get(report["status"], Status.NUMERICAL_FAILURE)
                claim.was_killed = report["status"] == processes.KILLED
                return claim
            if is_loaded and reports.empty() and perf_counter() > limits.deadline + GRACE_SECONDS:
                break
    claim.status = Status.CANCELLED if limits.is_cancelled() else Status.TIME_LIMIT
    return claim


def _job(problem: Problem, units: Units, way: Way, limits: Limits, start: Floats | None) -> Message:
    factor = -units.objective if problem.maximize else units.objective
    return {
        "model": {
            "num_row_": problem.rows,
            "num_col_": problem.columns,
            "col_cost_": problem.c * units.columns * factor,
            "offset_": problem.constant * factor,
            "col_lower_": problem.lower / units.columns,
            "col_upper_": problem.upper / units.columns,
            "row_lower_": problem.row_lower * units.rows,
            "row_upper_": problem.row_upper * units.rows,
        },
        "matrix": (units.matrix.indptr, units.matrix.indices, units.matrix.data),
        "integer": problem.integer.tobytes(),
        "start": None
        if start is None
        else start.clip(problem.lower, problem.upper) / units.columns,
        "memory_limit": limits.memory,
        "options": {
            "output_flag": False,
            "threads": 1,
            "presolve": "choose" if way.presolve else "off",
            "time_limit": limits.seconds,
            "mip_max_nodes": int(
                min(limits.nodes, FIRST_PLAN_NODES if way.first_plan else MOST_NODES)
            ),
            "mip_rel_gap": FIRST_PLAN_GAP if way.first_plan else float(limits.gap),
            "mip_abs_gap": 1e-9,
            "mip_feasibility_tolerance": way.tolerance,
            "small_matrix_value": SMALLEST_ENTRY,
            "large_matrix_value": math.inf,
            "infinite_cost": math.inf,
        },
    }
