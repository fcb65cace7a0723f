"""Work that is tried at once for a moment, and left to a worker if that is not enough."""

import io
from collections.abc import Callable
from typing import Any

import numpy as np
from django.conf import settings
from django.db import transaction

import solver
from dss.answers import analysis, changes
from dss.answers.models import Analysis, WhatIf, Workbook
from dss.answers.tables import tables_of, with_figures
from dss.answers.workbook import render_workbook
from dss.confirming.services import verdict_of
from dss.jobs.queue import task
from dss.runs import answers
from dss.runs.models import Run
from dss.runs.services import answer_stands, patience, read_with_outcome, stored_result
from solver.racing.measurement import FAILED


def analysed(
    problem: solver.Problem,
    result: solver.Result,
    seconds: float,
    last_try: bool,
    cancelled: Callable[[], bool] | None = None,
) -> dict[str, Any]:
    """The fields of an Analysis."""
    found, summary = analysis.analyse(problem, result, seconds, cancelled)
    buffer = io.BytesIO()
    arrays: dict[str, Any] = dict(with_figures(problem, result, found))
    np.savez_compressed(buffer, **arrays)
    return {
        "content": buffer.getvalue(),
        "summary": summary,
        "final": last_try or summary["complete"],
    }


def store_analysis(
    run: Run,
    result: solver.Result,
    seconds: float,
    last_try: bool,
    cancelled: Callable[[], bool] | None = None,
) -> None:
    """Nothing is stored if an exact answer replaces the result meanwhile."""
    fields = analysed(run.problem.load(), result, seconds, last_try, cancelled)
    if cancelled and cancelled():
        return
    with transaction.atomic():
        if answer_stands(run):
            stored, _ = Analysis.objects.get_or_create(run=run, defaults=fields)
            if fields["final"] and not stored.final:
                Analysis(run=run, **fields).save()


def load_answer(run: Run) -> analysis.FullAnswer | None:
    """There is one once the run's answer has been analysed."""
    packed, content, summary, final = read_with_outcome(
        run, "answer__content", "analysis__content", "analysis__summary", "analysis__final"
    )
    if not content or not (verdict := verdict_of(run)):
        return None
    result = answers.unpack(packed)
    with np.load(io.BytesIO(content), allow_pickle=False) as archive:
        found = dict(archive)
    # What an earlier release stored of a plan or a ray lacks the figures of the matrix.
    is_whole = "used" in found or result.status is solver.Status.INFEASIBLE
    tables = tables_of(run.problem.outline() if is_whole else run.problem.load(), result, found)
    return analysis.FullAnswer(result, verdict, tables, summary, final)


def _keep_what_was_found(run_id: int, cause: str) -> None:
    Analysis.objects.filter(run=run_id).update(final=True)


@task("analyse-answer", on_failure=_keep_what_was_found)
def analyse_answer(run_id: int, cancelled: Callable[[], bool]) -> None:
    run = Run.objects.filter(pk=run_id).exclude(analysis__final=True).first()
    if run and (result := stored_result(run)):
        store_analysis(run, result, patience(run), last_try=True, cancelled=cancelled)


@task("make-workbook")
def make_workbook(run_id: int, cancelled: Callable[[], bool]) -> None:
    analyse_answer.work(run_id, cancelled)
    run = Run.objects.filter(pk=run_id).first()
    if run and (answer := load_answer(run)) and answer.final:
        content = render_workbook(run.problem.name, answer)
        with transaction.atomic():
            if answer_stands(run):
                Workbook(run=run, content=content).save()


def outcome_of(
    what_if: WhatIf,
    before: solver.Result,
    seconds: float,
    cancelled: Callable[[], bool] | None = None,
) -> dict[str, Any]:
    problem = what_if.run.problem.load()
    after = solver.solve(
        changes.changed(problem, before, what_if.change, what_if.name, what_if.value)[0],
        time_limit=seconds,
        memory_limit=settings.PIVOTLAB_TRIAL_BYTES,
        cancelled=cancelled,
        basis=changes.start_of(problem, before),
    )
    return changes.outcome(problem, before, after)


def _fail(what_if_id: int, cause: str) -> None:
    WhatIf.objects.filter(pk=what_if_id).update(outcome={"status": FAILED, "notes": [cause]})


@task("what-if", on_failure=_fail)
def solve_what_if(what_if_id: int, cancelled: Callable[[], bool]) -> None:
    waiting = WhatIf.objects.filter(pk=what_if_id, outcome__isnull=True)
    while (what_if := waiting.first()) and (before := stored_result(what_if.run)):
        outcome = outcome_of(what_if, before, patience(what_if.run), cancelled)
        if cancelled():
            return
        with transaction.atomic():
            if answer_stands(what_if.run):
                waiting.update(outcome=outcome)
