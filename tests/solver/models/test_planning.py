"""A planner's workbooks, whose figures and names must be those that the cells show."""

import csv
import pickle
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import solver
from solver.models import Change, How, Kind, NotAnEditionError, load_bytes, resolved
from tests.solver.models.support import same

FOLDER = Path(__file__).parents[2] / "planning"
LINES = list(csv.DictReader((FOLDER / "expected.csv").read_text().splitlines()))


@cache
def loaded(name="year.xlsx"):
    return solver.load(FOLDER / name)


@pytest.mark.parametrize("line", LINES, ids=lambda line: f"{line['file']} {line['changes']}")
def test_the_optimum_after_changes(line):
    model = loaded(line["file"]).changed(dict(one.split("=") for one in line["changes"].split()))
    result = solver.solve_integer(model.problem)
    assert result.status == line["status"]
    if line["objective"]:
        assert result.objective == pytest.approx(float(line["objective"]), rel=1e-9)


def test_sides_are_those_of_the_cells():
    model = loaded("stock.xlsx")
    x = solver.solve(model.problem).x
    assert [side.tolist() for side in model.sides(x)] == [[100], [100]]
    assert model.limit_input(0) == "S!B4"
    for name in ("S!B4", "b4", "Warehouse limit", "rhs[Stock in warehouse (B3)]"):
        assert solver.solve(model.changed({name: 120}).problem).objective == 800
    assert model.inputs["S!B4"] == 100


def test_a_limit_that_depends_on_the_plan():
    model = loaded()
    x = np.zeros(model.problem.columns)
    x[model.column("Extra shifts, Feb (C72)")], x[model.column("Make, Desk, Feb (C11)")] = 2, 10
    left, limit = model.sides(x)
    row = model.row("Hours used, Feb (C73)")
    assert (left[row], limit[row]) == (25, 680)
    assert model.value("Plan!B3", x) == 210


def test_names_have_the_title_and_the_released_ones_are_accepted():
    model = loaded()
    assert model.problem.column_names[240] == "Sell, Oak chair, Jan (B28)"
    assert model.problem.row_names[12] == "Closing stock, Oak chair, Jan (B50)"
    assert (model.column("Oak chair, Jan (B28)"), model.row("Oak chair, Jan (B50)")) == (240, 12)
    assert model.changed({"cost[Oak chair, Jan (B28)]": 7}).problem.c[240] == 7


def test_blocks_are_laid_out_as_on_the_sheet():
    model = loaded()
    shapes = {(one.kind, one.title): one.shape for one in model.blocks}
    assert shapes[Kind.VARIABLES, "Make"] == shapes[Kind.CONSTRAINTS, "Closing stock"] == (20, 12)
    assert shapes[Kind.INPUTS, "Price"] == (20, 1)
    make = model.block("Make")
    assert (make.row_labels[1], make.column_labels[2], make.periods) == (
        "Pine chair",
        "Mar",
        "columns",
    )
    listed = [entry.name for one in model.blocks for *_, entry in one.cells() if entry.is_input]
    assert sorted(listed) == sorted(model.inputs)
    assert next(iter(model.totals.items())) == ("Plan!B3", "Total CO2 (kg)")


def test_a_changed_model_can_be_sent_to_another_process():
    model = pickle.loads(pickle.dumps(loaded("stock.xlsx").changed({"S!B4": 120})))
    assert (model.changes, model.original.inputs["S!B4"]) == ({"S!B4": 120}, 100)
    assert solver.solve(model.problem).objective == 800


def test_the_next_edition_is_a_set_of_changes():
    model, edition = loaded(), loaded("year-next-edition.xlsx")
    values = model.differences(edition)
    assert (len(values), values["Data!L10"], values["Data!N27#1"]) == (16, 21, 40)
    assert model.label("Data!N27#1").endswith("Coat rack, Jul (the 32 in =32*$B$7)")
    higher = {"Data!B7": 1.5}
    assert same(model.changed(values | higher).problem, edition.changed(higher).problem)
    assert load_bytes(model.changed(values).filled(None)).differences(edition) == {}
    with pytest.raises(NotAnEditionError, match="the variable 'Extra shifts, Jan"):
        model.differences(loaded("year-fractions.xlsx"))


def test_a_percentage_raises_the_whole_year_though_the_summer_has_formulas():
    model = loaded()
    higher = model.changed(resolved(model, [Change("Data!H10:S29", 10, How.PERCENT)]))
    assert higher.problem.upper[240:480] == pytest.approx(1.1 * model.problem.upper[240:480])
    summer = Change("Data!H10:S29", 10, How.PERCENT, columns=["Jul", "aug", 8])
    assert summer.describe(model) == "Limits on Sell (Jul, Aug, Sep) up by 10%"
    by_factor = model.changed({"Data!B7": 1.1}).problem
    assert (
        model.changed(resolved(model, [summer])).problem.upper.tolist() == by_factor.upper.tolist()
    )
    assert "except 60 cells" in Change("Data!H10:S29", 1, How.ADD).describe(model)


def test_a_scenario_starts_from_the_basis_of_the_base():
    model = loaded("year-fractions.xlsx")
    base, changed = solver.solve(model.problem), model.changed({"Data!B2": 610})
    assert changed.shares_basis_with(model)
    warm, cold = solver.solve(changed.problem, basis=base.basis), solver.solve(changed.problem)
    assert warm.objective == pytest.approx(cold.objective)
    assert warm.iterations < cold.iterations / 5
