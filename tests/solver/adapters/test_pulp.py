"""These run with PuLP 3 and with PuLP 4, whichever is installed."""

import math
from contextlib import chdir

import numpy as np
import pulp
import pytest

import solver
from solver.adapters.pulp import IS_VERSION_3, PivotLab, to_problem
from tests.solver.adapters import models
from tests.solver.samples import factory, mixed

if IS_VERSION_3:
    from pulp.tests import test_pulp as theirs
else:
    from pulp.tests import solver_common as theirs

# PuLP 3 warns of each old feature that its own tests use.
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


class TestPulpsOwn(theirs.BaseSolverTest.PuLPTest):
    solveInst = PivotLab
    # These are written for certain solvers only: CBC's files, and SCIP's and HiGHS's options.
    test_longname_lp = test_options_parsing_SCIP_HIGHS = None
    if IS_VERSION_3:
        # It runs another part of PuLP's suite, with PuLP's default solver.
        test_pulpTestAll = None
        test_measuring_solving_time = None  # it measures time
    else:
        test_api_steps = None  # it is for solvers that keep a model of their own
        pulp_test_overrides = {
            "test_repeated_name": theirs.ALLOW_REPEATED_VAR_NAMES,
            "test_dual_variables_reduced_costs": theirs.PulpTestConfig(skip=False),
            "test_sequential_solve": theirs.PulpTestConfig(skip=False),
            "test_logPath": theirs.PulpTestConfig(skip=False, check_log_path=True),
        }

    @pytest.fixture(autouse=True)
    def in_a_folder_of_its_own(self, tmp_path):
        with chdir(tmp_path):
            yield


def solve(model, chosen=None, **settings):
    """The status in the words of PuLP 4."""
    found = model.solve(chosen or PivotLab(msg=False, **settings))
    return pulp.LpStatus[found].replace(" ", "") if IS_VERSION_3 else found.status.name


def solved_by(chosen, prices_for_maximum=1):
    def solved(problem):
        model = models.in_pulp(problem)
        if (status := solve(model, chosen)) != "Optimal":
            return [status]
        variables, constraints = model.variables(), model.constraints()
        found = [model.objective.value(), [one.varValue for one in variables]]
        found.append([one.slack for one in constraints])
        if not problem.integer.any():
            prices = [one.dj for one in variables] + [one.pi for one in constraints]
            found.append(np.multiply(prices, prices_for_maximum if problem.maximize else 1))
        return [status, *found]

    return solved


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("integer", [False, True])
def test_random_models_agree_with_highs(maximize, integer):
    # PuLP 3 hands HiGHS the negated objective of a maximization, and does not turn the prices back.
    highs = solved_by(pulp.HiGHS(msg=False, presolve="off", gapRel=0), -1 if IS_VERSION_3 else 1)
    models.compare(solved_by(PivotLab(msg=False)), highs, maximize, integer)


def test_models_with_ties_and_empty_rows_agree_with_their_problems_even_from_a_stale_basis():
    chosen = PivotLab(msg=False, warmStart=True)
    for seed in range(40):
        problem = mixed(seed, size=4)
        model, expected = models.in_pulp(problem), solver.solve(problem)
        assert solve(model, chosen).lower() == expected.status, seed
        assert model.solverModel.objective == pytest.approx(expected.objective), seed


def test_a_price_is_the_objectives_gain_from_one_more_unit():
    model = models.in_pulp(factory())
    assert solve(model) == "Optimal"
    assert [one.pi for one in model.constraints()] == [0, 1.5, 1]
    model.constraints()[1].changeRHS(13)
    assert solve(model) == "Optimal"
    assert model.objective.value() == pytest.approx(36 + 1.5)


def test_a_stopped_solve_is_not_optimal():
    model = models.in_pulp(models.knapsack())
    for settings, status, has_plan in (
        ({"maxNodes": 1}, "NodeLimit", True),
        ({"timeLimit": 0}, "TimeLimit", False),
        ({"maxIterations": 1, "mip": False}, "IterationLimit", False),
    ):
        assert solve(model, **settings) == ("NotSolved" if IS_VERSION_3 else status)
        assert (model.objective.value() is not None) == has_plan
        if IS_VERSION_3:
            assert model.sol_status == (pulp.LpSolutionIntegerFeasible if has_plan else 0)


def test_a_plan_within_the_gap_is_not_called_the_best():
    model = models.in_pulp(models.knapsack())
    assert solve(model, gapRel=0.2) == ("Optimal" if IS_VERSION_3 else "GapLimit")
    assert not IS_VERSION_3 or model.sol_status == pulp.LpSolutionIntegerFeasible
    assert 0 < model.solverModel.gap <= 0.2


def test_an_earlier_answer_does_not_outlast_a_solve_without_one():
    model = models.in_pulp(factory())
    solve(model)
    x, row = model.variables()[0], model.constraints()[0]
    x.lowBound = 5
    assert solve(model) == "Infeasible"
    assert x.varValue is None
    assert all(one is None or math.isnan(one) for one in (x.dj, row.pi, row.slack))


def test_a_warm_start_is_from_the_last_basis_even_with_a_new_row_and_column():
    model = models.in_pulp(models.knapsack())
    solve(model, mip=False, warmStart=IS_VERSION_3)  # whose `resolve` is just `solve`
    cold = model.solverModel.iterations
    spare = model.add_variable("a_spare", 0)
    model += spare + model.variables()[5] <= 9
    model.resolve()
    assert model.solverModel.iterations == 0 < cold
    assert spare.varValue == 0
    model.solver.optionsDict["warmStart"] = False
    model.solve()
    assert model.solverModel.iterations > 0


def test_a_combination_is_used_and_survives_json(tmp_path):
    combination = solver.Combination("exterior", "entropy")
    PivotLab(msg=False, timeLimit=9, combination=combination).toJson(tmp_path / "solver.json")
    model, again = models.in_pulp(factory()), pulp.getSolverFromJson(tmp_path / "solver.json")
    assert solve(model, again.copy()) == "Optimal"
    assert (model.solverModel.combination, again.copy().timeLimit) == (combination, 9)


def test_a_chooser_is_given_the_limits():
    def chooser(problem, **limits):
        assert limits == {"time_limit": 9, "cores": 1}
        return solver.solve_first(problem, [solver.Combination("exterior")], **limits)

    model = models.in_pulp(factory())
    assert solve(model, chooser=chooser, timeLimit=9, threads=1) == "Optimal"
    assert model.solverModel.combination.algorithm == "exterior"


def test_the_log_is_printed_unless_it_is_turned_off(capsys, tmp_path):
    model = models.in_pulp(factory())
    solve(model, logPath=tmp_path / "log")
    assert capsys.readouterr().out == ""
    solve(model, PivotLab())
    assert "Objective: 36\n" in capsys.readouterr().out
    assert "Objective: 36\n" in (tmp_path / "log").read_text()


def test_an_empty_model_is_optimal():
    assert solve(pulp.LpProblem()) == "Optimal"
    assert to_problem(pulp.LpProblem()).columns == 0


def test_a_model_becomes_a_problem_with_its_names():
    model = pulp.LpProblem("plan", pulp.LpMaximize)
    doors, tables = model.add_variable("doors", 0, 1e30), model.add_variable("tables", cat="Binary")
    model += 3 * doors + 5 * tables + doors + 7
    model += doors + 2 * tables + 1 <= 9, "wood"
    model += doors >= tables
    problem = to_problem(model)
    assert (problem.name, problem.maximize, problem.constant) == ("plan", True, 7)
    assert (problem.column_names, problem.row_names) == (["doors", "tables"], ["wood", "_C1"])
    assert (problem.c.tolist(), problem.A.toarray().tolist()) == ([4, 5], [[1, 2], [1, -1]])
    assert (problem.row_lower.tolist(), problem.row_upper.tolist()) == ([-np.inf, 0], [8, np.inf])
    assert (problem.upper.tolist(), problem.integer.tolist()) == ([np.inf, 1], [False, True])


def test_what_cannot_be_solved_is_refused_by_name():
    model = models.in_pulp(factory())
    x = model.variables()[0]
    x.lowBound = 1e25
    with pytest.raises(pulp.PulpSolverError, match="variable 'x1' has the lower bound 1e"):
        solve(model)
    if IS_VERSION_3:
        model.sos1["one"] = {x: 1}
    else:
        model.add_sos_group(pulp._rustcore.SosKind.Sos1, "one", {x: 1})
    with pytest.raises(pulp.PulpSolverError, match="special ordered sets"):
        solve(model)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"timeLimit": -1}, "time_limit must be a number"),
        ({"combination": "quick"}, "unknown algorithm 'quick'"),
        ({"combination": print}, "combination must be"),
        ({"chooser": "recommender"}, "chooser must be a function"),
        ({"chooser": print, "combination": "dual"}, "not both"),
    ],
)
def test_faulty_settings_are_refused_at_once(settings, cause):
    with pytest.raises(ValueError, match=cause):
        PivotLab(**settings)
