"""`pivotlab solve` in a model's own terms, and the yearly example."""

import json

import pytest

import solver
from dss.answers.saved import comparison
from dss.problems.examples import YEAR
from solver.models import formatted
from tests.dss.test_commands import command as command
from tests.solver.models.test_planning import FOLDER


def test_changes_and_figures_are_those_of_the_cells(command):
    arguments = FOLDER / "stock.xlsx", "--set", "Warehouse limit+=20%", "--follow", "B3"
    answer = json.loads(command("solve", *arguments, "--constraints", "--json")[1])
    assert [answer[key] for key in ("objective", "changes", "followed")] == [
        800,
        {"S!B4": 120},
        {"B3": 120},
    ]
    row = {"value": 120, "limit": 120, "binding": True}
    assert answer["constraints"] == {"Stock in warehouse (B3)": row}
    output = command("solve", *arguments, "--set", "B4-=5", "--constraints", "--integer")[1]
    assert "Changed     Warehouse limit up by 20%\n" in output
    assert "Stock in warehouse (B3): 115, limit 115, binding\n" in output
    assert "Warehouse limit (S!B4) = 100\n" in command("solve", arguments[0], "--inputs")[1]


@pytest.mark.parametrize(
    ("option", "text", "cause"),
    [
        ("--set", "B4", "NAME=VALUE"),
        ("--set", "B4=lots", "not a number"),
        ("--set", "B4=-10%", "write += or -="),
        ("--set", "B3=1", "holds the formula"),
        ("--set", "Warehouse=1", "no input"),
        ("--follow", "Warehouse", "Warehouse"),
    ],
)
def test_a_faulty_name_or_value_is_refused_in_one_line(command, option, text, cause):
    code, output, errors = command("solve", FOLDER / "stock.xlsx", option, text)
    assert (code, output, cause in errors, errors.count("\n")) == (2, "", True, 1)


def test_the_yearly_example():
    model = solver.load(YEAR)
    result = solver.solve(model.problem)
    assert (formatted(result.objective, model.number_format("objective")), result.warnings) == (
        "€830,588",
        [],
    )
    assert "This one is better" in comparison(model.problem, result.objective)
    assert model.totals["Plan!B5"] == "Emissions (t CO2)"
    assert model.totals["Plan!N17"] == "Sell, City bike, Year"
    assert model.block("Demand").shape == (6, 12)
    promised = model.changed({"Share of demand promised": "95%"})
    assert solver.solve(promised.problem).status == "infeasible"
