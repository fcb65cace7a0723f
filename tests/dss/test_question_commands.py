"""`pivotlab sweep` and `pivotlab repair`, and the words of the findings that they print."""

import json
import sys

import numpy as np
import pytest
from pytest import approx

import solver
from dss.problems.examples import YEAR
from dss.questions.findings import asking
from dss.questions.findings.repairs import of_repair
from solver.analysis.asking import Asking
from solver.models import Change, load_bytes, resolved
from tests.dss.test_commands import command as command
from tests.solver.analysis import checks

FACTORY = (
    "max: 3 doors + 5 tables; a: 1 doors <= 4; b: 2 tables <= 12; hours: 3 doors + 2 tables <= 18;"
)
RANGED = """NAME
ROWS
 N cost
 G up
 L down
 G far
 L near
COLUMNS
 x cost 1 up 1
 x down 1 far 1
 y near 1
 y down 1
RHS
 r up 1 down 3
 r far 9 near -2
RANGES
 r up 2 down 1
 r near 1
ENDATA
"""


@pytest.fixture
def factory(tmp_path):
    (path := tmp_path / "factory.lp").write_text(FACTORY)
    return path


def test_a_sweep_tells_each_corner(command, factory):
    code, output, errors = command("sweep", factory, "rhs[hours]", "-6e0", "30")
    assert (code, errors) == (0, "")
    assert output.splitlines()[1:6] == [
        "The objective goes from 0 at 0 to 42 at 30.",
        "Below 0, no plan meets all the constraints.",
        "From 0 to 12, each unit more raises the objective by 2.5. "
        "At 12, “b” reaches its upper limit and “doors” comes into the plan.",
        "From 12 to 24, each unit more raises the objective by 1. "
        "At 24, “a” reaches its upper limit and “hours” leaves its upper limit.",
        "Above 24, raising Limit of hours is worth nothing, at least as far as 30.",
    ]
    arguments = "sweep", factory, "rhs[hours]", "-6", "30", "--set", "rhs[a]=2", "--json"
    found = json.loads(command(*arguments, "--follow", "doors")[1])
    assert (found["values"], found["objectives"]) == ([-6, 0, 12, 18, 30], [None, 0, 30, 36, 36])
    assert (found["exact"], found["followed"]) == (True, {"doors": [None, 0, 0, 2, 2]})
    found = json.loads(command(*arguments, "--and", "cost[doors]", "0", "3", "--points", "2")[1])
    assert found["objectives"] == [[None, None], [30, 36]]


def test_a_repair_keeps_what_must_hold_and_shows_progress(command, factory, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    arguments = "repair", factory, "--set", "lower[tables]=8", "--keep", "Lower bound of tables"
    _, output, errors = command(*arguments, "--json")
    found = json.loads(output)
    assert (found["total"], found["objective"], "solves" in errors) == (4, 42, True)
    assert found["sentences"][0] == "b needs 4 more than its limit: 16 instead of 12."
    assert [one["status"] for one in found["alone"]] == ["infeasible", "optimal", "infeasible"]
    assert "conflicts by itself" in command(*arguments, "--keep", "b")[1]


def test_a_plain_repair_is_the_librarys_and_one_by_shares_keeps_yes_or_no(command, factory):
    factory.write_text("max: x; link: x - 100 y <= 0; need: x >= 150; bin y;")
    plain, shares = (
        json.loads(command("repair", factory, "--json", *on)[1]) for on in ([], ["--shares"])
    )
    assert plain["total"] == solver.repair(solver.read(factory)).total == 1
    assert (shares["total"], shares["plan"]["y"]) == (approx(1 / 3), 1)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["sweep", "rhs[hour]", "0", "1"], "did you mean"),
        (["sweep", "rhs[hours]", "0", "lots"], "not a number"),
        (["sweep", "rhs[hours]", "0", "1", "--points", "0"], "points must"),
        (["repair", "--keep", "hour"], "no constraints called 'hour'"),
    ],
)
def test_a_faulty_question_is_refused_in_one_line(command, factory, arguments, cause):
    code, output, errors = command(arguments[0], factory, *arguments[1:])
    assert (code, output, cause in errors, errors.count("\n")) == (2, "", True, 1)


def optimum(model, scenario):
    changes = map(Change.from_json, scenario["changes"])
    return solver.solve(model.changed(resolved(model, changes)).problem).objective


def test_a_repair_of_a_scenario_adds_to_the_limits_of_that_scenario():
    model, fewer = solver.load(YEAR), Change("Data!B5", 1000)
    found = of_repair(model.changed({fewer.target: fewer.amount}), ["Sell"], True, Asking())
    both = {"changes": [fewer.to_json(), *found.scenarios[0]["changes"]]}
    assert optimum(model, both) == approx(found.figures["objective"])


def test_each_repair_is_a_scenario_with_that_optimum():
    year = solver.load(YEAR).changed({"Data!B11": 0.95})
    for model in (year, load_bytes(RANGED.encode())):
        found = of_repair(model, [], True, Asking())
        alone = [one["objective"] for one in found.figures["alone"] if one["misses"]]
        expected = [found.figures["objective"], *alone]
        assert [optimum(model, one) for one in found.scenarios] == approx(expected)


@pytest.mark.parametrize("seed", range(25))
def test_each_point_is_a_scenario_with_that_optimum(seed):
    model, limits = solver.Model(checks.model(seed)), Asking()
    name = ("cost[x1]", "rhs[r1]")[seed % 2]
    findings = [asking.sweep(model, limits, (name, -9, 9, False))]
    if seed % 3 and solver.solve(model.problem).status == "optimal":
        findings.append(asking.tradeoff(model, limits, "x1 + 2", bool(seed % 2)))
    for found in findings:
        objectives = np.array([optimum(model, one) for one in found.scenarios], float)
        assert objectives == approx(found.figures["objectives"], nan_ok=True)
