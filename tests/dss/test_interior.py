"""The interior point method's own figures, from the form to every output."""

import csv
import io

import pytest

import solver
from dss.api.models import Token
from dss.learning.exchange.exporting import export_csv
from dss.pages.formatting import time_parts
from dss.problems.services import create
from dss.reports.pdf import render_pdf
from dss.reports.services import report_of
from dss.runs.models import Run
from dss.runs.services import stored_result
from solver.generators import staircase
from tests.dss.support import pdf_text, text_of, work_until_idle

TICKS = {
    "algorithm": ["interior", "dual"],
    "scaling": "equilibration",
    "update": ["forrest-tomlin"],
    "pivoting": ["steepest-edge"],
    "mode": "full",
    "time_limit": 60,
}


def test_its_iterations_and_times_reach_every_output(signed_in, user):
    problem = create(user, staircase(300))
    signed_in.post(f"/problems/{problem.pk}/run/", TICKS | {"algorithm": "interior"})
    work_until_idle()
    run = Run.objects.get()
    [trial] = run.measurements()
    expected = solver.solve(problem.load(), trial.combination)
    steps, pivots = expected.interior_iterations, expected.crossover_iterations
    assert steps > 3
    assert (trial.interior_iterations, trial.crossover_iterations) == (steps, pivots)
    assert stored_result(run).interior_iterations == steps
    assert 0 < trial.factorization_seconds < trial.interior_seconds < trial.total_seconds

    page = text_of(signed_in.get(run.get_absolute_url()))
    for text in (page, pdf_text(render_pdf(report_of(run)))):
        assert f"{steps} interior point iterations in" in text
        assert f"{steps} interior {pivots:,} crossover" in text
    assert "Ordering Factorization Other interior work Crossover" in page

    [row] = csv.DictReader(io.StringIO(signed_in.get(f"/runs/{run.pk}/trials.csv").text))
    assert float(row["crossover_seconds"]) == trial.crossover_seconds > 0
    token = {"Authorization": f"Bearer {Token.issue(user)}"}
    [listed] = signed_in.get(f"/api/runs/{run.pk}/trials", headers=token).json()["items"]
    assert (listed["interior_iterations"], listed["crossover_iterations"]) == (steps, pivots)
    assert listed["seconds"]["ordering"] == trial.ordering_seconds > 0
    assert b",interior,equilibration," in b"".join(export_csv(run.trials.all()))


def test_the_parts_of_each_bar_add_up_to_its_time(signed_in, user):
    signed_in.post(f"/problems/{create(user, staircase(300)).pk}/run/", TICKS)
    work_until_idle()
    bars = report_of(Run.objects.get()).time_split
    assert len(bars) == 2
    for trial, parts in bars:
        assert sum(part.seconds for part in parts) == pytest.approx(trial.total_seconds)
        is_interior = trial.combination.algorithm == "interior"
        times = time_parts(trial)
        assert (times["Crossover"] > 0, times["Pivoting"] > 0) == (is_interior, not is_interior)
