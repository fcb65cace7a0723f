import time
from collections.abc import Callable
from contextlib import suppress

from django.db import DatabaseError, connection, transaction

import solver
from dss.answers.saved import comparison
from dss.jobs import leases
from dss.jobs.queue import task
from dss.plans import contents, downloads
from dss.plans.models import Download, Plan, Values
from solver.integer import IntegerResult, Progress
from solver.racing.measurement import FAILED

REPORT_SECONDS = 0.4


class _Reporter:
    """Stores how far a search has come, and learns in the same step whether it should stop."""

    def __init__(self, plan: Plan, problem: solver.Problem, lost: Callable[[], bool]) -> None:
        self.best = Progress()
        self._wanted = Plan.objects.active().filter(pk=plan.pk, stop_asked=False)
        self._problem, self._lost = problem, lost
        self._started = self._reported = time.monotonic()
        self._stop = plan.stop_asked

    def note(self, best: Progress) -> None:
        self.best = best

    def should_stop(self) -> bool:
        now, best = time.monotonic(), self.best
        if now - self._reported >= REPORT_SECONDS and not (self._stop or self._lost()):
            self._reported = now
            try:
                self._stop = not self._wanted.update(
                    objective=best.objective,
                    bound=best.bound,
                    nodes=best.nodes,
                    seconds=now - self._started,
                    largest=contents.largest(self._problem, best.x),
                )
            except leases.OUTAGES:  # the search goes on, and reports once the database is back
                with suppress(DatabaseError):
                    connection.close()
        return self._stop or self._lost()


def _fail(plan_id: int, cause: str) -> None:
    Plan.objects.active().filter(pk=plan_id).update(
        state=Plan.State.FINISHED,
        outcome=FAILED,
        explanation=f"The search failed. {cause}",
        objective=None,
        bound=None,
        largest=[],
    )


@task("search-plan", on_failure=_fail)
def search(plan_id: int, cancelled: Callable[[], bool]) -> None:
    waiting = Plan.objects.active().filter(pk=plan_id)
    if not waiting.update(state=Plan.State.RUNNING) or not (plan := waiting.first()):
        return
    problem = contents.problem_of(plan)
    reporter = _Reporter(plan, problem, cancelled)
    result = solver.solve_integer(
        problem,
        plan.time_limit,
        plan.allowed_gap,
        cancelled=reporter.should_stop,
        progress=reporter.note,
    )
    if not cancelled():
        leases.patiently(lambda: _store(plan, problem, result))


@transaction.atomic
def _store(plan: Plan, problem: solver.Problem, result: IntegerResult) -> None:
    has_values = result.objective is not None
    waiting = Plan.objects.active().filter(pk=plan.pk)
    is_wanted = waiting.update(
        state=Plan.State.FINISHED,
        outcome=result.status.value,
        objective=result.objective,
        bound=result.bound,
        nodes=result.nodes,
        seconds=result.seconds,
        largest=contents.largest(problem, result.x if has_values else None),
        relaxation_status=result.relaxation.status.value,
        relaxation_objective=result.relaxation.objective,
        solved_by=result.solved_by,
        explanation=result.explanation,
        saved_plan="" if plan.base_id else comparison(problem, result.objective),
        warnings=result.warnings,
    )
    if is_wanted and has_values:
        Values.objects.create(plan=plan, content=contents.pack(problem, result))


@task("make-download")
def make_download(download_id: int, cancelled: Callable[[], bool]) -> None:
    waiting = Download.objects.filter(pk=download_id, content=None)
    if (asked := waiting.first()) and (subject := asked.plan or asked.run):
        waiting.update(content=downloads.render(subject, asked.filled))
