"""Working out an answer's ranges or conflict, and what to say about them."""

import time
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

import numpy as np

import solver
from dss.answers import sentences
from dss.answers.saved import comparison
from dss.answers.tables import Arrays, tables_of, with_figures
from dss.pages.formatting import counted
from solver import Model, Problem, Result, Status
from solver.integer import with_whole_numbers_fixed

CONFLICT = ("rows", "lower_bounds", "upper_bounds")
MATTERS = "What matters most"
HELD = "Each holds while the whole numbers stay as they are. A what-if lets them move too."
GUIDE = (
    "These figures allow fractions, so take them as a guide: whole numbers move in jumps. "
    "A what-if gives the exact effect."
)


def analyse(
    model: Model, result: Result, time_limit: float, cancelled: Callable[[], bool] | None = None
) -> tuple[Arrays, dict[str, Any]]:
    """The arrays for `tables_of`, and a summary that is fit for JSON."""
    found: Arrays = {}
    problem, complete = model.problem, True
    if result.status is Status.OPTIMAL:
        ranges = solver.sensitivity(problem, result, time_limit, cancelled=cancelled)
        found = {name: one for name, one in vars(ranges).items() if isinstance(one, np.ndarray)}
        complete = not any(np.isnan(array).any() for array in found.values())
    elif result.status is Status.INFEASIBLE:
        found, complete = _conflict(problem, time_limit, cancelled)
    found = with_figures(problem, result, found)
    tables = tables_of(model, result, found)
    title, lead = _heading(result.status, len(next(iter(tables.values()))), complete)
    return found, {
        "title": title,
        "lead": lead,
        "complete": complete,
        "sentences": sentences.about(tables, problem.maximize),
        "saved_plan": comparison(problem, result.objective),
        "residuals": result.residuals and asdict(result.residuals),
    }


def analyse_plan(
    model: Model, result: Result, time_limit: float, cancelled: Callable[[], bool] | None = None
) -> tuple[Arrays, dict[str, Any]]:
    """As `analyse`, for a plan in whole numbers, which has no prices of its own.

    It tells those with the whole numbers held, and if none of them counts, those of the relaxation.
    """
    assert result.x is not None
    problem, deadline = model.problem, time.monotonic() + time_limit
    summary: dict[str, Any] = {
        "title": MATTERS,
        "lead": "",
        "complete": True,
        "sentences": [],
        "saved_plan": comparison(problem, result.objective),
        "residuals": None,
    }
    for lead, linear in (HELD, with_whole_numbers_fixed(problem, result.x)), (GUIDE, problem):
        seconds = max(0, deadline - time.monotonic())
        solved = solver.solve(linear, time_limit=seconds, cancelled=cancelled)
        summary["complete"] = solved.status.is_answer
        if solved.status is Status.OPTIMAL:
            held = Model(linear, model.written)
            found, about = analyse(held, solved, max(0, deadline - time.monotonic()), cancelled)
            constraints = tables_of(held, solved, found)["constraints"]
            prices = sentences.about_prices(constraints, problem.maximize)
            summary |= {"lead": lead, "sentences": prices, "complete": about["complete"]}
        if summary["sentences"] or not summary["complete"]:
            break
    return with_figures(problem, result, {}), summary


def _conflict(
    problem: Problem, time_limit: float, cancelled: Callable[[], bool] | None
) -> tuple[Arrays, bool]:
    try:
        conflict = solver.conflict(problem, time_limit, cancelled=cancelled)
    except ValueError:  # so nearly feasible that these methods find a plan within their tolerance
        return {name: np.empty(0, dtype=np.intp) for name in CONFLICT}, False
    return {name: getattr(conflict, name) for name in CONFLICT}, conflict.irreducible


def _heading(status: Status, count: int, complete: bool) -> tuple[str, str]:
    if status is Status.OPTIMAL:
        late = "" if complete else " Time ran out before every range was found."
        return MATTERS, f"Each holds while the rest of the model stays as it is.{late}"
    shown = f" The first {sentences.MEMBERS} are named here." if count > sentences.MEMBERS else ""
    if status is Status.UNBOUNDED:
        return "What grows without limit", (
            f"Moving {counted(count, 'variable')} improves the objective for ever and breaks no "
            f"constraint. Look for a missing bound or constraint.{shown}"
        )
    if not count:
        return "No conflict could be singled out", (
            "The model misses being feasible by about the size of rounding errors."
        )
    members = f"No plan meets this set of {counted(count, 'requirement')}."
    if complete:
        return "What conflicts", (
            f"{members} It is irreducible: without any one of them, the rest can be met.{shown}"
        )
    return "What conflicts: the smallest set found so far", (
        f"{members} The search did not reach its end, so some of them may play no part.{shown}"
    )
