"""Two runs side by side."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from dss.answers.changes import moved
from dss.pages.filters import in_words
from dss.pages.formatting import duration, model_size, number
from dss.reports.services import report_of
from dss.reports.summary import Report
from dss.runs.models import Run
from dss.runs.services import stored_result
from solver.catalogue import STEPS
from solver.racing.measurement import Measurement


@dataclass(frozen=True)
class Pair:
    facts: list[dict[str, Any]]  # each with a label, both texts, and whether they differ
    trials: list[tuple[Measurement, Measurement, float | None]]  # with second time over first
    variables: dict[str, Any] | None  # those of both plans whose values differ, if both are optimal
    unmatched: int  # variables that only one of the two problems has


def side_by_side(first: Run, second: Run) -> Pair:
    left, right = report_of(first), report_of(second)
    texts = _facts(first, left), _facts(second, right)
    facts = [
        {"label": label, "first": one, "second": other, "differs": one != other}
        for (label, one), other in zip(texts[0].items(), texts[1].values(), strict=True)
    ]
    others = {one.combination: one for one in right.ranked}
    trials = [
        (one, other, _ratio(one, other))
        for one in left.ranked
        if (other := others.get(one.combination))
    ]
    return Pair(facts, trials, *_variables(first, second))


def _ratio(first: Measurement, second: Measurement) -> float | None:
    measured = first.is_timed and second.is_timed and first.total_seconds
    return second.total_seconds / first.total_seconds if measured else None


def _facts(run: Run, report: Report) -> dict[str, str]:
    problem, winner = run.problem, report.winner
    tied = f", in a tie of {len(report.leaders):,}" if report.tie else ""
    tried = {
        step.label: sorted({one.combination.method(name).label for one in report.ranked})
        for name, step in STEPS.items()
    }
    return {
        "Problem": problem.name,
        "Size": model_size(problem.rows, problem.columns, problem.nonzeros),
        "Answer": report.headline,
        "Fastest combination": in_words(winner.combination) + tied if winner else "–",
        "Its time": duration(winner.total_seconds if winner else None),
        "Its iterations": number(winner.iterations if winner else None),
        "Status": run.get_status_display(),
        "Mode": run.get_mode_display(),
        "Time limit": duration(run.time_limit),
        "Trials": report.tally or "–",
        **{f"{label}s tried": "; ".join(labels) or "–" for label, labels in tried.items()},
        "Timed on": "; ".join(sorted(report.machines)) or "–",
    }


def _variables(first: Run, second: Run) -> tuple[dict[str, Any] | None, int]:
    if (before := _plan(first)) is None or (after := _plan(second)) is None:
        return None, 0
    names = [name for name in before if name in after]
    values = (np.array([plan[name] for name in names]) for plan in (before, after))
    return moved(names, *values), len(before) + len(after) - 2 * len(names)


def _plan(run: Run) -> dict[str, float] | None:
    result = stored_result(run)
    if not result or result.x is None or run.objective is None:
        return None
    return dict(zip(run.problem.outline().column_names, result.x.tolist(), strict=True))
