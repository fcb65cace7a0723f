"""What can be asked about a run's answer, for pages and the API alike."""

import math
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction

from dss.answers import changes, tasks
from dss.answers.analysis import FullAnswer
from dss.answers.models import Analysis, Change, WhatIf
from dss.database import locks
from dss.runs.models import Run
from dss.runs.services import answer_stands, read_with_outcome, stored_result
from solver import Problem, Result, Status

INLINE_SECONDS = 0.5
KEPT_WHAT_IFS = 20
WAITING_WHAT_IFS = 3
NO_ANSWER = "This run has no answer."


def _analyse(run: Run) -> bool:
    """Try for a moment. False means that the run has no answer."""
    if result := stored_result(run):
        tasks.store_analysis(run, result, INLINE_SECONDS, last_try=False)
    return result is not None


def analyse_if_heavy(run: Run, problem: Problem, result: Result, **signal: Any) -> Analysis | None:
    """In the worker that has the matrix at hand, so that the web server need not load it."""
    if not run.problem.is_heavy:
        return None
    return Analysis(run=run, **tasks.analysed(problem, result, INLINE_SECONDS, last_try=False))


def full_answer(run: Run) -> FullAnswer | None:
    """What is known now. If it is not final, a worker has been asked for the rest."""
    while not (answer := tasks.load_answer(run)):
        if not _analyse(run):
            return None
    if not answer.final:
        tasks.analyse_answer.enqueue(run.pk, run.owner_id)
    return answer


def in_brief(run: Run) -> tuple[dict[str, Any], dict[str, Any]]:
    """The answer's highlights, and its final summary if that is stored or takes only a moment."""
    while True:
        highlights, summary, final = read_with_outcome(
            run, "answer__highlights", "analysis__summary", "analysis__final"
        )
        if highlights is None or final is not None or not (run.problem.is_small and _analyse(run)):
            return highlights or {}, summary if final else {}


def _number_before(
    run: Run, result: Result, change: str, name: str, value: float | None
) -> float | None:
    """Raises ValueError. Only the side of a row with two limits depends on the matrix."""
    problem = run.problem.outline()
    if change == Change.RHS and name in problem.row_names:
        row = problem.row_names.index(name)
        if -math.inf < problem.row_lower[row] < problem.row_upper[row] < math.inf:
            problem = run.problem.load()
    return changes.changed(problem, result, change, name, value)[1]


def as_it_stands(run: Run, change: str, name: str) -> WhatIf | None:
    """An unsaved what-if with the number that it would change, if the model has that number."""
    if change not in Change.values or not (result := stored_result(run)):
        return None
    try:
        before = _number_before(run, result, change, name, 0)
    except ValueError:
        return None
    return WhatIf(change=change, name=name, before=before)


def ask_what_if(run: Run, change: str, name: str, value: float | None) -> WhatIf:
    """Solve with one number changed, or raise ValidationError. A worker may have to finish it."""
    if not (result := stored_result(run)):
        raise ValidationError(NO_ANSWER)
    if (
        WhatIf.objects.filter(run__owner=run.owner, outcome__isnull=True).count()
        >= WAITING_WHAT_IFS
    ):
        raise ValidationError("Your earlier what-ifs are still being solved. Wait for one of them.")
    try:
        before = _number_before(run, result, change, name, value)
    except ValueError as error:
        raise ValidationError(str(error)) from error
    what_if = WhatIf(run=run, change=change, name=name, before=before, value=value)
    if not run.problem.is_heavy:
        outcome = tasks.outcome_of(what_if, result, INLINE_SECONDS)
        what_if.outcome = None if outcome["status"] == Status.TIME_LIMIT else outcome
    with transaction.atomic():
        locks.keep(run)
        if not answer_stands(run):
            what_if.outcome = None
        what_if.save()
        old = run.what_ifs.values_list("pk", flat=True)[KEPT_WHAT_IFS:]
        WhatIf.objects.filter(pk__in=list(old)).delete()
        if what_if.outcome is None:
            tasks.solve_what_if.enqueue(what_if.pk, run.owner_id)
    return what_if
