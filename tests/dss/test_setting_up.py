"""Setting up a workbook's model on the site."""

import html
import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

import solver
from dss.problems import services
from dss.problems.examples import WORKBOOK
from dss.problems.models import Problem
from dss.problems.originals import is_same
from solver import formats
from tests.dss.support import text_of, work_until_idle
from tests.workbooks import add_model, needs_libreoffice, new_book, recalculated, saved, workbook

CELLS = {"B1": "Chairs", "C1": "Tables", "A2": "Make", "A3": "Profit", "B3": 30, "C3": 50}
CELLS |= {"A4": "Labour", "B4": 2, "C4": 4, "E4": "<=", "F4": 81, "A5": "Timber <b>", "B5": 3}
CELLS |= {"C5": 2, "E5": "<=", "F5": 60, "D1": "Total", "H1": "=B2*C2"}
CELLS |= {f"D{row}": f"=SUMPRODUCT(B$2:C$2,B{row}:C{row})" for row in (3, 4, 5)}
FORM = {"opt": "=d3", "typ": 1, "adj": "B2; c2", "neg": "on", "name": "Shop"}
FORM |= {"lhs": ["D4:D5", "", "B2:C2"], "rel": [1, 1, 4], "rhs": ["F4:F5", "", ""]}
OPTIMUM = 1050  # 10 chairs and 15 tables


def upload(client, data, name="shop.xlsx"):
    return client.post("/problems/upload/", {"file": SimpleUploadedFile(name, data)}, follow=True)


def address(page):
    return page.request["PATH_INFO"]


def optimum(data):
    return solver.solve_integer(formats.read_bytes(data)).objective


def original(client, problem):
    return client.get(f"/problems/{problem.pk}/original").getvalue()


def errors(page):
    found = re.findall(r'id="(\w+)-remark" class="remark error"[^>]*>([^<]*)', page.text)
    return {key: html.unescape(text) for key, text in found}


@pytest.mark.parametrize("inline_bytes", [services.INLINE_BYTES, 10])
def test_a_workbook_without_settings_gets_them(signed_in, monkeypatch, inline_bytes):
    monkeypatch.setattr(services, "INLINE_BYTES", inline_bytes)
    upload(signed_in, workbook(CELLS))
    work_until_idle()
    assert "Set up its model" in text_of(signed_in.get("/problems/"))
    page = signed_in.get(Problem.objects.get().get_absolute_url(), follow=True)
    assert "Timber <b> 3 2 0 <= 60" in text_of(page)
    signed_in.post(address(page), FORM)
    work_until_idle()
    problem = Problem.objects.get()
    assert (problem.name, problem.rows, problem.integers) == ("Shop", 2, 2)
    assert optimum(original(signed_in, problem)) == OPTIMUM


def test_a_program_is_refused_as_before(user):
    with pytest.raises(solver.ReadError, match="no model"):
        services.create_from_file(user, SimpleUploadedFile("shop.xlsx", workbook(CELLS)))
    assert not Problem.objects.exists()


def test_each_fault_is_told_beside_its_field_and_nothing_is_lost(signed_in):
    page = upload(signed_in, workbook(CELLS))
    one_line = {"lhs": "D4:D5", "rel": 1, "rhs": "F4:F5"}
    for changes, key, cause in [
        ({"adj": ""}, "adj", "is empty"),
        ({"adj": "A2:C2"}, "adj", "A2 holds the text 'Make'"),
        ({"adj": 'B2:"<'}, "adj", "not understood"),
        ({"adj": "B:B"}, "adj", "limit of"),
        ({"opt": "F4"}, "opt", "does not depend on the variable cells"),
        ({"opt": "D3:D4"}, "opt", "more than one cell"),
        ({"opt": "H1"}, "opt", "not linear"),
        ({"opt": "Gone!A1"}, "opt", "do not exist"),
        ({"typ": 3, "val": "many"}, "val", "not a number"),
        ({"lhs": "hours"}, "lhs1", "not defined"),
        ({"rel": 4}, "lhs1", "D4 is not a variable cell"),
        ({"rhs": ""}, "rhs1", "is empty"),
        ({"rhs": "1,250"}, "rhs1", "without spaces or commas"),
        ({"rhs": "F3:F5"}, "rhs1", "compares 2 cells"),
        ({"rhs": "E4"}, "rhs1", "not a number"),
        ({"rhs": '"\0"'}, "rhs1", "control character"),
    ]:
        form = FORM | one_line | changes
        reply = signed_in.post(address(page), form)
        assert list(errors(reply)) == [key] and cause in errors(reply)[key], changes
        for name in ("opt", "adj", "lhs", "rhs", "name"):
            assert f'value="{html.escape(form[name])}"' in reply.text
    assert Problem.objects.get().awaits_model


def test_a_constraint_is_added_and_dropped_in_a_copy(signed_in):
    problem = Problem.objects.get(pk=upload(signed_in, WORKBOOK.read_bytes()).context["problem"].pk)
    page = signed_in.get(f"/problems/{problem.pk}/set-up/")
    dialog = page.context["dialog"]

    def copy(lines):
        form = {"opt": dialog.objective, "typ": dialog.goal, "adj": dialog.variables, "neg": "on"}
        signed_in.post(address(page), form | dict(zip(("lhs", "rel", "rhs"), zip(*lines))))  # noqa: B905
        return Problem.objects.first()

    assert is_same(copy(dialog.lines).load(), problem.load())
    assert copy(dialog.lines[1:]).rows < problem.rows
    assert copy([*dialog.lines, (dialog.objective, 1, "100")]).rows == problem.rows + 1
    assert original(signed_in, problem) == WORKBOOK.read_bytes()


def test_other_sheets_and_their_models_are_left_alone(signed_in):
    book = new_book(CELLS, [("$D$4", 1, 8)], adj="$B$2:$C$2", opt="$D$3", typ=1, tol=0.5)
    add_model(book.create_sheet("It's more"), CELLS, [("$D$4", 1, 4)], adj="$B$2", opt="$D$3")
    add_model(book.create_sheet("Q1"), CELLS | {"F4": 0})
    waiting = upload(signed_in, saved(book)).context["problem"]
    limits = {"lhs": ["D4", "D5", "B2:C2"], "rhs": ["'It''s more'!F4", "2*30", ""]}
    signed_in.post(f"/problems/{waiting.pk}/set-up/", FORM | limits)
    data = original(signed_in, Problem.objects.get(sheet="Q1"))
    assert solver.solve_integer(formats.read_bytes(data, sheet="Q1")).objective == OPTIMUM
    assert solver.solve(formats.read_bytes(data, sheet="Model")).objective == pytest.approx(120)


def test_a_large_sheet_is_shown_in_parts(signed_in):
    page = upload(signed_in, workbook(CELLS | {"AD5000": "far"}))
    assert page.text.count("<td") == 100 * 26 and "far" not in text_of(page)
    part = signed_in.get(address(page), {"sheet_only": "", "at": "ad4990"})
    assert "far" in text_of(part) and "Rows above Columns to the left" in text_of(part)
    remarks = signed_in.post(address(page), FORM | {"remarks": ""}).json()
    assert remarks["lhs1"]["text"] == "2 cells: Total, Labour to Timber <b>"
    assert remarks["lhs1"]["areas"] == [["Model", 4, 4, 2, 1]] and "lhs2" not in remarks


@needs_libreoffice
def test_the_settings_of_an_ods_file_survive_libreoffice(signed_in, tmp_path):
    [document] = recalculated([workbook(CELLS)], tmp_path, "ods")
    signed_in.post(address(upload(signed_in, document, "shop.ods")), FORM)
    problem = Problem.objects.get()
    assert problem.file_name == "shop.xlsx"
    [again] = recalculated([original(signed_in, problem)], tmp_path)
    assert optimum(again) == OPTIMUM
