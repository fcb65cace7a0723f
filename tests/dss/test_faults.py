"""Faults in a real service, on whichever database the tests are using."""

import json
import os
import resource
import signal
import sys
import time
from contextlib import suppress
from urllib.error import HTTPError
from urllib.request import urlopen

import pytest
from django.db import connection, transaction

from dss.api.models import Token
from dss.database import locks
from dss.jobs.leases import CRASHED, MAX_ATTEMPTS
from dss.jobs.models import State
from dss.operations.models import Heartbeat
from dss.problems.services import create
from dss.runs.models import Run, Trial
from dss.runs.services import cancel_run, start_run
from solver import combinations, racing
from solver.catalogue import GENERAL
from tests.dss.person import Person
from tests.dss.support import (
    FOUR,
    SLOW,
    WORKSHOP,
    Service,
    pivotlab,
    processes,
    same_database,
    slow_problem,
    wait_for,
)

IMPATIENT = {"PIVOTLAB_LEASE_SECONDS": "3", "PIVOTLAB_STALL_SECONDS": "3"}
HOPELESS = racing.select({"algorithm": ["revised"], "update": ["gauss"], "pivoting": ["bland"]})


@pytest.fixture
def site(user, tmp_path):
    with Service(tmp_path, **same_database(), **IMPATIENT) as service:
        yield service


@pytest.fixture
def workers(user, tmp_path):
    with Service(tmp_path, serves=False, **same_database(), **IMPATIENT) as service:
        yield service


@pytest.fixture
def hard(user):
    return create(user, slow_problem())


class Study:
    """A run of trials that take a second each, caught when some are done and one has just begun."""

    def __init__(self, problem):
        self.run = start_run(problem.owner, problem, HOPELESS[:6], Run.Mode.FULL, time_limit=1)
        self.busy = wait_for(self.run.trials.filter(state=State.RUNNING, position__gte=2).first)
        self.finished = list(self.run.trials.filter(state=State.DONE).values())

    def check_that_it_resumes(self):
        finish(self.run)
        trials = list(self.run.trials.values())
        assert self.finished
        assert all(trial in trials for trial in self.finished)
        assert [trial["status"] for trial in trials] == ["time_limit"] * 6
        assert self.run.trials_done == 6


def finish(run):
    wait_for(Run.objects.filter(pk=run.pk, status=Run.Status.FINISHED).exists, seconds=60)
    run.refresh_from_db()


def holder(service, trial):
    """The service's process that has claimed the trial."""
    claimed_by = int(trial.holder.split(":")[-2])
    return next(process for process in service.members() if process.id == claimed_by)


def fetch(url):
    try:
        response = urlopen(url)
    except HTTPError as refusal:
        response = refusal
    with response:
        return response.status, response.read().decode()


def health(site):
    status, body = fetch(f"{site.url}/healthz")
    return status, json.loads(body)


def are_gone(members):
    return not {process.id for process in members} & {process.id for process in processes()}


def test_a_busy_worker_is_killed(workers, hard):
    study = Study(hard)
    os.kill(holder(workers, study.busy).id, signal.SIGKILL)
    study.check_that_it_resumes()
    assert Trial.objects.get(pk=study.busy.pk).attempts == 2


def test_an_idle_worker_is_killed_beside_a_busy_one(workers, user, hard, problem):
    long = start_run(user, hard, [SLOW], time_limit=600)
    busy = holder(workers, wait_for(long.trials.filter(state=State.RUNNING).first))
    time.sleep(1)  # for the idle one to settle on the queue, whose lock it then dies with
    for process in workers.members():
        if process.parent == busy.parent and process != busy:
            os.kill(process.id, signal.SIGKILL)
    run = start_run(user, problem, FOUR)
    finish(run)
    assert (run.outcome, run.trials_done) == ("optimal", 4)
    assert wait_for(long.trials.filter(state=State.RUNNING).first).attempts == 1


@pytest.mark.parametrize("victim", ["group", "parent"])
def test_the_cluster_is_killed_at_its_top_or_at_its_guard(workers, hard, victim):
    study = Study(hard)
    members = workers.members()
    os.kill(getattr(holder(workers, study.busy), victim), signal.SIGKILL)
    study.check_that_it_resumes()
    wait_for(lambda: are_gone(members))
    finish(start_run(hard.owner, hard, [GENERAL]))  # the old workers may have finished the study


def test_a_cluster_that_hangs_is_replaced(workers, user, hard, problem):
    finish(start_run(user, hard, [SLOW], time_limit=1))
    members = workers.members()
    with transaction.atomic():  # so that none of them is frozen in the middle of a write
        os.killpg(members[0].group, signal.SIGSTOP)
    finish(start_run(user, problem, FOUR))
    wait_for(lambda: are_gone(members))


def test_everything_is_killed(site, hard):
    study = Study(hard)
    members, groups = site.members(), site.groups()
    site.process.kill()
    for group in groups:
        with suppress(ProcessLookupError):
            os.killpg(group, signal.SIGKILL)
    wait_for(lambda: are_gone(members))
    assert Run.objects.get().is_active
    with site:
        study.check_that_it_resumes()


def test_stopping_hands_work_back_and_leaves_no_process(workers, hard):
    Study(hard)
    members = workers.members()
    workers.process.send_signal(signal.SIGINT)
    assert workers.process.wait(30) == 0
    wait_for(lambda: are_gone(members))
    assert set(Trial.objects.values_list("state", "attempts")) == {("done", 1), ("pending", 0)}
    assert not Heartbeat.objects.exists()


def test_a_trial_that_always_crashes_the_solver_fails_alone(workers, user, hard):
    run = start_run(user, hard, [SLOW, GENERAL], Run.Mode.FULL, time_limit=600)
    doomed = run.trials.filter(update=SLOW.update)
    for attempt in range(1, MAX_ATTEMPTS + 1):
        trial = wait_for(doomed.filter(state=State.RUNNING, attempts=attempt).first)
        os.kill(holder(workers, trial).id, signal.SIGSEGV)
    finish(run)
    assert (doomed.get().status, doomed.get().note) == ("failed", CRASHED)
    assert (run.outcome, run.trials_done) == ("optimal", 2)


@pytest.mark.postgres
def test_the_database_restarts(site, hard, settings):
    study = Study(hard)
    settings.POSTGRES.crash()
    try:
        assert health(site) == (503, {"status": "failing", "database": "unavailable", "workers": 0})
        assert "database is not available" in fetch(f"{site.url}/accounts/setup/any/")[1]
        refused = Person(site.url, "any token").send("GET", "/api/problems")
        assert (refused.status, "database" in refused.json()["detail"]) == (503, True)
        time.sleep(4)  # longer than a lease
    finally:
        settings.POSTGRES.start()
        connection.close()
    study.check_that_it_resumes()
    wait_for(lambda: health(site) == (200, {"status": "ok", "database": "ok", "workers": 2}))


@pytest.mark.sqlite
@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux to cap another process's files")
def test_the_database_runs_out_of_space(site, hard):
    def cap_files(size):
        for process in [site.process.pid, *(member.id for member in site.members())]:
            with suppress(ProcessLookupError):
                resource.prlimit(process, resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))

    study = Study(hard)
    cap_files(4096)
    wait_for(lambda: health(site)[0] == 503)
    assert Run.objects.get().is_active
    assert fetch(f"{site.url}/accounts/login/")[0] == 200
    cap_files(resource.RLIM_INFINITY)
    study.check_that_it_resumes()
    wait_for(lambda: health(site)[0] == 200)


@pytest.mark.postgres
def test_postgresql_runs_out_of_space(site, user, hard):
    """Only root can make a small disk, so triggers raise the error that a full one does."""

    def upload():
        return Person(site.url, token).send("POST", "/api/problems", file=WORKSHOP.encode())

    token, study = Token.issue(user), Study(hard)
    tables = connection.introspection.table_names()
    with transaction.atomic(), connection.cursor() as cursor:
        locks.lock_tables(tables)
        cursor.execute("CREATE TABLE disk (is_full bool); INSERT INTO disk VALUES (true)")
        cursor.execute(
            "CREATE FUNCTION fill() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN"
            " IF (SELECT is_full FROM disk) THEN RAISE disk_full; END IF; RETURN NEW; END $$"
        )
        for table in tables:
            cursor.execute(
                f"CREATE TRIGGER fill BEFORE INSERT OR UPDATE ON {table}"
                " FOR EACH ROW EXECUTE FUNCTION fill()"
            )
    try:
        assert (upload().status, "out of space" in upload().json()["detail"]) == (503, True)
        wait_for(lambda: health(site)[0] == 503)
        assert Run.objects.get().is_active
        assert fetch(f"{site.url}/accounts/login/")[0] == 200
    finally:
        with transaction.atomic(), connection.cursor() as cursor:
            locks.lock_tables([*tables, "disk"])
            cursor.execute("DROP FUNCTION fill CASCADE; DROP TABLE disk")
    study.check_that_it_resumes()
    wait_for(lambda: health(site)[0] == 200)
    assert upload().status == 201


def test_cancelling_frees_the_cores_within_two_seconds(workers, user, hard, problem):
    run = start_run(user, hard, HOPELESS, Run.Mode.FULL, time_limit=600)
    wait_for(lambda: run.trials.filter(state=State.RUNNING).count() == 2)
    lone = start_run(user, problem, [GENERAL])
    cancel_run(run)
    finish(lone)
    assert (lone.served_at - run.ended_at).total_seconds() < 2
    assert set(run.trials.values_list("state", flat=True)) == {State.CANCELLED}


def test_a_lone_solve_does_not_wait_for_someone_elses_study(workers, user, stranger, hard):
    study = start_run(user, hard, combinations(paper=True), Run.Mode.FULL, time_limit=0.5)
    wait_for(study.trials.filter(state=State.DONE).exists)
    lone = start_run(stranger, hard, [GENERAL])
    finish(lone)
    assert (lone.served_at - lone.created_at).total_seconds() < 5
    assert Run.objects.get(pk=study.pk).is_active


@pytest.mark.postgres
def test_machines_share_a_study_with_no_shared_disk(workers, user, hard, tmp_path):
    with Service(tmp_path / "other", serves=False, **same_database(), **IMPATIENT):
        run = start_run(user, hard, HOPELESS, Run.Mode.FULL, time_limit=600)
        wait_for(lambda: run.trials.filter(state=State.RUNNING).count() == 4)
        cancel_run(run)
        run = start_run(user, hard, HOPELESS, Run.Mode.FULL, time_limit=0.1)
        finish(run)
    assert list(run.trials.values_list("attempts", flat=True)) == [1] * run.trials_done


@pytest.mark.postgres
def test_a_machine_with_another_key_is_refused(workers, tmp_path):
    wait_for(Heartbeat.objects.exists)
    variables = same_database() | IMPATIENT | {"PIVOTLAB_SECRET_KEY": "another"}
    done = pivotlab(tmp_path / "other", "worker", **variables)
    assert (done.returncode, "PIVOTLAB_SECRET_KEY" in done.stderr) == (2, True)
