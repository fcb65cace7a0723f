import io
import re
import shutil

import pytest
from django.contrib import admin
from django.contrib.auth.models import Permission
from django.core.management import CommandError, call_command
from django.db import connection, transaction
from django.db.migrations.recorder import MigrationRecorder
from django.test.utils import CaptureQueriesContext
from django_q.models import Schedule

import recommender
from dss.advice.models import ModelVersion
from dss.experiments.models import Campaign
from dss.experiments.services import begin
from dss.experiments.tasks import take_up
from dss.learning.exchange.importing import import_csv
from dss.learning.models import Evaluation
from dss.operations.admin import base
from dss.operations.health import beat
from dss.problems.models import Problem
from dss.runs.models import Machine, Run, Trial
from dss.runs.services import start_run
from recommender.starter import STARTER_FILE, read_records
from tests.dss.learning.support import TRIALS, VERSIONS, act, as_csv, lines, upload
from tests.dss.support import CASES, FOUR, text_of, work_until_idle

CAMPAIGNS = "/admin/history/campaign/"


@pytest.fixture
def run(user, problem):
    import_csv(as_csv(lines()).encode())
    started = start_run(user, problem, FOUR)
    work_until_idle()
    return started


def listed(client, page, **query):
    return list(client.get(page, query).context["cl"].result_list)


def test_searching_and_filtering(staff, run, problem):
    own = set(run.trials.all())
    assert len(listed(staff, TRIALS)) == 7
    assert set(listed(staff, TRIALS, q="worksh")) == set(listed(staff, TRIALS, run=run.pk)) == own
    assert len(listed(staff, TRIALS, algorithm="exterior", pivoting="bland")) == 1
    assert len(listed(staff, TRIALS, machine__id__exact=Machine.objects.get(name="desk").pk)) == 3
    assert listed(staff, "/admin/runs/run/", q="ada") == [run]
    assert listed(staff, "/admin/runs/run/", problem=problem.pk) == [run]
    assert listed(staff, "/admin/problems/problem/", q="ada") == [problem]


def test_a_row_can_be_excluded_on_its_own_page(staff, run):
    for row in (run, run.trials.first(), Machine.objects.first()):
        page = f"/admin/runs/{row._meta.model_name}/{row.pk}/change/"
        assert staff.get(page).status_code == 200
        staff.post(page, {"excluded": "on"})
        row.refresh_from_db()
        assert row.excluded


def test_counts_are_bounded(staff, run, monkeypatch):
    monkeypatch.setattr(base, "MOST_COUNTED", 5)
    with CaptureQueriesContext(connection) as queries:
        assert "5+ trials" in staff.get(TRIALS).text
    counts = [one["sql"] for one in queries if "COUNT" in one["sql"]]
    assert counts
    assert all("LIMIT 6" in sql for sql in counts)


@pytest.mark.sqlite
@pytest.mark.parametrize(
    "query",
    ["status=failed", "update=lu", "excluded__exact=1", "presolve__exact=1", "run=1", "q=plan"],
)
def test_filters_on_trials_use_an_index(staff, query):
    plan = staff.get(f"{TRIALS}?{query}").context["cl"].queryset.explain()
    assert "runs_trial USING INDEX" in plan


def test_looking_does_not_allow_changing(client, stranger, run):
    stranger.is_staff = True
    stranger.save()
    client.force_login(stranger)
    for page in (f"{TRIALS}export/", "/admin/history/queue/", "/admin/history/evaluation/"):
        refusal = client.get(page)
        assert refusal.status_code == 403 and "lacks the permission" in refusal.text
    stranger.user_permissions.set(Permission.objects.filter(codename__startswith="view_"))
    assert client.get(f"{TRIALS}export/").status_code == 200
    assert upload(client, as_csv(lines("other"))).status_code == 403
    assert client.post(f"{VERSIONS}retrain/").status_code == 403
    act(client, TRIALS, "exclude_rows", Trial.objects.all())
    assert not Trial.objects.filter(excluded=True).exists()


def test_trials_are_deleted_only_with_their_problem_or_owner(staff, user, run):
    assert staff.get(f"{TRIALS}{run.trials.first().pk}/delete/").status_code == 403
    staff.post(f"/admin/auth/user/{user.pk}/delete/", {"post": "yes"})
    assert Trial.objects.count() == 3
    staff.post(f"/admin/problems/problem/{Problem.objects.get().pk}/delete/", {"post": "yes"})
    assert not Trial.objects.exists()


def test_a_campaign_from_the_list_of_problems(staff, run, problem):
    form = act(staff, "/admin/problems/problem/", "start_campaign", Problem.objects.all())
    assert form.context["adminform"].form.initial["problems"] == [problem.pk]
    data = {"name": "Spring", "scope": "likely", "mode": "race", "problems": [problem.pk]}
    assert "must be above 0" in staff.post(f"{CAMPAIGNS}add/", data | {"time_limit": 0}).text
    staff.post(f"{CAMPAIGNS}add/", data | {"time_limit": 5})
    work_until_idle()
    campaign = Campaign.objects.get()
    assert "Finished: 100 of 100 trials in 1 run" in staff.get(CAMPAIGNS).text
    (made,) = listed(staff, "/admin/runs/run/", campaigns__id__exact=campaign.pk)
    assert (made.owner, made.problem, made.time_limit) == (None, problem, 5)
    staff.post(f"{CAMPAIGNS}{campaign.pk}/change/", {"name": "Autumn"})
    assert Campaign.objects.get().name == "Autumn"
    staff.post(f"{CAMPAIGNS}{campaign.pk}/delete/", {"post": "yes"})
    assert not Campaign.objects.exists() and Run.objects.filter(pk=made.pk).exists()
    search = {"app_label": "experiments", "model_name": "entry", "field_name": "problem"}
    assert problem.name in staff.get("/admin/autocomplete/", search).text


def test_a_campaign_from_a_folder(staff, tmp_path):
    (tmp_path / "more").mkdir()
    shutil.copy(CASES / "klee-minty-6.mps", tmp_path / "more")
    shutil.copy(CASES / "quadratic-term.lp", tmp_path)
    (tmp_path / "expected.csv").write_text("file,family\nmore/klee-minty-6.mps,cubes\n")
    errors = io.StringIO()
    for _ in range(2):
        call_command("campaign", tmp_path, "--public", stderr=errors)
    problem = Problem.objects.get()
    assert "Skipped quadratic-term.lp" in errors.getvalue()
    assert (problem.name, problem.profile.family) == ("more/klee-minty-6", "cubes")
    act(staff, CAMPAIGNS, "cancel", [Campaign.objects.first()])
    work_until_idle()
    assert (Run.objects.get().status, Run.objects.get().trials_done) == ("finished", 100)
    with pytest.raises(CommandError, match="no folder"):
        call_command("campaign", tmp_path / "absent")


def test_a_campaign_does_not_hold_the_database_while_it_waits_for_the_model(problem, monkeypatch):
    starter_model, locked = recommender.starter_model, []
    monkeypatch.setattr(
        recommender,
        "starter_model",
        lambda: locked.append(connection.in_atomic_block) or starter_model(),
    )
    campaign = Campaign.objects.create(name="Spring", scope="paper", mode="race", time_limit=1)
    with transaction.atomic():
        begin(campaign, [problem.pk])
    for _ in range(2):
        take_up.work(campaign.entries.get().pk, lambda: False)
    assert campaign.runs.get().trials_total == 800
    assert set(locked) == {False}


@pytest.mark.parametrize("arguments", [("campaign", CASES), ("history", "export")])
def test_commands_refuse_the_database_of_a_newer_version(transactional_db, arguments):
    recorder = MigrationRecorder(connection)
    recorder.record_applied("runs", "9999_future")
    try:
        with pytest.raises(CommandError, match="newer version"):
            call_command(*arguments)
    finally:
        recorder.record_unapplied("runs", "9999_future")


def test_the_evaluation_and_a_comparison(staff, run, small_starter, monkeypatch):
    evaluate = recommender.evaluate
    monkeypatch.setattr(recommender, "evaluate", lambda history, **_: evaluate(history, 1, 2))
    assert "Waiting for" in staff.get("/admin/history/evaluation/", follow=True).text
    staff.post(f"{VERSIONS}retrain/")
    work_until_idle()
    version = ModelVersion.objects.first()
    model = version.evaluation.result["groups"][0]["selectors"][1]
    share = f"{model['gap_closed']:.0%}"
    assert share in staff.get("/admin/history/evaluation/").text
    assert share in staff.get(f"{VERSIONS}{version.pk}/change/").text
    assert (
        f"{share} of the possible saving"
        in act(staff, VERSIONS, "compare", ModelVersion.objects.all()).text
    )
    page = text_of(staff.get("/admin/history/evaluation/"))
    summary = Evaluation.objects.get(version=None).result["summary"]
    assert 0 < page.index(" ".join(summary[0].split())) < page.index("Chooser")

    # As the release stored it, without a summary, and with a model that does badly.
    result = version.evaluation.result
    del result["summary"]
    model["gap_closed"], result["groups"][0]["gap_closed_interval"] = -102.71, [-300.0, 0.25]
    version.evaluation.save()
    compared = act(staff, VERSIONS, "compare", ModelVersion.objects.all())
    for page in map(text_of, (compared, staff.get(f"{VERSIONS}{version.pk}/change/"))):
        assert "worse than the single best" in page
        assert not re.search(r"[-−]\d+%", page)
    assert "make up to 25% of the possible saving" in page


def test_the_starter_history_can_be_browsed(staff):
    problems, trials = read_records(STARTER_FILE)
    path, key = "/admin/history/evaluation/starter/", "netlib/afiro"
    assert len(staff.get(path).context["entries"]) == len(problems)
    assert not staff.get(path, {"q": key, "origin": "generated"}).context["entries"]
    [entry] = staff.get(path, {"q": key.upper()}).context["entries"]
    assert len(entry.ranked) == len({trial[4:9] for trial in trials if trial.key == key})
    page = text_of(staff.get(path, {"problem": key}))
    assert f"Time {entry.winner.combination} Optimal" in page and "27 constraints" in page
    assert staff.get(path, {"problem": "absent"}).status_code == 404


def test_the_queue_and_the_workers(staff, user, problem):
    start_run(user, problem, FOUR)
    page = staff.get("/admin/history/queue/").text
    assert "No worker is running" in page
    assert "1, with 4 trials to go" in page
    beat("bench:42:")
    assert "bench:42" in staff.get("/admin/history/queue/").text


def test_no_function_can_be_scheduled():
    assert not admin.site.is_registered(Schedule)
