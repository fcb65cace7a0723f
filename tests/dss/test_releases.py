"""Every release's database must open whole in this version."""

import gzip
import json
import sqlite3
from contextlib import closing

import pytest
from django.apps import apps
from django.contrib import admin
from django.contrib.auth.models import User
from django.db import connection
from django.urls import reverse

import solver
from dss.advice.models import ModelVersion
from dss.jobs.models import Job
from dss.problems.models import Problem
from dss.reports.pdf import render_pdf
from dss.reports.services import report_of
from dss.runs.models import Run
from dss.runs.services import stored_result
from tests.dss.releases import FOLDER, HEADING
from tests.dss.routes import ROUTES
from tests.dss.support import pivotlab, same_database, work_until_idle

# Migrations add rows to these.
GROWING = {"django_migrations", "django_content_type", "auth_permission", "sqlite_sequence"}


def counts(cursor, tables):
    found = {}
    for table in tables:
        cursor.execute(f'SELECT count(*) FROM "{table}"')
        found[table] = cursor.fetchone()[0]
    return found


def open_release(script, folder):
    """Restore it into the tests' database, which migrates it, and lose no row."""
    with closing(sqlite3.connect(folder / "old")) as old:
        old.executescript(script)
        tables = {name for (name,) in old.execute("SELECT tbl_name FROM sqlite_master")} - GROWING
        before = counts(old.cursor(), tables)
    done = pivotlab(folder / "home", "restore", folder / "old", **same_database())
    assert done.returncode == 0, done.stderr
    with connection.cursor() as cursor:
        assert counts(cursor, tables) == before
    for model in apps.get_models():
        list(model.objects.all())


def test_there_is_a_release_to_open():
    assert (FOLDER / "0.1.0.sql.gz").exists()


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.sql.gz")), ids=lambda path: path.name)
def test_a_release_opens_whole(path, transactional_db, tmp_path, client):
    script = gzip.decompress(path.read_bytes()).decode()
    things = json.loads(script.partition("\n")[0].removeprefix(HEADING))
    open_release(script, tmp_path)

    client.force_login(User.objects.get(username="administrator"))
    for model in admin.site._registry:
        listing = reverse(f"admin:{model._meta.app_label}_{model._meta.model_name}_changelist")
        assert client.get(listing, follow=True).status_code == 200, listing
    # Fitting the models again is slow, and has its own tests.
    ModelVersion.objects.all().delete()
    Job.objects.filter(owner=None).delete()

    client.force_login(owner := User.objects.get(username="owner"))
    for pattern, route in ROUTES.items():
        if (
            route.access in ("owned", "linked")
            and route.arguments[:1]
            and route.arguments[0] in things
        ):
            reply = client.get(route.path(pattern, things))
            assert reply.status_code in (200, 302, 401, 405), pattern
            reply.getvalue()

    assert Run.objects.active().exists()
    work_until_idle()
    assert not Run.objects.active().exists()
    for run in owner.runs.all():
        assert client.get(run.get_absolute_url()).status_code == 200
        assert client.get(f"{run.get_absolute_url()}answer/").status_code in (200, 302)
    assert render_pdf(report_of(Run.objects.get(pk=things["run"]))).startswith(b"%PDF")
    for problem in Problem.objects.filter(status=Problem.Status.READY):
        fresh = solver.solve(problem.load())
        stored = stored_result(problem.runs.filter(status=Run.Status.FINISHED).earliest("pk"))
        assert (stored.status, stored.objective) == (fresh.status, pytest.approx(fresh.objective))
