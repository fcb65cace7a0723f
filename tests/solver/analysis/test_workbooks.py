"""The questions in a workbook's own terms."""

import numpy as np
import pytest
from pytest import approx

import solver
from solver.analysis.asking import Asking
from solver.analysis.requirements import Requirements
from solver.models import load_bytes
from tests.solver.models.test_planning import loaded
from tests.solver.models.test_workbook import model_of
from tests.workbooks import workbook


@pytest.mark.parametrize(
    ("name", "ends", "exact"),
    [
        ("Data!B2", (100, 800), True),
        ("Data!B4", (0, 9000), True),
        ("Data!B6", (0.1, 1.2), True),
        ("Price", (-20, 20), True),
        ("Data!H10:S29", (-20, 20), True),
        ("Data!D10", (1, 4), False),
    ],
)
def test_a_sweep_agrees_with_solves_of_the_changed_workbook(name, ends, exact):
    model = loaded("year-fractions.xlsx")
    curve = solver.sweep(model, name, *ends, points=4, follow=["Plan!B3", "objective"])
    assert (curve.exact, curve.warnings) == (exact, [])
    assert curve.followed["objective"].values == approx(curve.objectives, nan_ok=True)
    axis = solver.analysis.sweeps.Axis.of(model, name, *ends)
    for value in np.linspace(*ends, 4):
        there = model.changed(solver.models.resolved(model, [axis.change(value)]))
        expected = solver.solve(there.problem).objective or np.nan
        assert np.interp(value, curve.values, curve.objectives) == approx(expected, nan_ok=True)


@pytest.mark.parametrize(
    ("formula", "exact"),
    [
        ("=H1/H2+7", True),
        ("=H1*H1", False),
        ("=IF(ABS(H1-133)<0.1,0,H1)", False),
        ("=ROUND(H1,9)", False),
    ],
)
def test_a_sweep_is_exact_only_if_the_formulas_are_linear_in_the_input(formula, exact):
    model = model_of({"F4": formula}).changed({"Model!B3": 4, "Model!H1": 150})
    assert solver.sweep(model, "Hours", 100, 200, points=2).exact == exact


@pytest.mark.parametrize(
    ("relation", "limits", "corners", "objectives"),
    [
        (1, ["$D$1", "25"], [-10, 0, 25, 60], [np.nan, 80, 105, 105]),
        (3, ["$D$1", "5"], [-10, 5, 40, 60], [75, 75, 40, np.nan]),
        (3, ["$D$1/2"], [-10, 0, 60], [80, 80, 50]),
    ],
)
def test_a_sweep_stays_exact_where_another_bound_takes_over(relation, limits, corners, objectives):
    cells = {"A1": 0, "B1": 0, "D1": 9, "A2": f"={3 if relation == 1 else 1}*A1+2*B1"}
    bounds = [("$A$1", relation, limit) for limit in limits]
    settings = {"adj": "$A$1:$B$1", "opt": "$A$2", "typ": 1}
    data = workbook(cells | {"A3": "=A1+B1"}, [("$A$3", 1, 40), *bounds], **settings)
    curve = solver.sweep(load_bytes(data), "D1", -10, 60)
    assert curve.exact and curve.values == approx(corners)
    assert curve.objectives == approx(objectives, nan_ok=True)
    assert all(one < 3 for turn in curve.turns.values() for part in turn for one in part)


@pytest.mark.parametrize("ends", [(0, 1e18), (-1e18, 1e18), (0, 1e13)])
def test_a_far_end_swallows_neither_a_constant_nor_a_corner(ends):
    model = load_bytes(b"max 3x\nst\nhours: x + 0.5 <= 100\nmost: x <= 30\n")
    curve = solver.sweep(model, "rhs[hours]", *ends)
    assert curve.values.tolist() == [ends[0], 0.5, 30.5, ends[1]]


def test_a_point_at_which_a_formula_fails_is_named():
    curve = solver.sweep(model_of(), "Shifts", 0, 2, points=3)
    assert np.isnan(curve.objectives).tolist() == [True, False, False]
    assert "#DIV/0!" in curve.warnings[0]


def test_two_inputs_give_a_grid():
    grid = solver.sweep_grid(model_of(), ("Hours", -80, 160), ("Shifts", 0, 100, True), points=2)
    assert grid.statuses == [["infeasible"] * 2, ["optimal"] * 2]
    assert (
        grid.objectives[1, 0]
        == 2 * grid.objectives[1, 1]
        == solver.solve(model_of().problem).objective
    )


def test_the_price_of_lower_emissions():
    model = loaded("year-fractions.xlsx")
    curve = solver.tradeoff(model.problem, model.linear("Plan!B3")[0])
    assert (curve.values[0], curve.objectives[-1]) == approx((60877.5, 375585.875))
    assert np.interp(90000, curve.values, curve.objectives) == approx(371137.737736)
    limited = model.changed({"most[Plan!B3]": 1, "Data!B2": 600}).changed({"most[Plan!B3]": 90000})
    result = solver.solve(limited.problem)
    assert (result.objective, limited.sides(result.x)[0][-1]) == approx((371137.737736, 90000))
    assert limited.limit_input(limited.row("Total CO2 (kg) (at most)")) == "most[Plan!B3]"
    assert solver.sweep(model, "most[Plan!B3]", 0, 7e4).values[1] == 60877.5


def test_a_repair_names_what_gives():
    model = loaded("year-infeasible.xlsx")
    limits = Requirements(model)
    hours = limits.groups[0]
    repair = limits.repair(Asking(), limits.named("Sell") + limits.named("extra shifts"), True)
    misses = limits.misses(repair)
    assert {miss.group for miss in misses} == {hours} and repair.x.min() >= 0
    assert all(miss.needed > miss.limit >= 400 for miss in misses)
    assert repair.total == approx(sum(miss.needed - miss.limit for miss in misses) / 400)
    assert limits.alone(Asking(), hours, True).total == approx(repair.total)
    assert limits.alone(Asking(), limits.groups[1], True).status == "infeasible"
    grouped = limits.grouped(solver.conflict(model.problem))
    assert "Hours used, Sep" in grouped[hours] and len(grouped) < 6


def test_shares_keep_units_from_deciding():
    for unit in (1e-3, 1e3):
        problem = solver.Problem.from_arrays([1], [[unit], [1]], [9 * unit, -np.inf], [np.inf, 3])
        limits = Requirements(solver.models.Model(problem))
        (miss,) = limits.misses(limits.repair(Asking(), [], by_shares=True))
        assert (miss.label, miss.needed) == ("r1", approx(3 * unit))
