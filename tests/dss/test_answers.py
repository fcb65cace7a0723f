import csv
import io
import itertools

import numpy as np
import openpyxl
import pytest
from django.core.exceptions import ValidationError
from scipy import sparse

import solver
from dss.answers.analysis import analyse
from dss.answers.changes import applied, one_number, unstored
from dss.problems.library import describe
from dss.problems.services import create, create_from_text
from dss.reports.tasks import SHORT
from dss.runs.services import start_run
from dss.solves import reading, services
from tests.dss.support import (
    AWKWARD_NAMES,
    FOUR,
    INFEASIBLE,
    UNBOUNDED,
    WORKSHOP,
    awkward_problem,
    pdf_text,
    solved,
    text_of,
    work_until_idle,
)


@pytest.fixture
def run(user):
    return solved(create_from_text(user, WORKSHOP, "Workshop"))


def csv_rows(response):
    return list(csv.DictReader(io.StringIO(response.getvalue().decode(), newline="")))


def workbook(client, run):
    return openpyxl.load_workbook(io.BytesIO(client.get(f"/runs/{run.pk}/answer.xlsx").content))


def sentences_about(*arguments, **options):
    problem = solver.Problem.from_arrays(*arguments, **options)
    return [
        "".join(parts)
        for parts in analyse(solver.Model(problem), solver.solve(problem), 60)[1]["sentences"]
    ]


def test_the_tables_hold_the_values_worked_out_by_hand(run):
    tables = reading.full_answer(run.solve).tables
    rows = {row["name"]: list(row.values())[1:] for table in tables.values() for row in table}
    assert list(rows) == ["chairs", "tables", "stools", "labour", "timber", "paint"]
    assert rows["chairs"] == pytest.approx([10, 0, 30, 25, 75, 0, np.inf])
    assert rows["stools"] == pytest.approx([0, -8.75, 5, -np.inf, 13.75, 0, np.inf])
    assert rows["labour"] == pytest.approx([True, 80, 0, 11.25, 80, 40, 120])
    assert rows["paint"] == pytest.approx([False, 25, 75, 0, 100, 25, np.inf])


def test_the_report_the_answer_and_the_pdf_say_what_matters(signed_in, run):
    SHORT.pdf.task.enqueue(run.pk)
    work_until_idle()
    report = signed_in.get(run.get_absolute_url())
    assert f'href="/plans/{run.solve_id}/"' in report.text
    answer = text_of(signed_in.get(f"/runs/{run.pk}/answer/"))
    pdf = pdf_text(signed_in.get(f"/runs/{run.pk}/report.pdf").content)
    for text in (text_of(report), answer, pdf):
        assert "One more unit of labour is worth 11.25, up to 120 (now 80)." in text
        assert "stools stays at 0 while its coefficient is at most 13.75 (now 5)." in text
    assert (
        "duality gap" in signed_in.get(f"/plans/{run.solve_id}/method/").text
        and "duality gap" in pdf
    )


@pytest.mark.parametrize(
    ("maximize", "cost", "limits", "effect"),
    [
        (False, 3, {"row_lower": 2}, "costs 3.00, without limit"),
        (False, -3, {"row_upper": 2}, "is worth 3.00, without limit"),
        (True, -3, {"row_lower": 2, "upper": 9}, "costs 3.00, up to 9"),
        (True, 0.004, {"row_upper": 2}, "is worth 0.004, without limit"),
    ],
)
def test_a_price_is_told_as_a_gain_or_a_loss(maximize, cost, limits, effect):
    said = sentences_about([cost], [[1]], maximize=maximize, **limits)
    assert said[0] == f"One more unit of r1 {effect} (now 2)."


def test_a_price_that_holds_only_downwards_promises_nothing_for_more():
    said = sentences_about([3], [[1], [1]], row_upper=2, maximize=True)
    assert "changes nothing, but lowering it costs 3.00 per unit, down to 0" in said[0]


def test_a_price_that_holds_for_less_than_a_unit_promises_no_whole_unit():
    said = sentences_about([3], [[1]], row_upper=2, upper=2.25, maximize=True)
    assert said[0] == "Raising r1 is worth 3.00 per unit, up to 2.25 (now 2)."


def test_a_conflict_is_named(signed_in, user):
    run = solved(create_from_text(user, INFEASIBLE))
    text = text_of(signed_in.get(f"/runs/{run.pk}/answer/"))
    assert "It is irreducible" in text
    assert "The constraint demand must be at least 10." in text
    assert "The variable north must be at most 3." in text
    rows = csv_rows(signed_in.get(f"/runs/{run.pk}/answer.csv"))
    assert {(row["name"], row["member"]) for row in rows} == {
        ("demand", "constraint"),
        ("south_plant", "constraint"),
        ("north", "upper bound"),
    }
    assert services.ask_what_if(run.solve, "upper", "north", None).objective == 10


def test_an_unfinished_conflict_is_labelled_and_a_worker_finishes_it(signed_in, user, monkeypatch):
    monkeypatch.setattr(reading, "INLINE_SECONDS", 0)
    run = solved(create_from_text(user, INFEASIBLE))
    address = f"/runs/{run.pk}/answer/"
    text = text_of(signed_in.get(address))
    assert "the smallest set found so far" in text and "irreducible" not in text
    assert csv_rows(signed_in.get(f"/runs/{run.pk}/answer.csv"))[0]["table"] == "conflict so far"
    polling = {"HX-Request": "true", "HX-Trigger": "waiting"}
    assert signed_in.get(address, headers=polling).status_code == 204
    work_until_idle()
    assert signed_in.get(address, headers=polling)["HX-Refresh"] == "true"
    assert "set of 3 requirements. It is irreducible" in text_of(signed_in.get(address))


def test_what_grows_without_limit_is_named(signed_in, user):
    run = solved(create_from_text(user, UNBOUNDED))
    text = text_of(signed_in.get(f"/runs/{run.pk}/answer/"))
    assert "sold can grow without limit." in text and "made can grow without limit." in text
    assert "capped" not in text


def test_a_run_without_an_answer_leads_back_to_its_report(signed_in, problem):
    run = start_run(problem.owner, problem, FOUR)
    for route in ("answer/", "answer.csv", "answer.xlsx", "what-if/"):
        assert signed_in.get(f"/runs/{run.pk}/{route}").url == run.get_absolute_url()


def test_a_hundred_thousand_variables_are_searched_and_paged(signed_in, user):
    count = 100_000
    matrix = sparse.csc_array((np.ones(count), (np.arange(count) % 50, np.arange(count))))
    content = solver.Problem.from_arrays(np.arange(count, 0, -1), matrix, row_lower=1)
    run = solved(create(user, content))

    def names(**query):
        return [row[0] for row in signed_in.get(f"/runs/{run.pk}/answer/", query).context["rows"]]

    assert names() == [f"x{column}" for column in range(count - 49, count + 1)]
    assert names(page=2000)[-1] == "x99950"
    assert names(search="X9999") == ["x9999", *(f"x{99990 + digit}" for digit in range(10))]
    assert len(csv_rows(signed_in.get(f"/runs/{run.pk}/answer.csv"))) == count + 50


def test_names_stay_text_everywhere(signed_in, user):
    run = solved(create(user, awkward_problem(), "=1+1 <b> Ωμέγα"))
    SHORT.pdf.task.enqueue(run.pk)
    work_until_idle()
    for name in AWKWARD_NAMES:
        what_if = services.ask_what_if(run.solve, "rhs", name, 7).get_absolute_url()
    pages = [run.get_absolute_url(), f"/runs/{run.pk}/answer/?table=constraints", what_if]
    texts = [text_of(signed_in.get(address)) for address in pages]
    texts.append(pdf_text(signed_in.get(f"/runs/{run.pk}/report.pdf").content))
    for text, name in itertools.product(texts, AWKWARD_NAMES):
        assert name in text

    rows = csv_rows(signed_in.get(f"/runs/{run.pk}/answer.csv"))
    assert [row["name"] for row in rows][:4] == ["'=1+1", *AWKWARD_NAMES[1:]]
    book = workbook(signed_in, run)
    assert book["Summary"]["B1"].value == "=1+1 <b> Ωμέγα"
    for sheet in ("Variables", "Constraints"):
        assert {cell.value for cell in book[sheet]["A"][1:]} == set(AWKWARD_NAMES)
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]


def test_the_workbook_holds_numbers_and_goes_on_to_further_sheets(signed_in, run, monkeypatch):
    monkeypatch.setattr("dss.answers.workbook.SHEET_ROWS", 2)
    book = workbook(signed_in, run)
    first, second = (list(book[title].values) for title in ("Variables", "Variables 2"))
    assert first[1] == pytest.approx(("chairs", 10, 0, 30, 25, 75, 0, "∞"))
    assert [row[0] for row in (*first, *second)] == ["Name", "chairs", "tables", "Name", "stools"]


def test_a_large_workbook_is_made_by_a_worker_with_every_range(signed_in, run, monkeypatch):
    monkeypatch.setattr("dss.solves.downloads.INLINE_ROWS", 5)
    monkeypatch.setattr(reading, "INLINE_SECONDS", 0)
    address, polling = f"/runs/{run.pk}/answer.xlsx", {"HX-Request": "true"}
    with monkeypatch.context() as broken:
        broken.setattr("dss.solves.downloads.render_tables", lambda *_: 1 / 0)
        assert signed_in.get(address).status_code == 202
        work_until_idle()
    assert "cannot be made: ZeroDivisionError" in signed_in.get(address, follow=True).text
    for name in ("Workshop", "Renamed"):
        describe(run.problem, name, None)
        assert signed_in.get(address).status_code == 202
        assert signed_in.get(address, headers=polling).status_code == 204
        work_until_idle()
        assert "is ready" in signed_in.get(address, headers=polling).text
        book = workbook(signed_in, run)
        assert book["Summary"]["B1"].value == name
        assert [cell.value for cell in book["Variables"][2]][4:6] == pytest.approx([25, 75])


def test_what_if_starts_from_the_stored_basis_and_shows_what_moved(signed_in, run):
    question = {"change": "rhs", "name": "labour", "value": 88}
    text = text_of(signed_in.post(f"/runs/{run.pk}/what-if/", question, follow=True))
    assert "The right-hand side of labour is 88 instead of 80." in text
    assert "The maximum would be 1,140" in text and "a change of +90" in text
    outcome = reading.effect_of(run.solve.what_ifs.get())
    assert outcome["iterations"] == 0
    moves = {row["name"]: row["difference"] for row in outcome["variables"]["items"]}
    assert moves == pytest.approx({"tables": 3, "chairs": -2})
    assert run.problem.load().row_upper[0] == 80


def test_what_if_tells_the_number_that_is_about_to_change(signed_in, run):
    def page(change, name):
        return text_of(signed_in.get(f"/runs/{run.pk}/what-if/", {"change": change, "name": name}))

    assert "As it stands, the right-hand side of labour is 80." in page("rhs", "labour")
    assert "As it stands, chairs has no upper bound." in page("upper", "chairs")
    assert "As it stands" not in page("cost", "labour") + page("nonsense", "chairs")


@pytest.mark.parametrize(
    ("change", "name", "value", "objective"),
    [
        ("cost", "stools", 45, 2700),
        ("upper", "tables", 0, 600),
        ("lower", "stools", 4, 1015),
        ("row_upper", "labour", None, 1500),
        ("row_lower", "paint", 90, None),
    ],
)
def test_each_kind_of_change(run, change, name, value, objective):
    outcome = reading.effect_of(services.ask_what_if(run.solve, change, name, value))
    assert outcome["status"] == ("optimal" if objective else "infeasible")
    assert outcome["objective"] == pytest.approx(objective)


def test_a_right_hand_side_is_the_limit_that_its_range_is_about():
    limits = {"row_lower": [1, 3, 0], "row_upper": [2, 3, 100]}
    problem = solver.Problem.from_arrays([-1, 1], [[1, 0], [0, 1], [1, 1]], **limits)
    model, result = solver.Model(problem), solver.solve(problem)
    before = [one_number(model, result, "rhs", name, 4)[0]["before"] for name in problem.row_names]
    assert before == solver.sensitivity(problem, result).rhs.tolist() == [2, 3, 0]
    equation = applied(model, unstored(one_number(model, result, "rhs", "r2", 4))).problem
    assert equation.row_lower[1] == equation.row_upper[1] == 4


@pytest.mark.parametrize(
    ("question", "cause"),
    [
        (("cost", "labour", 1), "no variable called “labour”"),
        (("cost", "chairs", None), "needs a number"),
        (("rhs", "labour", 1e30), "smaller than"),
    ],
)
def test_a_senseless_what_if_is_refused(run, question, cause):
    with pytest.raises(ValidationError, match=cause):
        services.ask_what_if(run.solve, *question)
    assert not run.solve.what_ifs.exists()


def test_slow_what_ifs_go_to_a_worker_up_to_a_limit(signed_in, run, monkeypatch, settings):
    settings.PIVOTLAB_USER_QUEUED_TRIALS = 3
    monkeypatch.setattr(reading, "INLINE_SECONDS", 0)
    asked = [services.ask_what_if(run.solve, "upper", "tables", 0) for _ in range(3)]
    assert "Waiting for a worker" in text_of(signed_in.get(asked[0].get_absolute_url()))
    with pytest.raises(ValidationError, match="3 solves waiting"):
        services.ask_what_if(run.solve, "upper", "tables", 0)
    work_until_idle()
    assert "The maximum would be 600" in text_of(signed_in.get(asked[0].get_absolute_url()))
