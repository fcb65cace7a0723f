"""A table with one scenario on each row."""

import pytest

import solver
from solver.models import read_scenarios, resolved, scenario_template
from tests.solver.models.test_planning import loaded
from tests.workbooks import new_book, saved

TABLE = """Scenario,Base hours per month,"Price, Desk (% change)",Data!B5 (change),Data!B6
Short,"1,500.5",,-10,

"Dear, desks",,10%,,90%
"""
VALUES = {
    "Short": {"Data!B2": 1500.5, "Data!B5": 140},
    "Dear, desks": {"Data!B15": 288.2, "Data!B6": 0.9},
}


def values(content):
    found = read_scenarios(loaded(), content, most=3)
    return {one.name: resolved(loaded(), one.changes) for one in found}


def test_text_in_the_ways_that_spreadsheets_save_it():
    assert values(TABLE.replace("\n", "\r\n").encode("utf-8-sig")) == VALUES
    assert values("Data!B2;Data!B6\n1.500,5;0,9".encode("utf-16")) == {
        "Scenario 1": {"Data!B2": 1500.5, "Data!B6": 0.9}
    }


def test_a_title_and_remarks_are_passed_over():
    text = "sep=;\nScenarios, 2028\nName;Notes;Data!B2\nCase;about 5;7,5"
    assert values(text.encode()) == {"Case": {"Data!B2": 7.5}}
    assert values(b"Data!B2,Scenario\n7,Last") == {"Last": {"Data!B2": 7}}


def test_a_workbook_with_percentages_and_formulas():
    cells = {"B1": "Data!B15 (% change)", "C1": "Limits on Sell, Jan", "A2": 2028}
    book = new_book(cells | {"B2": 0.1, "C2": "=2*3", "A3": "Plain", "B3": 10})
    book.active["B2"].number_format = "0%"
    january = {f"Data!H{row}": 6 for row in range(10, 30)}
    assert values(saved(book)) == {
        "2028": {"Data!B15": 288.2} | january,
        "Plain": {"Data!B15": 288.2},
    }


def test_the_template_is_a_table_that_changes_nothing():
    text = "\n".join(",".join(map(str, row)) for row in scenario_template(loaded()))
    (found,) = values(text.encode()).values()
    assert found["Data!B10"] == 88
    assert all(loaded().input_value(name) == value for name, value in found.items())


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "needs a row of headings"),
        ("Name,Prize\na,1", "line 1: the model has no input 'Prize'"),
        ("Name,Plan!B2\na,1", "holds the formula"),
        ("Name,Data!B2\na,1\nb,lots", "line 3: under 'Data!B2', 'lots' is not a number"),
        ("Name,Price\na,10%", "looks like a change"),
        ("Name,Data!B6\na,-10%", "looks like a change"),
        ("Name,Data!B2\na,+10", "looks like a change"),
        ("Name,Price (change)\na,10%", "is a percentage"),
        ("Name;Data!B2\na;1,500", "decimal mark or a thousands separator"),
        ("Name,Data!B2\na,1,2", "has no heading"),
        ("Name,Data!B2,Data!B2\na,1,2", "two columns"),
        ("Name,Data!B2\na,1\na,2", "two scenarios"),
        ("Data!B2\n1\n2\n3\n4", "the limit is 3"),
    ],
)
def test_a_faulty_table_is_refused(text, cause):
    with pytest.raises(solver.ReadError) as refusal:
        values(text.encode())
    assert cause in str(refusal.value)
