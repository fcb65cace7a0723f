"""The site's Solve: methods side by side, on no more cores than there are workers."""

import threading
from dataclasses import asdict
from datetime import timedelta

import pytest
from django.db import connection
from django.utils import timezone

from dss.api.models import Token
from dss.experiments.selection import chosen_runs
from dss.jobs import leases
from dss.jobs.models import Job, State
from dss.learning import training
from dss.pages.filters import in_words
from dss.problems.services import create
from dss.runs import worker
from dss.runs.models import Run, Trial
from dss.runs.released import start_solve
from dss.runs.services import cancel_run, start_run
from dss.solves import cores, services
from dss.solves.models import Solve
from solver.catalogue import GENERAL
from tests.dss.support import (
    FOUR,
    SLOW,
    hard_problem,
    slow_problem,
    text_of,
    wait_for,
    work_until_idle,
)


@pytest.fixture(autouse=True)
def two_workers(settings):
    settings.PIVOTLAB_WORKERS = 2


@pytest.fixture
def hard(user):
    stored = create(user, hard_problem())
    Job.objects.all().delete()  # its probe, which Solve does not need
    return stored


@pytest.fixture
def another_worker(transactional_db):
    """Starts a worker's turn in a thread. Whatever still runs at the end is cancelled."""
    threads = []

    def start():
        threads.append(threading.Thread(target=lambda: (worker.take_turn(), connection.close())))
        threads[-1].start()
        return threads[-1]

    yield start
    for run in Run.numbered.all():
        cancel_run(run)
    for thread in threads:
        thread.join()


def at_work(run):
    return [
        one["combination"]
        for one in Solve.objects.get(pk=run.solve_id).under_way
        if one["iterations"]
    ]


def api_of(user):
    return {"headers": {"Authorization": f"Bearer {Token.issue(user)}"}}


def test_a_solve_names_its_winner_and_teaches_nothing(signed_in, user, problem, monkeypatch):
    monkeypatch.setattr(training, "ENOUGH_TRIALS", 1)
    signed_in.post(f"/problems/{problem.pk}/solve/")
    work_until_idle()
    run = Run.numbered.get()
    assert (run.mode, run.status, run.outcome) == ("auto", "finished", "optimal")
    assert not Trial.objects.exists() and not training.is_due()
    assert not chosen_runs(user, [], [run.pk]).exists()

    Solve.objects.update(rivals=[asdict(SLOW)])
    page = text_of(signed_in.get(f"/plans/{run.solve_id}/method/"))
    assert run.solve.measurement.combination.method("algorithm").label in page
    assert f"It finished ahead of {in_words(SLOW)}." in page


def test_trials_wait_for_the_cores_of_a_long_solve(signed_in, user, problem, hard, another_worker):
    solve = start_solve(user, hard, 600)
    solving = another_worker()
    wait_for(lambda: len(at_work(solve)) == 2)
    assert Solve.objects.get().cores == 2
    page = text_of(signed_in.get(solve.get_absolute_url()))
    assert "Objective so far Infeasibility Gap" in page
    assert all(one.method("algorithm").label in page for one in at_work(solve))
    progress = signed_in.get(f"/api/runs/{solve.pk}", **api_of(user)).json()["progress"]
    assert len({one["combination"]["algorithm"] for one in progress}) == 2

    waiting = start_run(user, problem, [GENERAL])
    assert not worker.take_turn()
    # Nor does a worker get past that had looked for its core just before it was lent.
    assert cores.claim(waiting.trials.order_by("position")) is None
    assert list(waiting.trials.values_list("state", "attempts")) == [(State.PENDING, 0)]
    assert cores.free(leases.own_prefix()) == 0  # so the launcher does not take it for a stall

    cancel_run(solve)
    solving.join(10)
    assert not solving.is_alive() and Solve.objects.get().cores == 1
    assert "The solve was cancelled" in signed_in.get(solve.get_absolute_url()).text
    work_until_idle()
    assert waiting.trials.get().status == "optimal"


def test_a_solve_leaves_a_busy_workers_core_alone(user, hard, another_worker):
    busy = start_run(user, create(user, slow_problem()), [SLOW], time_limit=600)
    another_worker()
    wait_for(busy.trials.filter(state=State.RUNNING).exists)
    solve = start_solve(user, hard, 600)
    another_worker()
    assert len(wait_for(lambda: at_work(solve))) == Solve.objects.get().cores == 1


@pytest.mark.parametrize(("workers", "waiting", "taken"), [(1, 0, 1), (3, 1, 2), (16, 4, 3)])
def test_cores_that_waiting_work_needs_are_not_borrowed(
    user, problem, settings, workers, waiting, taken
):
    settings.PIVOTLAB_WORKERS = workers
    solve = services.start(user, problem)
    leases.claim(Job.objects.all())
    if waiting:
        start_run(user, problem, FOUR[:waiting])
    with cores.borrowing(solve) as count:
        assert (count, cores.free(leases.own_prefix())) == (taken, workers - taken)
        assert cores.free("elsewhere:1:") == workers


def test_the_loan_of_a_dead_worker_lapses(user, problem):
    solve, job = services.start(user, problem), leases.claim(Job.objects.all())
    Solve.objects.filter(pk=solve.pk).update(cores=2, borrower=job.holder)
    run = start_run(user, problem, [GENERAL])
    assert not worker.take_turn()
    Job.objects.update(lease_until=timezone.now() - timedelta(seconds=1))
    work_until_idle()
    assert run.trials.get().status == "optimal"


def test_a_solve_that_runs_out_of_time_offers_more(signed_in, hard):
    solve = f"/problems/{hard.pk}/solve/"
    assert "number of seconds" in signed_in.post(solve, {"time_limit": "long"}, follow=True).text
    assert "must be above 0" in signed_in.post(solve, {"time_limit": "-1"}, follow=True).text
    signed_in.post(solve, {"time_limit": 0.05})
    worker.take_turn()
    page = text_of(signed_in.get(Run.numbered.get().get_absolute_url()))
    assert "The time limit of 50.0 ms was reached. Solve again for up to 500 ms" in page


def test_the_api_solves_in_the_mode_auto(client, user, problem):
    api = api_of(user)

    def start(**fields):
        body = {"problem": problem.pk, "mode": "auto"} | fields
        return client.post("/api/runs", body, content_type="application/json", **api)

    refused = start(algorithm=["dual"])
    assert (refused.status_code, "takes no lists" in refused.json()["detail"]) == (400, True)
    path = f"/api/runs/{start(time_limit=5).json()['id']}"
    work_until_idle()
    run = client.get(path, **api).json()
    assert (run["mode"], run["time_limit"], run["outcome"]) == ("auto", 5, "optimal")
    assert (run["progress"], run["trials_done"]) == ([], 1)
    assert run["rivals"] == Solve.objects.get().rivals
