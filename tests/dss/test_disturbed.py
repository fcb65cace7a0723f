"""A trial that waited for a core keeps its answer, but its time is neither ranked nor learned."""

import csv
import json

import pytest
from django.utils import timezone

import recommender
import solver
from dss.api.models import Token
from dss.commands import base
from dss.experiments import services as experiments
from dss.learning.trials import history_until
from dss.problems import services
from dss.reports.pdf import render_pdf
from dss.reports.services import report_of
from dss.runs import worker
from dss.runs.models import Run, Trial
from dss.runs.services import start_run
from solver import formats, generators, racing
from tests.dss.learning.support import exported
from tests.dss.support import FOUR, pdf_text, solved, text_of, work_until_idle
from tests.neighbour import busy_neighbour

# Each takes far longer than the turn that a scheduler gives to a process.
SIZE = 800
TWO = [solver.Combination("revised", "none", "lu", rule) for rule in ("dantzig", "devex")]


@pytest.fixture
def few_repeats(monkeypatch):
    monkeypatch.setattr(racing.races, "SPARE_SECONDS", 0)
    monkeypatch.setattr(racing.races, "_rounds", lambda leader: 1)


def test_a_busy_neighbour_is_seen(signed_in, user, few_repeats):
    problem = services.create(user, generators.staircase(SIZE))
    run = start_run(user, problem, TWO, Run.Mode.FULL)
    with busy_neighbour():
        work_until_idle()
    run.refresh_from_db()
    report = report_of(run)
    assert [one.disturbed for one in report.ranked] == [True, True]
    assert (run.outcome, run.best_seconds, report.winner) == ("optimal", None, None)
    assert len(history_until(timezone.now())) == len(recommender.starter_history())
    assert exported() == []

    for text in (text_of(signed_in.get(run.get_absolute_url())), pdf_text(render_pdf(report))):
        assert "disturbed 2 of 2 trials" in text and "No winner can be named" in text
        assert "Least processor time" in text and "Fastest" not in text
    for row in csv.DictReader(signed_in.get(f"/runs/{run.pk}/trials.csv").text.splitlines()):
        assert row["disturbed"] == "True"
        assert 0 < 1.1 * float(row["processor_seconds"]) < float(row["total_seconds"])
    headers = {"Authorization": f"Bearer {Token.issue(user)}"}
    trials = signed_in.get(f"/api/runs/{run.pk}/trials", headers=headers).json()["items"]
    assert [(one["disturbed"], one["pivoting"]) for one in trials] == [
        (True, one.combination.pivoting) for one in report.ranked
    ]
    standings = text_of(signed_in.get("/compare/?by=pivoting"))
    assert "Which takes the fewest iterations?" in standings and "disturbed 2 trials" in standings


def test_study_says_so(tmp_path, capsys, few_repeats):
    (path := tmp_path / "stairs.mps").write_text(formats.to_text(generators.staircase(SIZE), "mps"))
    command = [str(path), "--algorithm", "revised", "--scaling", "none", "--update", "lu"]
    command += ["--pivoting", "dantzig"]
    recommender.starter_model()
    with busy_neighbour():
        base.run("study", "", [*command, "--json"])
        [trial] = json.loads(capsys.readouterr().out)["trials"]
        base.run("study", "", command)
    assert trial["disturbed"] and trial["processor_seconds"] < trial["seconds"]["total"]
    assert "disturbed 1 of 1 trial" in capsys.readouterr().out


def disturb(trials, processor_seconds):
    trials.update(disturbed=True, total_seconds=9, processor_seconds=processor_seconds)


@pytest.mark.parametrize(("seconds", "might_have_won"), [(1e-6, True), (5, False)])
def test_the_winner_is_undisturbed_and_says_if_it_had_a_rival(problem, seconds, might_have_won):
    run = solved(problem, FOUR)
    disturb(run.trials.filter(position=0), seconds)
    report = report_of(run)
    assert report.ranked[-1].disturbed and report.ranked[-1] not in report.leaders
    assert ("might have won" in report.disturbance) == might_have_won
    assert ("undisturbed" in report.winner_title) == might_have_won
    assert len(history_until(timezone.now())) == len(recommender.starter_history()) + 3


def test_a_disturbed_answer_still_sets_the_pace_of_a_race(problem):
    run = start_run(problem.owner, problem, FOUR, Run.Mode.RACE)
    run.trials.filter(position=0).update(status="optimal")
    disturb(run.trials.filter(position=0), 0.2)
    assert worker.Slice(run)._time_to_beat() == 0.2


def test_an_experiment_compares_iterations_and_repeats_what_was_disturbed(signed_in, user, problem):
    experiment = experiments.start(user, "Rules", FOUR, Run.Mode.FULL, 10, [problem])
    work_until_idle()
    Trial.objects.update(iterations=30)
    Trial.objects.filter(pivoting="bland").update(iterations=90)
    disturb(Trial.objects.filter(pivoting="bland"), 1)
    address = experiment.get_absolute_url()
    by_time = signed_in.get(address, {"by": "pivoting"})
    assert [one.methods for one in by_time.context["comparison"].standings] == [
        {"pivoting": "dantzig"}
    ]
    assert "Run the 2 missing trials" in text_of(by_time)

    query = {"by": "pivoting", "measure": "iterations"}
    assert "3.00×" in text_of(signed_in.get(address, query))
    table = signed_in.get(f"{address}downloads/standings.csv", query).text.splitlines()
    means = [float(row["mean_iterations"]) for row in csv.DictReader(table)]
    assert means == pytest.approx([30, 90])
    assert "Iterations with each" in signed_in.get(f"{address}downloads/effects.tex", query).text

    experiments.complete(experiment, in_full=False)
    work_until_idle()
    assert Trial.objects.filter(pivoting="bland", disturbed=False).count() == 2
    assert "disturbed" not in text_of(signed_in.get(address))
