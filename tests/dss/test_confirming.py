"""Which kind of proof an answer has, and confirming it exactly."""

import gzip
import io
import threading

import numpy as np
import openpyxl
import pytest
from django.contrib.auth.models import User
from django.db import connection

import solver
from dss.answers import packing
from dss.api.models import Token
from dss.jobs.models import File, Job, State
from dss.problems.services import create, create_from_text
from dss.reports.tasks import SHORT
from dss.runs import worker
from dss.runs.models import Reference, Run
from dss.runs.services import cancel_run, start_run, stored_result
from dss.sharing.models import Link
from dss.solves import confirming
from dss.solves.models import Answer, Confirmation, Solve
from dss.solves.reading import effect_of, full_answer
from dss.solves.services import ask_what_if
from solver.result import Proof
from tests.dss.releases import BUSY
from tests.dss.support import (
    FOUR,
    INFEASIBLE,
    UNBOUNDED,
    pdf_text,
    solved,
    text_of,
    wait_for,
    work_until_idle,
)
from tests.dss.test_releases import open_release

THIRD = "Minimize\n x\nSubject To\n need: 0.3 x >= 0.1\nEnd"
OLDER = "checked this answer with a weaker test"


@pytest.fixture
def run(user):
    return solved(create_from_text(user, THIRD))


@pytest.fixture
def api(client, user):
    client.defaults["HTTP_AUTHORIZATION"] = f"Bearer {Token.issue(user)}"
    return client


def report(client, run):
    return text_of(client.get(run.get_absolute_url()))


def everywhere(client, run):
    """The text of the report, the full answer, the PDF and the workbook's summary."""
    run.refresh_from_db()
    if not SHORT.pdf.stored(run).exists():
        SHORT.pdf.task.work(run.pk, lambda: False)
    address = run.get_absolute_url()
    book = openpyxl.load_workbook(io.BytesIO(client.get(f"{address}answer.xlsx").content))
    return [
        report(client, run),
        text_of(client.get(f"{address}answer/")),
        pdf_text(client.get(f"{address}report.pdf").content),
        " ".join(str(cell) for row in book["Summary"].values for cell in row),
    ]


def confirm(client, run, **fields):
    client.post(f"/runs/{run.pk}/confirm/", fields)
    work_until_idle()
    run.refresh_from_db()


def test_the_proof_is_named_everywhere_and_becomes_exact(signed_in, run):
    assert all(Proof.FLOATING.description in text for text in everywhere(signed_in, run))

    waiting = signed_in.post(f"/runs/{run.pk}/confirm/", follow=True)
    assert "Confirming exactly…" in waiting.text
    poll = {"path": f"/runs/{run.pk}/confirm/", "headers": {"HX-Request": "true"}}
    assert signed_in.get(**poll).status_code == 204
    work_until_idle()
    assert signed_in.get(**poll)["HX-Refresh"] == "true"

    for text in everywhere(signed_in, run):
        assert Proof.EXACT.description in text
        assert "1/3" in text
        assert "was wrong" not in text
        assert "Confirm exactly" not in text


@pytest.mark.parametrize(
    ("model", "status"), [(INFEASIBLE, "infeasible"), (UNBOUNDED, "unbounded")], ids=["no", "any"]
)
def test_an_answer_without_an_optimum_is_confirmed_too(signed_in, user, model, status):
    confirm(signed_in, run := solved(create_from_text(user, model)))
    assert (run.outcome, run.proof) == (status, "exact")
    assert all(Proof.EXACT.description in text for text in everywhere(signed_in, run))


@pytest.mark.parametrize("analysed", [True, False])
def test_a_wrong_answer_of_the_release_is_flagged_and_then_corrected(
    transactional_db, tmp_path, client, analysed
):
    script = gzip.decompress(BUSY.read_bytes()).decode()
    emptied = ("jobs_job", "django_q_ormq", "answers_whatif")
    open_release(script + "".join(f"DELETE FROM {table};" for table in emptied), tmp_path)
    if not analysed:
        File.objects.all().delete()
    client.force_login(User.objects.get())
    run = Run.objects.get(pk=1)
    assert all(OLDER in text for text in everywhere(client, run))
    assert "The minimum is 2 " in report(client, run)
    asked = ask_what_if(run.solve, "cost", "err", 2)

    confirm(client, run)
    for text in everywhere(client, run):
        assert "it said an optimum of 2. Exact arithmetic proves an optimum of 1.5" in text
        assert "3/2" in text
        assert OLDER not in text
    assert "The minimum is 1.5 " in report(client, run)
    assert [row["value"] for row in full_answer(run.solve).tables["variables"].matching("err")] == [
        1.5
    ]
    asked.refresh_from_db()
    assert (asked.objective, effect_of(asked)["difference"]) == pytest.approx((3, 1.5))


def test_a_correction_can_change_the_status(signed_in, user, run):
    wrong = solved(create_from_text(user, THIRD.replace("End", "Bounds\n x <= 0.2\nEnd")))
    Answer.objects.filter(solve=wrong.solve).update(content=packing.pack(stored_result(run)))
    Solve.objects.filter(pk=wrong.solve_id).update(outcome="optimal", objective=1 / 3)
    confirm(signed_in, wrong)
    assert "Exact arithmetic proves that the problem is infeasible" in report(signed_in, wrong)
    assert list(full_answer(wrong.solve).tables) == ["conflict"]


def test_a_long_fraction_is_abbreviated_and_can_be_downloaded(signed_in, client, user):
    size = 400  # each row divides by a number of 13 digits, which passes Python's limit on digits
    chain = np.diag(np.full(size, 1.000000000001)) - np.eye(size, k=-1)
    first, last = np.eye(size)[[0, -1]]
    run = solved(create(user, solver.Problem.from_arrays(last, chain, first, first)))
    confirm(signed_in, run)

    address = Link.objects.create(run=run).get_absolute_url()
    client.logout()
    page = text_of(client.get(address))
    assert "100000000000…000000 (4,801 digits)/100000000040…000001 (4,801 digits)" in page
    numerator, denominator = client.get(f"{address}optimum.txt").text.strip().split("/")
    assert (numerator, len(denominator)) == ("1" + "0" * 4800, 4801)


def test_a_visitor_sees_the_proof_but_no_button(client, run):
    page = text_of(client.get(Link.objects.create(run=run).get_absolute_url()))
    assert Proof.FLOATING.description in page
    assert "Confirm exactly" not in page


@pytest.fixture
def long_run(user):
    """Its fractions have tens of thousands of digits."""
    rng = np.random.default_rng(1)
    matrix = rng.uniform(-1, 1, (600, 600))
    sides = matrix @ rng.uniform(1, 2, 600)
    return solved(create(user, solver.Problem.from_arrays(np.ones(600), matrix, sides, sides)))


def test_running_out_of_time_keeps_the_answer_and_offers_another_try(signed_in, long_run):
    confirm(signed_in, long_run, time_limit="0.001")
    page = report(signed_in, long_run)
    assert "did not finish within 0.001 s" in page
    assert "Confirm exactly" in page
    assert long_run.proof == "floating-point"
    assert confirming.confirm(long_run.solve, 5).state == "waiting"


def test_cancelling_interrupts_it_and_keeps_the_answer(signed_in, long_run):
    confirming.confirm(long_run.solve, 600)
    thread = threading.Thread(target=lambda: (worker.take_turn(), connection.close()))
    thread.start()
    wait_for(Job.objects.filter(state=State.RUNNING).exists)
    signed_in.post(f"/runs/{long_run.pk}/confirm/cancel/")
    thread.join(20)
    assert not thread.is_alive()
    assert not Job.objects.exists()
    assert not Confirmation.objects.exists()
    assert Run.objects.get().proof == "floating-point"


def test_a_worker_that_keeps_failing_is_reported(signed_in, run, monkeypatch):
    with monkeypatch.context() as broken:
        broken.setattr(solver, "solve", lambda *_, **__: 1 / 0)
        confirm(signed_in, run)
    assert "was not confirmed. ZeroDivisionError" in report(signed_in, run)
    confirm(signed_in, run)
    assert (run.proof, Job.objects.count()) == ("exact", 0)


@pytest.mark.parametrize("limit", ["0", "nan", "1e9", "soon"])
def test_a_bad_time_limit_is_refused(signed_in, run, limit):
    page = signed_in.post(f"/runs/{run.pk}/confirm/", {"time_limit": limit}, follow=True)
    assert "notice error" in page.text
    assert not Confirmation.objects.exists()


def test_through_the_api(api, user, run):
    route = f"/api/runs/{run.pk}"
    as_json = {"content_type": "application/json"}
    assert api.get(route).json()["proof"] == "floating-point"
    assert api.get(f"{route}/confirmation").status_code == 404
    assert api.post(f"{route}/confirmation", {"time_limit": 9}, **as_json).json()["time_limit"] == 9
    assert api.delete(f"{route}/confirmation").status_code == 204
    assert api.generic("POST", f"{route}/confirmation").json()["state"] == "waiting"
    work_until_idle()

    assert api.get(f"{route}/confirmation").json()["state"] == "done"
    for part in ("confirmation", "answer"):
        found = api.get(f"{route}/{part}").json()
        assert (found["proof"], found["exact_objective"], found["correction"]) == (
            "exact",
            "1/3",
            "",
        )
    cancel_run(unanswered := start_run(user, run.problem, FOUR))
    assert api.post(f"/api/runs/{unanswered.pk}/confirmation", **as_json).status_code == 409


def test_a_model_that_highs_refuses_is_not_called_infeasible(signed_in, api, user):
    model = "Minimize\n x + 5 y\nSubject To\n x - 1e16 y <= 0\nBounds\n x >= 1\n y <= 1\nEnd"
    run = solved(create_from_text(user, model))
    signed_in.post(f"/runs/{run.pk}/reference/")
    work_until_idle()
    page, _, pdf, _ = everywhere(signed_in, run)
    for text in (page, pdf):
        assert "HiGHS refused this model" in text
        assert "disagrees" not in text
    assert api.get(f"/api/runs/{run.pk}/reference").json()["refused"]


@pytest.mark.parametrize(
    ("status", "objective", "words"),
    [("optimal", 0.5, "an optimum of 0.5"), ("infeasible", None, "that the problem is infeasible")],
)
def test_a_disagreement_with_highs_is_told_and_settled(
    signed_in, api, run, status, objective, words
):
    Reference.objects.create(run=run, status=status, objective=objective, iterations=1, seconds=1)
    page, _, pdf, _ = everywhere(signed_in, run)
    told = api.get(f"/api/runs/{run.pk}/reference").json()["disagreement"]
    assert all(f"HiGHS disagrees: it finds {words}" in text for text in (page, pdf, told))
    assert "Confirm exactly" in page
    confirm(signed_in, run)
    assert "proved exactly, so it is the right one" in report(signed_in, run)
