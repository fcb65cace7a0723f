import threading
from datetime import timedelta

import pytest
from django.db import connection
from django.utils import timezone
from django_q.models import OrmQ

import solver
from dss.api.models import Token
from dss.jobs import leases
from dss.jobs.models import Job, State
from dss.pages.formatting import time_text
from dss.problems.services import create
from dss.runs import tasks, worker
from dss.runs.models import Run, Trial
from dss.runs.services import cancel_run, start_run, stored_result
from solver import racing
from solver.catalogue import GENERAL, STEPS
from solver.racing.measurement import Measurement
from solver.racing.timing import SOLVER_VERSION
from tests.dss.support import FOUR, SLOW, slow_problem, text_of, wait_for, work_until_idle

TICKS = {step: list(STEPS[step].methods) for step in STEPS} | {"mode": "race", "time_limit": 5}


def claim_and_die(rows):
    row = leases.claim(rows)
    leases.held(row).update(lease_until=timezone.now() - timedelta(seconds=1))
    worker.recover()
    return row


@pytest.fixture
def busy(user):
    """A run whose one long trial is being solved by a worker in another thread."""
    run = start_run(user, create(user, slow_problem()), [SLOW], time_limit=600)
    thread = threading.Thread(target=lambda: (worker.take_turn(), connection.close()))
    thread.start()
    wait_for(run.trials.filter(state=State.RUNNING).exists)
    yield run, thread
    cancel_run(run)
    thread.join()


def test_a_run_measures_every_trial_and_keeps_the_answer(user, problem):
    run = start_run(user, problem, FOUR, Run.Mode.FULL)
    work_until_idle()
    run.refresh_from_db()
    expected = solver.solve(problem.load())
    assert (run.status, run.trials_done, run.outcome) == ("finished", 4, "optimal")
    assert run.objective == pytest.approx(expected.objective)
    assert {one.combination for one in run.measurements()} == set(FOUR)
    assert racing.rank(run.measurements())[0].retimed
    assert all(t.machine and t.solver_version == SOLVER_VERSION for t in run.trials.all())
    stored = stored_result(run)
    assert stored.x == pytest.approx(expected.x)
    assert stored.duals == pytest.approx(expected.duals)
    assert solver.solve(problem.load(), stored.combination, basis=stored.basis).iterations == 0


def test_a_race_stops_a_trial_that_cannot_win(user):
    run = start_run(user, create(user, slow_problem()), [SLOW, GENERAL], time_limit=600)
    work_until_idle()
    fast, slow = run.measurements()
    assert (fast.combination, slow.status) == (GENERAL, "time_limit")
    assert slow.time_limit == pytest.approx(max(0.05, 5 * fast.total_seconds))
    assert time_text(slow).startswith("slower than")


def test_a_best_time_from_another_core_stops_a_trial_under_way(busy):
    run, thread = busy
    Run.objects.update(best_seconds=0.1)
    thread.join(30)
    assert [(one.status, one.time_limit) for one in run.measurements()] == [("time_limit", 0.5)]


def test_cancelling_interrupts_the_solver(busy):
    run, thread = busy
    cancel_run(run)
    thread.join(30)
    assert not thread.is_alive()
    assert (run.status, run.trials.get().state) == ("cancelled", State.CANCELLED)


def test_a_lease_is_renewed_during_a_long_trial(busy, monkeypatch):
    monkeypatch.setattr(leases, "RENEW_SECONDS", 0)
    first = Trial.objects.get().lease_until
    assert wait_for(lambda: Trial.objects.get().lease_until > first)


def test_a_trial_that_keeps_killing_its_worker_fails_and_the_run_goes_on(user, problem):
    run = start_run(user, problem, FOUR)
    for _ in range(leases.MAX_ATTEMPTS):
        claim_and_die(run.trials.order_by("position"))
    work_until_idle()
    assert [one.status for one in run.measurements()] == ["failed", *["optimal"] * 3]
    assert Run.objects.get().status == "finished"


def test_a_worker_that_lost_its_lease_cannot_store_a_second_result(user, problem):
    run = start_run(user, problem, FOUR)
    stale = claim_and_die(run.trials.order_by("position"))
    leases.claim(run.trials.order_by("position"))
    assert worker._store(stale, Measurement(stale.combination, "optimal")) is None
    assert Run.objects.get().trials_done == 0


def test_a_run_finishes_even_if_timing_the_leaders_keeps_crashing(user, problem):
    start_run(user, problem, FOUR)
    while not Job.objects.exists():
        worker.take_turn()
    for _ in range(leases.MAX_ATTEMPTS):
        claim_and_die(Job.objects.order_by("pk"))
    assert Run.objects.get().status == "finished"


def test_lost_wake_up_calls_are_replaced_but_do_not_pile_up(user, problem, settings):
    start_run(user, problem, FOUR)
    OrmQ.objects.all().delete()
    worker.recover()
    worker.recover()
    assert OrmQ.objects.count() == settings.PIVOTLAB_WORKERS


def test_people_take_turns_however_many_runs_they_have(user, stranger, problem, monkeypatch):
    first, second = (start_run(user, problem, FOUR) for _ in range(2))
    other = start_run(stranger, problem, FOUR)
    monkeypatch.setattr(worker, "SLICE_SECONDS", 0)
    for _ in range(4):
        worker.take_turn()
    done = Trial.objects.filter(state=State.DONE).order_by("measured_at")
    assert [trial.run for trial in done] == [first, other, second, other]


def test_one_persons_jobs_do_not_hold_up_another_persons_solve(user, stranger, problem):
    runs = [start_run(user, problem, [GENERAL]) for _ in range(3)]
    work_until_idle()
    for run in runs:
        tasks.measure_reference.enqueue(run.pk, user.pk)
    lone = start_run(stranger, problem, [GENERAL])
    worker.take_turn()
    assert (lone.trials.get().state, user.runs.filter(reference=None).count()) == ("done", 3)


@pytest.mark.parametrize(
    ("ticks", "total"),
    [
        ({"presolve": ["off", "on"]}, len(solver.combinations())),
        ({"algorithm": ["dual"], "scaling": ["none"], "update": ["pfi"]}, 3),
    ],
)
def test_the_form_runs_every_compatible_combination(signed_in, problem, ticks, total):
    signed_in.post(f"/problems/{problem.pk}/run/", TICKS | ticks)
    assert Trial.objects.count() == Run.objects.get().trials_total == total


@pytest.mark.parametrize(
    ("ticks", "message"),
    [
        ({"scaling": []}, "tick at least one"),
        ({"algorithm": ["dual"], "pivoting": ["bland"]}, "do not combine"),
        ({"time_limit": "nan"}, "Enter a number"),
    ],
)
def test_the_form_says_what_is_wrong(signed_in, problem, ticks, message):
    assert message in signed_in.post(f"/problems/{problem.pk}/run/", TICKS | ticks).text
    assert not Run.objects.exists()


def test_the_form_and_the_api_follow_the_catalogue(signed_in, user, problem, monkeypatch):
    monkeypatch.setitem(STEPS["algorithm"].methods["exterior"].takes, "update", ("pfi",))
    page = text_of(signed_in.get(problem.get_absolute_url()))
    assert f"{STEPS['update'].methods['lu'].explanation} Not for the exterior point simplex" in page
    assert f"{STEPS['pivoting'].methods['bland'].explanation} Not for the dual simplex" in page

    token = {"Authorization": f"Bearer {Token.issue(user)}"}
    updates = signed_in.get("/api/methods", headers=token).json()["update"]
    assert [one["name"] for one in updates if "exterior" in one["algorithms"]] == ["pfi"]
