"""Every release's database must open whole in this version."""

import gzip
import json
import sqlite3
import tomllib
from contextlib import closing

import pytest
from django.apps import apps
from django.contrib import admin
from django.contrib.auth.models import User
from django.db import connection
from django.urls import reverse

import solver
from dss.advice.models import ModelVersion
from dss.api.models import Token
from dss.jobs.models import File, Job
from dss.problems.models import Problem
from dss.reports.pdf import render_pdf
from dss.reports.services import report_of
from dss.runs.models import Run
from dss.runs.services import stored_result
from dss.solves.models import Solve
from tests.dss.releases import BUSY, BUSY_KEY, FOLDER, HEADING, SECOND_BUSY
from tests.dss.routes import ROUTES
from tests.dss.support import (
    ROOT,
    WORKSHOP,
    Service,
    pivotlab,
    same_database,
    text_of,
    wait_for,
    work_until_idle,
)

# Migrations add rows to these.
GROWING = {"django_migrations", "django_content_type", "auth_permission", "sqlite_sequence"}
# These held workbooks that are made again on request, and loans of cores.
DROPPED = {"answers_workbook", "plans_download", "runs_loan"}
CAMPAIGNS = "(SELECT id FROM experiments_experiment WHERE former_id IS NOT NULL)"
# The tables that now hold the rows of these.
MOVED = {
    "history_campaign": "experiments_experiment WHERE owner_id IS NULL",
    "history_campaign_runs": f"experiments_experiment_runs WHERE experiment_id IN {CAMPAIGNS}",
    "history_campaign_problems": f"experiments_entry WHERE experiment_id IN {CAMPAIGNS}",
    **{
        table: f"{table} WHERE {key} NOT IN {CAMPAIGNS}"
        for table, key in [
            ("experiments_experiment", "id"),
            ("experiments_experiment_runs", "experiment_id"),
            ("experiments_entry", "experiment_id"),
        ]
    },
    "problems_blob": "jobs_blob",
    "problems_piece": "jobs_piece",
    "problems_modeltext": "jobs_file WHERE kind LIKE 'write-%'",
    "pictures_structure": "jobs_file WHERE kind = 'draw-structure'",
    "pictures_traces": "jobs_file WHERE kind = 'trace-leaders'",
    "reports_pdf": "jobs_file WHERE kind = 'make-pdf'",
    "reports_fullpdf": "jobs_file WHERE kind = 'make-full-pdf'",
    "answers_analysis": "jobs_file WHERE kind = 'analyse-answer'",
    "answers_whatif": "plans_solve WHERE released_number IS NOT NULL",
    "confirming_confirmation": "plans_confirmation",
    "plans_plan": "plans_solve WHERE whole_numbers",
    "plans_values": "plans_answer JOIN plans_solve ON id = solve_id "
    "WHERE whole_numbers AND objective IS NOT NULL",
    "runs_answer": "plans_answer JOIN runs_run USING (solve_id)",
    "sharing_share": "sharing_link",
}


def counts(cursor, tables, moved=MOVED):
    found = {}
    for table in tables:
        cursor.execute(f"SELECT count(*) FROM {moved.get(table, table)}")
        found[table] = cursor.fetchone()[0]
    return found


def open_release(script, folder):
    """Restore it into the tests' database, which migrates it, and lose no row."""
    with closing(sqlite3.connect(folder / "old")) as old:
        old.executescript(script)
        tables = {name for (name,) in old.execute("SELECT tbl_name FROM sqlite_master")} - GROWING
        tables -= DROPPED
        # The one trial of a Solve is now a field of its solve, and it has a job while it waits.
        timed = "runs_trial WHERE run_id NOT IN (SELECT id FROM runs_run WHERE mode = 'auto')"
        before = counts(old.cursor(), tables, moved={"runs_trial": timed})
        if "plans_plan" in tables:
            waiting = {"jobs": "runs_run WHERE mode = 'auto' AND ended_at IS NULL"}
            before["jobs_job"] += counts(old.cursor(), waiting, waiting)["jobs"]
        moved = {} if "plans_solve" in tables else MOVED
    done = pivotlab(folder / "home", "restore", folder / "old", **same_database())
    assert done.returncode == 0, done.stderr
    with connection.cursor() as cursor:
        assert counts(cursor, tables, moved) == before
    for model in apps.get_models():
        list(model.objects.all())


def test_this_version_and_the_first_have_a_database():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert all((FOLDER / f"{each}.sql.gz").exists() for each in ("0.1.0", version))


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.sql.gz")), ids=lambda path: path.name)
def test_a_release_opens_whole(path, transactional_db, tmp_path, client):
    script = gzip.decompress(path.read_bytes()).decode()
    things = json.loads(script.partition("\n")[0].removeprefix(HEADING))
    open_release(script, tmp_path)

    client.force_login(User.objects.get(username="administrator"))
    for model in admin.site._registry:
        listing = reverse(f"admin:{model._meta.app_label}_{model._meta.model_name}_changelist")
        assert client.get(listing, follow=True).status_code == 200, listing
    campaign = things.get("campaign", 1)
    assert "Example" in client.get(f"/admin/history/campaign/{campaign}/change/").text
    assert (
        client.get(f"/admin/runs/run/?campaigns__id__exact={campaign}").context["cl"].result_count
        == 1
    )
    # Fitting the models again is slow, and has its own tests.
    ModelVersion.objects.all().delete()
    Job.objects.filter(owner=None).delete()

    client.force_login(owner := User.objects.get(username="owner"))
    has_original = owner.problems.get(pk=things["problem"]).has_original
    for pattern, route in ROUTES.items():
        if (
            route.access in ("owned", "linked")
            and route.arguments[:1]
            and route.arguments[0] in things
            and not ("scenario" in route.arguments and "scenario" not in things)
        ):
            reply = client.get(route.path(pattern, things))
            is_absent = pattern == "problems/<int:pk>/original" and not has_original
            assert reply.status_code in ((404,) if is_absent else (200, 202, 302, 401, 405)), (
                pattern
            )
            reply.getvalue()

    assert Run.objects.active().exists()
    work_until_idle()
    assert not Run.objects.active().exists() and not Solve.objects.active().exists()
    for run in owner.runs.all():
        assert client.get(run.get_absolute_url()).status_code == 200
        assert client.get(f"{run.get_absolute_url()}answer/").status_code in (200, 302)
    assert render_pdf(report_of(Run.objects.get(pk=things["run"]))).startswith(b"%PDF")
    for problem in Problem.objects.filter(status=Problem.Status.READY):
        fresh = solver.solve(problem.load())
        stored = stored_result(problem.runs.filter(status=Run.Status.FINISHED).earliest("pk"))
        assert (stored.status, stored.objective) == (fresh.status, pytest.approx(fresh.objective))


@pytest.mark.sqlite
def test_what_was_waiting_in_a_release_still_runs(tmp_path):
    workers = Service(tmp_path, serves=False, PIVOTLAB_SECRET_KEY=BUSY_KEY)
    workers.home.mkdir()
    with closing(sqlite3.connect(workers.home / "pivotlab.sqlite3", timeout=30)) as database:

        def column(query):
            return [value for (value,) in database.execute(query)]

        database.executescript(gzip.decompress(BUSY.read_bytes()).decode())
        assert len(column("SELECT DISTINCT kind FROM jobs_job")) == 12
        calls = column("SELECT id FROM django_q_ormq")
        assert calls
        with workers:
            wait_for(
                lambda: (
                    not column(
                        "SELECT id FROM jobs_job WHERE state != 'failed' "
                        "UNION SELECT id FROM runs_run WHERE status != 'finished'"
                    )
                ),
                seconds=240,
            )

        assert column("SELECT error FROM jobs_job") == []
        assert not set(calls) & set(column("SELECT id FROM django_q_ormq"))
        assert " ERROR " not in workers.log.read_text()
        assert column("SELECT content FROM problems_original") == [WORKSHOP.encode()]
        assert column("SELECT objective FROM plans_solve WHERE base_id") == [1061.25]
        assert "make-workbook" in column("SELECT kind FROM jobs_file")
        made = "reports_pdf runs_reference pictures_traces pictures_structure"
        made += " history_campaign_runs history_modelversion history_evaluation"
        assert all(counts(database.cursor(), made.split()).values())


def is_within(old, new):
    """A reply may have gained fields."""
    if isinstance(old, dict):
        return all(key in new and is_within(value, new[key]) for key, value in old.items())
    if isinstance(old, list):
        return len(old) == len(new) and all(map(is_within, old, new))
    return new == (pytest.approx(old) if isinstance(old, float) else old)


def test_the_second_release_replies_as_it_did_and_its_waiting_jobs_run(
    transactional_db, tmp_path, client
):
    script = gzip.decompress(SECOND_BUSY.read_bytes()).decode()
    recorded = json.loads(script.partition("\n")[0].removeprefix(HEADING))
    open_release(script, tmp_path)
    client.force_login(owner := User.objects.get())
    client.defaults["HTTP_AUTHORIZATION"] = f"Bearer {Token.issue(owner)}"
    for moment in ("stopped", "resumed"):
        for path, old in recorded[moment].items():
            reply = client.get(path, follow=True)
            assert reply.status_code == 200, path
            if isinstance(old, str):
                assert old in (reply.getvalue().decode() if reply.streaming else text_of(reply))
            else:
                assert is_within(old, reply.json()), (path, old, reply.json())
        work_until_idle()
    assert not Job.objects.exists() and not Solve.objects.active().exists()
    assert File.objects.filter(kind__in=["make-workbook", "fill-workbook"]).count() == 3
