"""From a workbook to a plan in whole numbers, on the site, in the API and at the command line."""

import csv
import io
import json
import threading

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test import Client
from django.utils import timezone

import solver
from dss.api.models import Token
from dss.jobs import leases
from dss.jobs.models import Job
from dss.problems import services as problems
from dss.problems.examples import TABLE, WORKBOOK
from dss.problems.models import Problem
from dss.reports.pdf import render_pdf
from dss.reports.services import report_of
from dss.runs.worker import recover, take_turn
from dss.solves import downloads, services
from dss.solves.models import Solve
from solver.problem import RELAXED
from tests.dss.routes import WITHOUT_WHOLE_NUMBERS
from tests.dss.support import (
    AWKWARD_NAMES,
    downloaded,
    pdf_text,
    pivotlab,
    solved,
    text_of,
    wait_for,
    work_until_idle,
)
from tests.dss.test_browser_answers import signed_up
from tests.solver.test_integer import hard_problem
from tests.workbooks import add_model, edited, new_book, saved, values_of

EXAMPLE = WORKBOOK.read_bytes()


def upload(client, data, name="plan.xlsx"):
    return client.post("/problems/upload/", {"file": SimpleUploadedFile(name, data)}, follow=True)


def two_models():
    book = new_book({"A2": "=A1*A1"}, adj="A1", opt="A2")
    add_model(book.create_sheet("Linear"), {"A2": "=7*A1"}, [("A1", 3, 2)], adj="A1", opt="A2")
    return saved(book)


def planned(user, text):
    plan = services.start(user, problems.create_from_text(user, text))
    work_until_idle()
    plan.refresh_from_db()
    return plan


@pytest.fixture
def workshop(user):
    return problems.create_from_file(user, SimpleUploadedFile("workshop.xlsx", EXAMPLE))


@pytest.fixture
def plan(user, workshop):
    plan = services.start(user, workshop)
    work_until_idle()
    plan.refresh_from_db()
    return plan


def test_whole_numbers_or_none_lead_through_the_same_pages(page, service, tmp_path):
    expect = pytest.importorskip("playwright.sync_api").expect
    signed_up(page, service)
    (linear := tmp_path / "linear.xlsx").write_bytes(edited(EXAMPLE, *WITHOUT_WHOLE_NUMBERS))
    for file, optimum, shown in (WORKBOOK, 8220, "8,220"), (linear, 8250.952381, "8,250.952381"):
        page.goto(f"{service.url}/problems/upload/")
        page.get_by_label("Model file").set_input_files(file)
        page.get_by_role("button", name="Upload").click()
        solve = page.get_by_role("button", name="Solve", exact=True)
        expect(solve).to_be_in_viewport()
        solve.click()
        headline = f"The maximum is {shown}"
        expect(page.get_by_role("heading", name=headline)).to_be_visible()
        expect(page.get_by_role("heading", name="What matters most")).to_be_visible()
        assert page.evaluate("document.documentElement.scrollWidth") == 360

        data = downloaded(page, "Download your workbook")
        book = values_of(data)
        assert book["Plan"]["E8"].value == pytest.approx(optimum)
        assert openpyxl.load_workbook(io.BytesIO(data))["Plan"]["E8"].value.startswith("=SUMPROD")
        assert book.sheetnames == ["Plan", "Answer", "Answer variables", "Answer constraints"]

        page.get_by_role("link", name="Share").click()
        page.get_by_role("button", name="Make a link").click()
        guest = page.context.browser.new_page()
        guest.goto(page.get_by_label("Read-only link").input_value())
        expect(guest.get_by_role("heading", name=headline)).to_be_visible()
        assert headline in pdf_text(downloaded(guest, "Download PDF"))
    assert "Traceback" not in service.log.read_text()


def test_the_pages_show_the_model_and_compare_the_saved_plan(signed_in, plan):
    page = text_of(signed_in.get(plan.problem.get_absolute_url()))
    assert "3 × Chairs (B5) + 6 × Tables (C5) + 9 × Desks (D5) ≤ 482" in page
    assert "relaxed to continuous" not in page
    page = text_of(signed_in.get(plan.get_absolute_url()))
    assert "reaches 6,450. This one is better by 1,770." in page
    assert "Every decision is a whole number." in page and "What matters most" in page
    assert "HiGHS's word" not in page
    assert "Cost" not in page


def test_a_what_if_is_in_whole_numbers_too(signed_in, plan):
    question = {"change": "rhs", "name": "Labour hours (E10)", "value": 300}
    address = signed_in.post(f"/plans/{plan.pk}/what-if/", question).url
    work_until_idle()
    page = text_of(signed_in.get(address))
    assert "The maximum would be 5,500" in page
    assert "a change of -2,720" in page
    sheet = values_of(signed_in.get(f"{address}filled-workbook").content)["Plan"]
    assert (sheet["E8"].value, sheet["G10"].value) == (5500, 300)
    wrong = signed_in.post(f"/plans/{plan.pk}/what-if/", question | {"name": "Paint"})
    assert "no constraint called" in text_of(wrong)


def search_until_a_plan_shows(client, user, stop):
    plan = services.start(user, problems.create(user, hard_problem()))
    worker = threading.Thread(target=lambda: (take_turn(), connection.close()))
    worker.start()
    try:
        wait_for(lambda: "best plan so far reaches" in text_of(client.get(f"/plans/{plan.pk}/")))
    finally:
        stop(plan)
        worker.join()
    plan.refresh_from_db()
    return plan


def test_a_search_shows_its_best_plan_and_keeps_it_when_cancelled(signed_in, user):
    plan = search_until_a_plan_shows(signed_in, user, services.cancel)
    assert (plan.outcome, plan.has_plan, plan.gap > 0) == ("cancelled", True, True)
    page = text_of(signed_in.get(plan.get_absolute_url()))
    assert all(words in page for words in ("best plan found", "was cancelled", "but none beats"))
    assert b"better plan may exist" in signed_in.get(f"/plans/{plan.pk}/plan.csv").getvalue()


@pytest.mark.parametrize("is_last_attempt", [False, True])
def test_a_workers_death_loses_no_plan_that_was_shown(signed_in, user, is_last_attempt):
    def lose_the_claim(plan):
        Job.objects.filter(kind="solve").update(holder="dead", lease_until=timezone.now())

    plan = search_until_a_plan_shows(signed_in, user, lose_the_claim)
    shown = plan.objective
    Solve.objects.update(time_limit=plan.seconds)  # so the plan is not simply found again
    Job.objects.update(attempts=leases.MAX_ATTEMPTS if is_last_attempt else 1)
    recover()
    work_until_idle()
    plan.refresh_from_db()
    assert (plan.has_plan, plan.objective) == (True, pytest.approx(shown))
    assert plan.outcome == ("failed" if is_last_attempt else "time_limit")


def test_a_search_obeys_the_memory_limit(signed_in, user, settings):
    settings.PIVOTLAB_TRIAL_BYTES = 1_000_000
    plan = services.start(user, problems.create(user, hard_problem()))
    work_until_idle()
    assert "needs more memory" in text_of(signed_in.get(plan.get_absolute_url()))


def test_waiting_searches_are_limited_and_can_be_cancelled(signed_in, workshop, settings):
    settings.PIVOTLAB_USER_QUEUED_TRIALS = 2
    address = f"/problems/{workshop.pk}/plan/"
    assert "time limit" in text_of(signed_in.post(address, {"time_limit": -1}, follow=True))
    replies = [signed_in.post(address, follow=True) for _ in range(3)]
    assert "2 solves waiting" in text_of(replies[-1])
    cancelled = signed_in.post(f"/plans/{Solve.objects.first().pk}/cancel/", follow=True)
    assert "No plan was found" in text_of(cancelled)


@pytest.mark.parametrize(
    ("side", "words"),
    [(1, "but not in whole numbers"), (-2, "The constraint half must be exactly -2")],
)
def test_no_plan_shows_its_conflict_or_says_that_fractions_would_do(signed_in, user, side, words):
    plan = planned(user, f"max x\nsubject to\nhalf: 2x = {side}\nx integer")
    page = text_of(signed_in.get(plan.get_absolute_url()))
    assert "The problem is infeasible" in page
    assert words in page


def test_whatever_shows_a_relaxation_says_so(signed_in, workshop):
    run = solved(workshop)
    headline = "In the relaxation, which allows fractions, the maximum"
    assert headline in pdf_text(render_pdf(report_of(run)))
    for path in ("", "answer/"):
        assert headline in text_of(signed_in.get(f"/runs/{run.pk}/{path}"))
    question = {"change": "cost", "name": "Desks (D5)", "value": 1}
    assert headline in text_of(signed_in.post(f"/runs/{run.pk}/what-if/", question, follow=True))
    for path in ("answer.csv", "trials.csv"):
        assert b"This is the relaxation" in signed_in.get(f"/runs/{run.pk}/{path}").getvalue()
    summary = values_of(signed_in.get(f"/runs/{run.pk}/answer.xlsx").content)["Summary"]
    assert summary["A2"].value == "Relaxation"
    assert "(relaxation)" in text_of(signed_in.get("/runs/"))
    assert signed_in.get(f"/runs/{run.pk}/filled-workbook").status_code == 302


def test_a_problem_from_the_release_asks_to_be_uploaded_again(signed_in, user):
    old = solver.Problem.from_arrays([1], [[2]], 1, warnings=[f"{RELAXED}'x1'."])
    problem = problems.create(user, old)
    assert "Upload it again" in text_of(signed_in.get(problem.get_absolute_url()))
    signed_in.post(f"/problems/{problem.pk}/plan/")
    assert not Solve.objects.exists()


def test_marks_survive_editing_and_changing_the_sense(user, plan):
    copy = problems.create_from_text(user, problems.editable_text(plan.problem))
    assert (copy.integers, copy.load().column_names[0]) == (3, "Chairs (B5)")
    minimized = problems.set_sense(plan.problem, maximize=False)
    assert (minimized != plan.problem, minimized.integers, minimized.sheet) == (True, 3, "Plan")


@pytest.mark.parametrize("inline_bytes", [problems.INLINE_BYTES, 10])
def test_choosing_among_several_models(signed_in, monkeypatch, inline_bytes):
    monkeypatch.setattr(problems, "INLINE_BYTES", inline_bytes)
    upload(signed_in, two_models())
    work_until_idle()
    waiting = Problem.objects.get()
    assert "has 2 models" in text_of(signed_in.get(waiting.get_absolute_url()))
    signed_in.post(f"/problems/{waiting.pk}/sheet/", {"sheet": "Linear"})
    work_until_idle()
    chosen = Problem.objects.get()
    assert (chosen.name, chosen.load().c.tolist()) == ("plan (Linear)", [7])


def test_a_linear_workbook_is_filled_in_by_a_worker_if_it_is_large(signed_in, monkeypatch):
    monkeypatch.setattr(downloads, "INLINE_BYTES", 10)
    macros = (
        b"vnd.openxmlformats-officedocument.spreadsheetml.sheet.main",
        b"vnd.ms-excel.sheet.macroEnabled.main",
    )
    upload(signed_in, edited(EXAMPLE, *WITHOUT_WHOLE_NUMBERS, macros))
    address = f"/runs/{solved(Problem.objects.get()).pk}/filled-workbook"
    assert signed_in.get(address).status_code == 202
    assert signed_in.get(address, headers={"HX-Request": "true"}).status_code == 204
    work_until_idle()
    reply = signed_in.get(address)
    assert ".xlsm" in reply["Content-Disposition"]
    assert values_of(reply.content)["Plan"]["E8"].value == pytest.approx(8250.952381)


def test_names_stay_text(signed_in, user):
    names = {"column_names": AWKWARD_NAMES, "integer": True}
    content = solver.Problem.from_arrays([-1] * 4, [[1] * 4], upper=1, **names)
    plan = services.start(user, problems.create(user, content))
    work_until_idle()
    for address in (plan.get_absolute_url(), plan.problem.get_absolute_url()):
        assert all(name in text_of(signed_in.get(address)) for name in AWKWARD_NAMES)
    sheet = values_of(signed_in.get(f"/plans/{plan.pk}/plan.xlsx").content)["Variables"]
    assert [cell.value for cell in sheet["A"][1:]] == AWKWARD_NAMES
    text = signed_in.get(f"/plans/{plan.pk}/plan.csv").getvalue().decode()
    assert next(csv.DictReader(io.StringIO(text)))["name"] == "'=1+1"


def test_the_template_can_be_pasted(signed_in, user):
    template = signed_in.get("/problems/samples/table.csv").text
    assert template == TABLE.read_text()
    assert planned(user, template.replace(",", "\t")).objective == 8220


def test_the_api(client, user):
    client.defaults["HTTP_AUTHORIZATION"] = f"Bearer {Token.issue(user)}"

    def send(data, **options):
        return client.post("/api/problems", {"file": SimpleUploadedFile("a.xlsx", data), **options})

    assert send(two_models()).json()["sheets"] == ["Model", "Linear"]
    assert send(two_models(), sheet="Linear").json()["sheet"] == "Linear"
    problem = send(EXAMPLE).json()
    plan, run = (
        client.post(f"/api/{kind}", {"problem": problem["id"]}, "application/json").json()
        for kind in ("plans", "runs")
    )
    assert (problem["integers"], plan["status"], run["relaxed"]) == (3, "queued", True)
    assert client.get(f"/api/plans/{plan['id']}/answer/variables").status_code == 409
    work_until_idle()
    plan = client.get(f"/api/plans/{plan['id']}").json()
    assert [plan[key] for key in ("outcome", "objective", "gap")] == ["optimal", 8220, 0]
    rows = client.get(f"/api/plans/{plan['id']}/answer/variables").json()["items"]
    assert [row["value"] for row in rows] == [58, 51, 0]

    linear = {"problem": send(edited(EXAMPLE, *WITHOUT_WHOLE_NUMBERS)).json()["id"]}
    for one in plan, client.post("/api/plans", linear, "application/json").json():
        work_until_idle()
        route = f"/api/plans/{one['id']}"
        assert client.get(f"{route}/report.pdf").status_code == 202
        work_until_idle()
        assert "The maximum is 8,2" in pdf_text(client.get(f"{route}/report.pdf").content)
        assert (
            "The maximum is 8,2" in Client().get(client.post(f"{route}/share").json()["url"]).text
        )


def test_the_command(tmp_path):
    whole = json.loads(pivotlab(tmp_path, "solve", WORKBOOK, "--integer", "--json").stdout)
    assert [whole[key] for key in ("status", "objective", "warnings")] == ["optimal", 8220, []]
    assert (
        "Chairs (B5) = 58\n"
        in pivotlab(tmp_path, "solve", WORKBOOK, "--integer", "--values").stdout
    )
    assert "maximum of the relaxation" in pivotlab(tmp_path, "solve", WORKBOOK).stdout
    (path := tmp_path / "two.xlsx").write_bytes(two_models())
    assert "Objective   14 " in pivotlab(tmp_path, "solve", path, "--sheet", "Linear").stdout
    for options, words in (([], "--sheet"), (["--integer", "--exact"], "leave out --exact")):
        done = pivotlab(tmp_path, "solve", path, *options)
        assert (done.returncode, words in done.stderr, done.stderr.count("\n")) == (2, True, 1)
