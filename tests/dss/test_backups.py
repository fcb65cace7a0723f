import sqlite3
from contextlib import closing

import pytest
from django.apps import apps
from django.contrib.auth.models import User
from django.db import connection

from dss.jobs.models import State
from dss.problems.services import create
from dss.runs.models import Run
from dss.runs.services import start_run
from solver import combinations
from tests.dss.routes import belongings
from tests.dss.support import (
    FOUR,
    Service,
    pivotlab,
    same_database,
    slow_problem,
    wait_for,
    work_until_idle,
)


def contents():
    return {
        model: list(model.objects.order_by("pk").values())
        for model in apps.get_models(include_auto_created=True)
        if model._meta.app_label != "django_q"
    }


@pytest.fixture
def command(tmp_path):
    return lambda *arguments: pivotlab(tmp_path / "home", *arguments, **same_database())


def test_a_backup_brings_back_every_row_as_it_was(user, command, tmp_path):
    belongings(user)
    before, file = contents(), tmp_path / "site.backup"
    assert command("backup", file).returncode == 0
    assert file.stat().st_mode & 0o077 == 0
    later = belongings(User.objects.create_user("eve"))
    user.delete()
    assert "--replace" in command("restore", file).stderr
    assert command("restore", file, "--replace").returncode == 0
    assert contents() == before
    assert belongings(User.objects.get())["run"] > later["run"]


def test_backing_up_and_restoring_are_safe_while_a_study_runs(user, command, tmp_path):
    file = tmp_path / "site.backup"
    with Service(tmp_path, serves=False, **same_database()):
        run = start_run(user, create(user, slow_problem()), combinations(True), "full", 0.2)
        done = run.trials.filter(state=State.DONE)
        wait_for(done.exists)
        assert command("backup", file).returncode == 0
        later = start_run(user, run.problem, FOUR)
        assert command("restore", file, "--replace").returncode == 0
        restored = done.count()
        wait_for(lambda: done.count() > restored + 2)
    assert not Run.objects.filter(pk=later.pk).exists()
    assert Run.objects.get().trials_done == done.count()
    assert not run.trials.filter(state=State.RUNNING).exists()


@pytest.mark.postgres
def test_a_site_moves_from_sqlite_to_postgresql(user, command, tmp_path):
    things = belongings(user)
    before, old_home = contents(), tmp_path / "old"
    command("backup", tmp_path / "seed")
    assert pivotlab(old_home, "restore", tmp_path / "seed").returncode == 0
    with connection.cursor() as cursor:
        cursor.execute("DROP SCHEMA public CASCADE; CREATE SCHEMA public")

    assert pivotlab(old_home, "backup", tmp_path / "move").returncode == 0
    assert command("restore", tmp_path / "move").returncode == 0

    assert contents() == before
    run = start_run(user, user.problems.get(pk=things["problem"]), FOUR)
    work_until_idle()
    assert Run.objects.get(pk=run.pk).status == "finished"


def test_a_file_that_cannot_be_restored_changes_nothing(user, problem, command, tmp_path):
    before, good = contents(), tmp_path / "good"
    command("backup", good)
    (tmp_path / "cut").write_bytes(good.read_bytes()[:-10_000])
    (tmp_path / "empty").touch()
    with closing(sqlite3.connect(good)) as newer, newer:
        newer.execute(
            "INSERT INTO django_migrations VALUES (999, 'runs', '9999_later', '2099-01-01')"
        )
    causes = {"cut": "malformed", "empty": "not a backup", "good": "newer version"}
    for name, cause in causes.items():
        done = command("restore", tmp_path / name, "--replace")
        assert (done.returncode, done.stderr.count("\n"), cause in done.stderr) == (2, 1, True)
    assert "exists already" in command("backup", good).stderr
    assert contents() == before
