"""A model in its own terms on the site: its figures, its scenarios, and their comparison."""

import csv

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

from dss.accounts.limits import stored_bytes
from dss.api.models import Token
from dss.jobs.models import Job
from dss.problems import models as stored
from dss.problems.examples import YEAR
from dss.problems.models import Original
from dss.problems.services import create_from_file, create_from_text, set_sense
from dss.runs.worker import take_turn
from dss.scenarios import showing
from dss.scenarios.models import Comparison
from dss.solves import limits, reading, services
from dss.solves.models import Solve
from solver.models import Change, How
from tests.dss.support import (
    AWKWARD_NAMES,
    ROOT,
    WORKSHOP,
    downloaded,
    pdf_text,
    text_of,
    work_until_idle,
)
from tests.dss.test_browser_answers import signed_up
from tests.workbooks import values_of

PLANNING = ROOT / "tests" / "planning"
EXPECTED = list(csv.DictReader((PLANNING / "expected.csv").read_text().splitlines()))
CONSTANTS = "max 10 x\nsubject to\nstore: x + 40 <= 100\nleast: x + 5 >= 10"
SHARE = "max 10 x + y\nsubject to\nall: x + y <= 100\nshare: x <= y + 20"
JSON = "application/json"


@pytest.fixture
def api(signed_in, user):
    signed_in.defaults["HTTP_AUTHORIZATION"] = f"Bearer {Token.issue(user)}"
    return signed_in


def answered(user, model):
    if isinstance(model, str):
        problem = create_from_text(user, model, "Typed")
    else:
        problem = create_from_file(user, SimpleUploadedFile(model.name, model.read_bytes()))
    solve = services.start(user, problem)
    work_until_idle()
    solve.refresh_from_db()
    return solve


def send_table(client, base, text):
    table = SimpleUploadedFile("table.csv", text.encode())
    return client.post(f"/plans/{base.pk}/scenarios/", {"table": table})


@pytest.mark.parametrize("file", sorted({line["file"] for line in EXPECTED}))
def test_every_expected_optimum(api, user, file):
    base = answered(user, PLANNING / file)
    for line in (line for line in EXPECTED if line["file"] == file):
        pairs = (one.split("=") for one in line["changes"].split())
        changes = [{"target": name, "amount": float(value)} for name, value in pairs]
        pk = base.pk
        if changes:
            scenario = {"name": line["changes"], "changes": changes}
            pk = api.post(f"/api/plans/{pk}/scenarios", scenario, JSON).json()["id"]
            work_until_idle()
        found = api.get(f"/api/plans/{pk}").json()
        objective = pytest.approx(float(line["objective"])) if line["objective"] else None
        assert (found["outcome"], found["objective"]) == (line["status"], objective), line


@pytest.mark.parametrize("model", [PLANNING / "stock.xlsx", CONSTANTS], ids=["workbook", "typed"])
def test_figures_and_what_ifs_are_as_they_were_written(api, user, model):
    base = answered(user, model)
    route = f"/api/plans/{base.pk}"
    row = api.get(f"{route}/answer/constraints").json()["items"][0]
    assert [row[key] for key in ("activity", "rhs", "upper", "slack")] == [100, 100, 100, 0]
    assert "without limit (now 100)." in api.get(f"{route}/answer").json()["sentences"][0]
    assert b",100.0," in api.get(f"{route}/answer.csv").getvalue()
    question = {"change": "rhs", "name": row["name"], "value": 120}
    asked = api.post(f"{route}/what-ifs", question, JSON).json()
    assert (asked["before"], asked["objective"]) == (100, 800)
    assert "100 120 +20" in text_of(api.get(f"/plans/{asked['id']}/"))


def test_a_what_if_of_a_release_is_told_as_what_it_solved(signed_in, user):
    asked = services.ask_what_if(answered(user, CONSTANTS), "rhs", "store", 160)
    old = {"change": "rhs", "name": "store", "before": 60, "value": 120}
    Solve.objects.filter(pk=asked.pk).update(changes=[old])
    page = text_of(signed_in.get(asked.get_absolute_url()))
    assert "store is 160 instead of 100. The maximum would be 1,200" in page


def test_a_limit_with_variables_and_a_conflict_keep_their_sides(signed_in, user):
    base = answered(user, SHARE)
    [row] = reading.full_answer(base).tables["constraints"].matching("share")
    assert (row["activity"], row["rhs"]) == (60, 60)
    asked = services.ask_what_if(base, "rhs", "share", 0)
    assert "constant in the right-hand side of share is 0 instead of 20" in text_of(
        signed_in.get(asked.get_absolute_url())
    )
    assert "x ≤ y + 20" in text_of(signed_in.get(base.problem.get_absolute_url()))
    short = answered(user, CONSTANTS.replace(">= 10", ">= 70"))
    page = text_of(signed_in.get(short.get_absolute_url()))
    assert "store must be at most 100" in page and "least must be at least 70" in page


def test_a_released_name_is_accepted_and_a_changed_sense_is_kept(user):
    base = answered(user, PLANNING / "year-fractions.xlsx")
    model = base.problem.model()
    former, name = model.former_column_names[0], model.problem.column_names[0]
    assert former != name
    assert [row["name"] for row in reading.full_answer(base).tables["variables"].matching(former)][
        :1
    ] == [name]
    assert services.ask_what_if(base, "upper", former, 1).changes_in_words[0][1] == name
    assert not set_sense(base.problem, False).model().changed({"Data!B2": 9}).problem.maximize


def test_a_file_that_is_read_differently_now_keeps_its_stored_model(signed_in, user):
    base = answered(user, CONSTANTS)
    Original.objects.update(content=CONSTANTS.replace("40", "41").encode())
    stored._tiny_model.cache_clear()
    assert "Upload the file again" in text_of(signed_in.get(base.problem.get_absolute_url()))
    assert services.ask_what_if(base, "cost", "x", 1).objective == 60
    stored._tiny_model.cache_clear()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"target": "Nowhere!B2", "amount": 1}, "no input"),
        ({"target": "Plan!B2", "amount": 1}, "holds the formula"),
        ({"target": "Data!B2", "amount": 1, "rows": ["Jan"]}, "no row or column"),
    ],
)
def test_a_bad_change_is_refused_and_the_scenario_is_kept(api, user, change, cause):
    base = answered(user, PLANNING / "year-fractions.xlsx")
    kept = services.add_scenario(base, "Kept", [Change("Data!B2", 500)])
    reply = api.post(f"/api/plans/{base.pk}/scenarios", {"name": "Kept", "changes": [change]}, JSON)
    assert (reply.status_code, cause in reply.json()["detail"]) == (400, True), reply.json()
    assert list(base.what_ifs.all()) == [kept]


def test_a_table_runs_with_progress_and_is_compared(signed_in, user):
    base = answered(user, PLANNING / "year-fractions.xlsx")
    template = signed_in.get(f"/plans/{base.pk}/scenarios.csv").getvalue().decode()
    assert send_table(signed_in, base, template).status_code == 302
    work_until_idle()
    assert base.what_ifs.get().objective == pytest.approx(base.objective)

    table = "Scenario,Data!B2,Data!B6\nFew,400,\nMany,800,\nNone,400,0.9"
    address = send_table(signed_in, base, table).url
    take_turn()
    assert "1 of 3 scenarios solved" in text_of(signed_in.get(address))
    work_until_idle()
    page = text_of(signed_in.get(address))
    assert "“Many” does best, with 435,622" in page and "1 scenario has no plan" in page
    assert "None Infeasible" in page and "is 400 instead of 600" in page

    book = values_of(signed_in.get(f"{address}scenarios.xlsx").content)
    rows = {row[0]: row[1:] for row in book["Scenarios"].values}
    assert rows["Few"][:2] == ("optimal", pytest.approx(276392.241667))
    few = base.what_ifs.get(scenario="Few")
    filled = values_of(signed_in.get(f"/plans/{few.pk}/filled-workbook").content)
    assert (filled["Data"]["B2"].value, filled["Plan"]["B3"].value) == pytest.approx(
        (400, rows["Few"][2 + list(base.problem.model().totals).index("Plan!B3")])
    )
    name, *values = list(book["Decisions"].values)[1]
    column = base.problem.model().column(name)
    assert values[1] == reading.stored_result(few).x[column] and values[3] is None
    without_plan = base.what_ifs.get(scenario="None")
    filled = values_of(signed_in.get(f"/plans/{without_plan.pk}/filled-workbook").content)
    assert filled["Data"]["B6"].value == 0.9


def test_many_can_be_cancelled_and_give_way_to_other_work(signed_in, user, monkeypatch):
    monkeypatch.setattr(showing, "FEW", 1)
    base = answered(user, WORKSHOP)
    table = "rhs[labour]\n" + "\n".join(map(str, range(20, 80)))
    address = send_table(signed_in, base, table).url
    later = services.start(user, base.problem)
    for _ in range(3):
        take_turn()
    later.refresh_from_db()
    assert later.has_plan
    signed_in.post(f"{address}cancel/")
    assert not Job.objects.exists()
    assert "Setting them side by side" in text_of(signed_in.get(address))
    signed_in.get(f"{address}report.pdf")
    work_until_idle()
    page = text_of(signed_in.get(address, {"order": "best"}))
    assert "58 scenarios have no plan" in page and "From the best scenario" in page
    assert "Scenario 2 315" in pdf_text(signed_in.get(f"{address}report.pdf").content)


def test_a_second_table_replaces_only_what_it_names(signed_in, user):
    base = answered(user, WORKSHOP)
    for table in "rhs[labour]\n40", "rhs[labour]\n88", "Name,rhs[labour]\nScenario 2,80":
        send_table(signed_in, base, table)
    work_until_idle()
    found = dict(base.what_ifs.values_list("scenario", "objective"))
    assert found == {"Scenario 1": 600, "Scenario 2": 1050}


def test_a_link_follows_an_edit_but_shows_no_later_scenario(signed_in, user):
    base = answered(user, WORKSHOP)
    for name in AWKWARD_NAMES:
        services.add_scenario(base, name, [Change("rhs[labour]", 10, How.PERCENT)])
    address = signed_in.post(f"/plans/{base.pk}/scenarios/", {"all": ""}).url
    link, guest = signed_in.post(f"{address}share/", follow=True).context["link"], Client()
    guest.get(f"{link}scenarios.pdf")
    work_until_idle()
    book = values_of(guest.get(f"{link}scenarios.xlsx").content)
    assert [cell.value for cell in book["Scenarios"]["A"][2:]] == AWKWARD_NAMES
    for text in text_of(guest.get(link)), pdf_text(guest.get(f"{link}scenarios.pdf").content):
        assert all(f"{name} 1,140 +90" in text for name in AWKWARD_NAMES)

    edited = services.add_scenario(base, "<b>", [Change("rhs[labour]", 40)])
    assert "<b> 600 −450" in text_of(guest.get(link))
    signed_in.post(f"/plans/{base.pk}/scenarios/", {"scenario": edited.pk, "delete": ""})
    services.add_scenario(base, "<b>", [])
    assert "<b>" not in text_of(guest.get(link))
    signed_in.post(f"{address}delete/")
    assert guest.get(link).status_code == 404


def test_the_api_follows_cells_and_takes_an_edition(api, user):
    base, later = (answered(user, PLANNING / f"year{end}.xlsx") for end in ("", "-next-edition"))
    route = f"/api/plans/{base.pk}"
    assert "In whole numbers: Extra shifts. The other" in text_of(api.get(f"/plans/{base.pk}/"))
    api.post(f"{route}/scenarios", {"name": "Next", "edition": later.problem_id}, JSON)
    work_until_idle()
    assert api.put(f"{route}/followed", {"names": ["Nowhere!B1"]}, JSON).status_code == 400
    assert api.put(f"{route}/followed", {"names": ["2*Data!B2"]}, JSON).status_code == 200
    assert api.get(f"{route}/values").json() == {"2*Data!B2": 1200}
    pk = api.post(f"{route}/side-by-side", {}, JSON).json()["id"]
    rows = api.get(f"/api/side-by-side/{pk}/findings").json()["rows"]
    assert (rows[1]["name"], rows[1]["values"]) == ("Next", pytest.approx([377384, 1200]))


def test_scenarios_are_limited_and_take_room(signed_in, user, monkeypatch, settings):
    monkeypatch.setattr(limits, "MOST_SCENARIOS", 2)
    base = answered(user, WORKSHOP)
    used = stored_bytes(user)
    for table, cause in [
        ("rhs[labour]\n1\n2\n3", "can have 2 scenarios"),
        ("rhs[labor]\n1", "did you mean"),
        ("rhs[labour]\nmuch", "not a number"),
    ]:
        assert cause in text_of(send_table(signed_in, base, table))
    assert not (base.what_ifs.exists() or Comparison.objects.exists())
    services.add_scenario(base, "One", [Change("rhs[labour]", 1)])
    settings.PIVOTLAB_USER_STORAGE_BYTES = stored_bytes(user)
    assert stored_bytes(user) > used
    assert "to make room" in text_of(send_table(signed_in, base, "rhs[labour]\n1"))


def test_which_inputs_matter(api, user):
    base = answered(user, PLANNING / "year-fractions.xlsx")
    assert "Cancel" in text_of(api.post(f"/plans/{base.pk}/tornado/", follow=True))
    work_until_idle()
    inputs = api.get(f"/api/plans/{base.pk}/tornado").json()["findings"]["inputs"]
    [hours] = [one for one in inputs if one["target"] == "Data!B2"]
    again = [services.add_scenario(base, "", [Change("Data!B2", value)]) for value in (540, 660)]
    assert [end["objective"] for end in hours["ends"]] == pytest.approx(
        [one.objective for one in again]
    )
    page = api.get(f"/plans/{base.pk}/tornado/")
    assert page.context["tornado"]["rows"][0]["title"] == "Price"
    api.get(f"/plans/{base.pk}/report.pdf")
    work_until_idle()
    assert "Which inputs matter?" in pdf_text(api.get(f"/plans/{base.pk}/report.pdf").content)


def test_inputs_that_can_leave_no_plan_lead_the_tornado(signed_in, user):
    base = answered(user, "max 9 x\nsubject to\nroom: 2 x <= 21\nneed: x >= 5\nx integer")
    base = services.add_scenario(base, "Tight", [Change("rhs[need]", 10)])
    work_until_idle()
    signed_in.post(address := f"/plans/{base.pk}/tornado/")
    work_until_idle()
    page = text_of(signed_in.get(address))
    assert "Limit of room Infeasible +9 Limit of need 0 Infeasible" in page
    assert "0 Infeasible Objective coefficient of x −9 +9" in page


def test_three_scenarios_side_by_side_for_a_stranger(page, service):
    keys = signed_up(page, service)
    page.goto(f"{service.url}/problems/upload/")
    page.get_by_label("Model file").set_input_files(YEAR)
    page.get_by_role("button", name="Upload").click()
    page.get_by_role("button", name="Solve", exact=True).click()
    for name, hours in ("Short", "1200"), ("Long", "2600"), ("Longer", "3200"):
        page.get_by_role("link", name="New scenario").click()
        page.get_by_role("textbox", name="Regular hours per month").fill(hours)
        page.get_by_label("Name of the scenario").fill(name)
        page.keyboard.press("Enter")
        keys.sees(f"{name}: bicycles")
    page.get_by_role("button", name="Compare all scenarios").click()
    keys.sees("“Longer” does best")
    page.get_by_role("link", name="Share").click()
    page.get_by_role("button", name="Make a link").click()

    guest = page.context.browser.new_page()
    guest.goto(page.get_by_label("Read-only link").input_value())
    assert "Infeasible" in guest.get_by_role("row", name="Short").inner_text()
    assert guest.get_by_role("heading", name="Emissions (t CO2): the change").is_visible()
    assert "The decisions that differ most" in pdf_text(downloaded(guest, "Download PDF"))
    assert "Traceback" not in service.log.read_text()
