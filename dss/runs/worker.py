"""What a worker does when it is woken: jobs, or short slices of runs, for each person in turn."""

import logging
import math
import time
from collections import Counter
from typing import Any

from django.conf import settings
from django.db import Error as DatabaseError
from django.db import connection, transaction
from django.db.models import Case, Exists, F, Min, OuterRef, When
from django.utils import timezone

from dss.jobs import leases, queue, turns
from dss.jobs.models import Job, State
from dss.jobs.tasks import sweep_if_due
from dss.runs import recording, tasks
from dss.runs.models import OWN_ANSWER, Run, RunQuerySet, Trial
from dss.solves import cores
from dss.solves.models import Solve
from dss.solves.storing import Found, finish
from dss.solves.tasks import find_scenario
from solver import racing
from solver.racing.measurement import FAILED, Measurement

logger = logging.getLogger(__name__)

SLICE_SECONDS = 1.0
# A person's PDF or new solve does not wait behind their own table of scenarios.
SCENARIOS_LAST = Case(When(kind=find_scenario.kind, then=1), default=0)
LENT_PAUSE_SECONDS = 0.2  # before a worker whose core is lent looks again


def work() -> None:
    """The one django-q2 task. Running it twice, or not at all, does no harm."""
    try:
        if has_work():
            queue.wake()  # before starting, so that the next task is at hand when this one ends
            deadline = time.monotonic() + SLICE_SECONDS  # short jobs need no call each
            while (has_worked := take_turn()) and time.monotonic() < deadline:
                pass
            if not has_worked and cores.is_own_lent():
                time.sleep(LENT_PAUSE_SECONDS)
    except DatabaseError:
        # Whatever was in hand comes back when its lease lapses.
        logger.exception("The database failed during a turn")
        connection.close()


def take_turn() -> bool:
    """Do one job or one slice for the person whose turn it is, and say whether there was any.

    There is none for a worker whose core is lent to a solve.
    """
    if cores.is_own_lent():
        return False
    jobs = Job.objects.filter(state=State.PENDING).order_by("pk").values_list("owner", flat=True)
    runs = _waiting_runs().order_by(F("served_at").asc(nulls_first=True), "pk")
    waiting = dict(runs.values_list("pk", "owner"))
    if not (people := dict.fromkeys([*jobs, *waiting.values()])):
        return False
    busy_runs = list(leases.held_by(Trial.objects.all(), "").values_list("run", "run__owner"))
    busy_jobs = leases.held_by(Job.objects.all(), "").values_list("owner", flat=True)
    person = turns.take(people, Counter([*busy_jobs, *(owner for _, owner in busy_runs)]))
    if job := cores.claim(Job.objects.filter(owner=person).order_by(SCENARIOS_LAST, "pk")):
        queue.do(job)
    else:
        # A person's own runs take turns by the same rule: fewest cores, then longest wait.
        busy = Counter(pk for pk, _ in busy_runs)
        own = [pk for pk, owner in waiting.items() if owner == person]
        if own and (run := _serve(min(own, key=busy.__getitem__))):
            Slice(run).work()
    return True


def has_work() -> bool:
    return Job.objects.filter(state=State.PENDING).exists() or _waiting_runs().exists()


def recover() -> None:
    """Take back work from dead workers, replace lost wake-up calls, and have old files swept."""
    leases.take_back_lapsed(Trial.objects.all(), _give_up)
    leases.take_back_lapsed(Job.objects.all(), queue.give_up)
    sweep_if_due()
    if has_work():
        queue.wake()


def hand_back(holder_prefix: str) -> None:
    leases.hand_back(Trial.objects.all(), holder_prefix)
    leases.hand_back(Job.objects.all(), holder_prefix)


def _serve(run_id: int) -> Run | None:
    run = Run.objects.active().filter(pk=run_id)
    run.update(status=Run.Status.RUNNING, served_at=timezone.now())
    return run.select_related("problem").first()


def _waiting_runs() -> RunQuerySet:
    pending = Trial.objects.filter(run=OuterRef("pk"), state=State.PENDING)
    return Run.objects.active().filter(Exists(pending))


class Slice:
    """Trials of one run, one after another, until the time is up."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self.provenance = recording.provenance()
        self.least_disturbed = self._least_disturbed()

    def work(self) -> None:
        deadline = time.monotonic() + SLICE_SECONDS
        with leases.Keeper(on_watch=self._watch) as keeper:
            while trial := cores.claim(self.run.trials.order_by("position")):
                try:
                    self._measure(trial, keeper)
                except leases.OUTAGES:
                    raise
                except Exception as error:
                    leases.retry_or(_give_up, trial, leases.note_failure(trial, error))
                if time.monotonic() >= deadline:
                    break

    def _measure(self, trial: Trial, keeper: leases.Keeper) -> None:
        with keeper.holding(trial) as lost:
            problem = self.run.problem.load()
            measurement, result = racing.run_trial(
                problem,
                trial.combination,
                self.run.time_limit,
                best_seconds=self._time_to_beat,
                cancelled=lost,
                memory_limit=settings.PIVOTLAB_TRIAL_BYTES,
            )
            is_first = measurement.is_answer and not self.run.outcome
            stored = self.run.problem
            found = Found.of(_solve_for(self.run), stored.model(), result) if is_first else None
            run = leases.patiently(lambda: _store(trial, measurement, found, **self.provenance))
        if measurement.is_answer and measurement.disturbed:
            self.least_disturbed = min(self.least_disturbed, measurement.processor_seconds)
        if run:
            self.run.outcome, self.run.best_seconds = run.outcome, run.best_seconds

    def _time_to_beat(self) -> float | None:
        """A disturbed trial counts by its processor time, or a busy machine would stop nothing."""
        best = min(self.run.best_seconds or math.inf, self.least_disturbed)
        return best if self.run.mode == Run.Mode.RACE and best < math.inf else None

    def _least_disturbed(self) -> float:
        disturbed = self.run.trials.filter(OWN_ANSWER, disturbed=True)
        least = disturbed.aggregate(least=Min("processor_seconds"))["least"]
        return math.inf if least is None else least

    def _watch(self) -> None:
        best = Run.objects.filter(pk=self.run.pk).values_list("best_seconds", flat=True)
        self.run.best_seconds = best.first()
        self.least_disturbed = self._least_disturbed()


@transaction.atomic
def _store(
    trial: Trial, measurement: Measurement, found: Found | None = None, **provenance: Any
) -> Run | None:
    """Store a result if the claim still stands, and return the run as it is now."""
    run = recording.locked(trial.run_id)
    state = State.FAILED if measurement.status == FAILED else State.DONE
    fields = measurement.figures() | provenance | leases.RELEASED
    if not run or not leases.held(trial).update(state=state, measured_at=timezone.now(), **fields):
        return None
    run.trials_done += 1
    if measurement.is_timed:
        run.best_seconds = min(run.best_seconds or float("inf"), measurement.total_seconds)
    if found and not run.outcome:
        (solve := _solve_for(run)).save()
        finish(solve, found)
        run.solve, run.outcome, run.objective = solve, solve.outcome, solve.objective
        run.proof = solve.proof
    run.save(
        update_fields=["trials_done", "best_seconds", "solve", "outcome", "objective", "proof"]
    )
    if run.trials_done == run.trials_total:
        if run.trials_total > 1 and run.outcome:
            tasks.name_winner.enqueue(run.pk, run.owner_id)
        else:
            recording.finish(run.pk)
    return run


def _solve_for(run: Run) -> Solve:
    return Solve(
        owner_id=run.owner_id, problem=run.problem, time_limit=run.time_limit, for_run=True
    )


def _give_up(trial: Trial, cause: str) -> None:
    _store(trial, Measurement(trial.combination, FAILED, note=cause))
