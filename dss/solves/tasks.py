"""The job that does a solve."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import transaction

import recommender
import solver
from dss.advice.services import active_model
from dss.jobs import leases
from dss.jobs.queue import task
from dss.solves import cores, reading
from dss.solves.models import Answer, Solve
from dss.solves.progress import Reporter, best_plan_so_far
from dss.solves.signals import solve_changed
from dss.solves.storing import Found, finish
from solver import Status
from solver.integer import IntegerResult, Progress
from solver.racing.measurement import FAILED

# Given the question, a test for cancellation and a way to show findings so far, it gives the
# findings, fit for JSON, or raises ValidationError. Higher parts add their kinds.
Answerer = Callable[[Solve, Callable[[], bool], Callable[[Any], None]], Any]
QUESTIONS: dict[str, Answerer] = {}
DONE = "done"  # the outcome of a question


def _give_up(solve_id: int, cause: str) -> None:
    if solve := Solve.objects.active().filter(pk=solve_id).first():
        finish(solve, Found.nothing(FAILED, cause))


def _fail(solve_id: int, cause: str) -> None:
    solve = Solve.objects.active().filter(pk=solve_id).first()
    if solve and Answer.objects.filter(solve=solve).exists():
        keep_best_plan.enqueue(solve_id, solve.owner_id)
    else:
        _give_up(solve_id, cause)


@task(cores.SOLVE, on_failure=_fail)
def find_answer(solve_id: int, cancelled: Callable[[], bool]) -> None:
    if not (solve := _started(solve_id)):
        return
    with Reporter(solve) as reporter:

        def stop() -> bool:
            return reporter.should_stop or cancelled()

        try:
            found = _find(solve, stop, reporter)
        except ValidationError as refusal:
            found = Found.nothing(FAILED, *refusal.messages)
    if not cancelled():
        leases.patiently(lambda: finish(solve, found))


# The same work for one of many scenarios, which gives way to its owner's other jobs.
find_scenario = task("solve-scenario", on_failure=_fail)(find_answer.work)


def _find(solve: Solve, stop: Callable[[], bool], reporter: Reporter) -> Found:
    if solve.question:
        findings = QUESTIONS[solve.question["kind"]](solve, stop, reporter.note_findings)
        return Found({"outcome": Status.CANCELLED if stop() else DONE, "findings": findings})
    model = reading.model_of(solve)
    problem = model.problem
    if solve.whole_numbers:
        seconds = max(0, solve.time_limit - solve.seconds)  # less after a worker's death
        search = _search(solve, problem, seconds, stop, partial(reporter.note_plan, problem))
        return Found.of_search(
            solve, model, replace(search, seconds=search.seconds + solve.seconds)
        )
    if solve.base:
        return Found.of(solve, model, from_base(solve, model, solve.time_limit, stop))
    return Found.of(solve, model, _side_by_side(solve, problem, stop, reporter))


@task("keep-best-plan", on_failure=_give_up)
def keep_best_plan(solve_id: int, cancelled: Callable[[], bool]) -> None:
    """End a search that fails each time with the best plan that it has shown, once checked."""
    if solve := Solve.objects.active().filter(pk=solve_id).first():
        model = reading.model_of(solve)
        found = Found.of_search(solve, model, _search(solve, model.problem, 0, cancelled))
        found.fields.update(outcome=FAILED, seconds=solve.seconds, bound=solve.bound)
        finish(solve, found)


def from_base(
    solve: Solve,
    model: solver.Model,
    seconds: float,
    cancelled: Callable[[], bool] | None = None,
) -> solver.Result:
    """Solve a what-if from the basis at which its base ended."""
    assert solve.base
    before = reading.stored_result(solve.base)
    return solver.solve(
        model.problem,
        time_limit=seconds,
        memory_limit=settings.PIVOTLAB_TRIAL_BYTES,
        cancelled=cancelled,
        basis=before.basis if before and model.shares_basis_with(solve.problem.model()) else None,
    )


@transaction.atomic
def _started(solve_id: int) -> Solve | None:
    active = Solve.objects.active().filter(pk=solve_id)
    if not active.update(state=Solve.State.RUNNING):
        return None
    solve_changed.send(Solve, solve_id=solve_id)
    return active.select_related("problem", "base").get()


def _side_by_side(
    solve: Solve, problem: solver.Problem, stop: Callable[[], bool], reporter: Reporter
) -> solver.Result:
    model = active_model()
    with cores.borrowing(solve) as count:
        return recommender.solve(
            problem,
            solve.time_limit,
            count,
            model=model,
            memory_limit=settings.PIVOTLAB_TRIAL_BYTES,
            cancelled=stop,
            progress=reporter.note_methods,
        )


def _search(
    solve: Solve,
    problem: solver.Problem,
    seconds: float,
    stop: Callable[[], bool],
    progress: Callable[[Progress], None] | None = None,
) -> IntegerResult:
    return solver.solve_integer(
        problem,
        seconds,
        solve.allowed_gap,
        memory_limit=settings.PIVOTLAB_TRIAL_BYTES,
        cancelled=stop,
        progress=progress,
        start=best_plan_so_far(solve),
    )
