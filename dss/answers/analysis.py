"""Working out an answer's ranges or conflict, and what to say about them."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict
from typing import Any

import numpy as np

import solver
from dss.answers import sentences
from dss.answers.saved import comparison
from dss.answers.tables import Arrays, tables_of, with_figures
from dss.pages.formatting import counted
from solver import Model, Problem, Result, Status
from solver.analysis.asking import Asking
from solver.analysis.conflicts import Conflict
from solver.analysis.prices import ShadowPrices
from solver.analysis.requirements import Requirements
from solver.integer import with_whole_numbers_fixed

CONFLICT = ("rows", "lower_bounds", "upper_bounds")
MATTERS = "What matters most"
OTHERS = {
    True: "No other plan is as good.",
    False: "Other plans are just as good.",
    None: "Whether another plan is just as good has not been settled.",
}
ON_REQUEST = "Whether another plan is just as good takes a further search."
HELD = "Each holds while the whole numbers stay as they are. A what-if lets them move too."
GUIDE = (
    "These figures allow fractions, so take them as a guide: whole numbers move in jumps. "
    "A what-if gives the exact effect."
)


def analyse(
    model: Model,
    result: Result,
    time_limit: float,
    cancelled: Callable[[], bool] | None = None,
    prices_only: bool = False,
) -> tuple[Arrays, dict[str, Any]]:
    """The arrays for `tables_of`, and a summary that is fit for JSON."""
    found: Arrays = {}
    problem, complete, limits = model.problem, True, Asking(time_limit, cancelled)
    if result.status is Status.OPTIMAL:
        ranges = solver.sensitivity(problem, result, time_limit, cancelled=cancelled)
        found = {name: one for name, one in vars(ranges).items() if isinstance(one, np.ndarray)}
        complete = not any(np.isnan(array).any() for array in found.values())
    elif result.status is Status.INFEASIBLE:
        found, complete = _conflict(problem, time_limit, cancelled)
    found = with_figures(problem, result, found)
    tables, is_only = tables_of(model, result, found), None
    count = len(next(iter(tables.values())))
    title, lead = _heading(result.status, count, complete)
    if result.status is Status.OPTIMAL:

        def both_prices(rows: list[int]) -> ShadowPrices:
            return solver.shadow_prices(
                problem, result, rows, (), limits.seconds, cancelled=cancelled
            )

        told = sentences.about_prices(tables["constraints"], problem.maximize, both_prices)
        if problem.sheet:  # its constraints are named after what is limited, such as "Hours used"
            told = [(f"{opening}the limit on ", name, rest) for opening, name, rest in told]
        if not prices_only:
            told += sentences.about_variables(tables["variables"])
            with suppress(solver.UnfinishedError):
                other = solver.alternative(problem, result, limits.seconds, cancelled=cancelled)
                is_only = other is None
        complete = complete and not (limits.stop() and is_only is None)
    elif result.status is Status.INFEASIBLE and count > sentences.MEMBERS:
        rows, lower, upper = (np.asarray(found[name], np.intp) for name in CONFLICT)
        told = sentences.about_blocks(
            Requirements(model).grouped(Conflict(rows, lower, upper, complete))
        )
    else:
        told = sentences.about_members(tables)
    return found, {
        "title": title,
        "lead": lead,
        "complete": complete,
        "sentences": told,
        "is_only": is_only,
        "others": OTHERS[is_only] * (result.status is Status.OPTIMAL),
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
        "others": ON_REQUEST * (result.status is Status.OPTIMAL),
        "saved_plan": comparison(problem, result.objective),
        "residuals": None,
    }
    for lead, linear in (HELD, with_whole_numbers_fixed(problem, result.x)), (GUIDE, problem):
        seconds = max(0, deadline - time.monotonic())
        solved = solver.solve(linear, time_limit=seconds, cancelled=cancelled)
        summary["complete"] = solved.status.is_answer
        if solved.status is Status.OPTIMAL:
            held, seconds = Model(linear, model.written), max(0, deadline - time.monotonic())
            about = analyse(held, solved, seconds, cancelled, prices_only=True)[1]
            summary |= {"lead": lead} | {key: about[key] for key in ("sentences", "complete")}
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
    shown = " Here they are by block." * bool(shown)
    members = f"No plan meets this set of {counted(count, 'requirement')}."
    if complete:
        return "What conflicts", (
            f"{members} It is irreducible: without any one of them, the rest can be met.{shown}"
        )
    return "What conflicts: the smallest set found so far", (
        f"{members} The search did not reach its end, so some of them may play no part.{shown}"
    )
