"""Two transactions that meet at the worst moment."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np
import pytest
from django.db import connection, connections, transaction

from dss.accounts.services import delete_account
from dss.api.models import Token
from dss.jobs import leases, queue
from dss.jobs.models import Job
from dss.operations import backups
from dss.problems import services
from dss.problems.models import Problem
from dss.runs import recording, released, tasks, worker
from dss.runs.models import Run, Trial
from dss.runs.services import cancel_run, start_run
from solver.racing.measurement import Measurement
from solver.racing.reference import solve_with_highs
from tests.dss.support import FOUR, hard_problem, wait_for


def someone_waits():
    with connection.cursor() as cursor:
        cursor.execute("SELECT count(*) FROM pg_locks WHERE NOT granted")
        return cursor.fetchone()[0]


def meet(first, other, rest):
    """Do `first`, let `other` run until it has to wait, and do `rest` in the same transaction."""

    def alone():
        with closing(connections["default"]):
            other()

    with ThreadPoolExecutor(1) as pool:
        with transaction.atomic():
            first()
            rival = pool.submit(alone)
            wait_for(lambda: rival.done() or someone_waits())
            rest()
        rival.result()


@pytest.fixture
def run(user, problem):
    return start_run(user, problem, FOUR[:1])


@pytest.mark.postgres
@pytest.mark.parametrize("what", ["problem", "account", "run in the admin", "user in the admin"])
def test_a_deletion_waits_for_the_worker_that_is_storing(run, admin_client, what):
    def store():
        assert worker._store(trial, Measurement(trial.combination, "optimal"))
        tasks.measure_reference.enqueue(run.pk, run.owner_id)

    trial, yes = leases.claim(run.trials.all()), {"post": "yes"}
    deletions = {
        "problem": lambda: services.delete(run.problem),
        "account": lambda: delete_account(run.owner),
        "run in the admin": lambda: admin_client.post(f"/admin/runs/run/{run.pk}/delete/", yes),
        "user in the admin": lambda: admin_client.post(
            f"/admin/auth/user/{run.owner_id}/delete/", yes
        ),
    }
    meet(lambda: recording.locked(run.pk), deletions[what], store)
    assert not Trial.objects.exists()


@pytest.mark.postgres
def test_a_deletion_takes_a_run_that_is_just_being_started(user, problem):
    meet(lambda: start_run(user, problem, FOUR), lambda: services.delete(problem), tuple)
    assert not Run.objects.exists()


@pytest.mark.postgres
def test_giving_up_a_job_waits_for_the_cancelling_of_its_run(run):
    tasks.name_winner.enqueue(run.pk, run.owner_id)
    job = leases.claim(Job.objects.all())
    meet(
        lambda: recording.locked(run.pk),
        lambda: queue.give_up(job, "a crash"),
        lambda: cancel_run(run),
    )
    assert (Run.objects.get().status, Job.objects.count()) == ("cancelled", 0)


@pytest.mark.postgres
def test_a_restore_gives_way_to_a_transaction_that_needs_another_table(run, tmp_path):
    backups.back_up(file := tmp_path / "file")
    meet(
        lambda: recording.locked(run.pk),
        lambda: backups.restore(file, tmp_path),
        lambda: Problem.objects.update(name="Later"),
    )
    assert Problem.objects.get().name == "Workshop"


@pytest.mark.parametrize("is_deleted", [True, False])
def test_a_failure_is_a_404_only_if_its_subject_has_gone(
    signed_in, problem, monkeypatch, is_deleted
):
    def overtaken(*arguments):
        if is_deleted:
            services.delete(problem)
        raise Problem.DoesNotExist

    monkeypatch.setattr(released, "start_solve", overtaken)
    signed_in.raise_request_exception = False
    signed_in.defaults["HTTP_AUTHORIZATION"] = f"Bearer {Token.issue(problem.owner)}"
    reply = signed_in.post("/api/runs", {"problem": problem.pk, "mode": "auto"}, "application/json")
    assert reply.status_code == (404 if is_deleted else 500)
    assert ("nothing with this id" in reply.json()["detail"]) == is_deleted


def test_a_lease_can_be_renewed_while_highs_solves():
    """An older SciPy keeps the interpreter to itself, and the worker would be taken for dead."""
    with ThreadPoolExecutor(1) as pool:
        solving, moments = pool.submit(solve_with_highs, hard_problem(), 2), []
        while not solving.done():
            moments.append(time.monotonic())
            time.sleep(0.02)
    assert solving.result().status == "time_limit"
    assert max(np.diff([*moments, time.monotonic()])) < 0.8 * solving.result().seconds
