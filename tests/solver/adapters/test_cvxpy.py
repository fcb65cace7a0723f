import cvxpy as cp
import numpy as np
import pytest
from cvxpy.tests import solver_test_helpers as theirs

import recommender
import solver
from solver.adapters.cvxpy import PivotLab, to_problem
from tests.solver.adapters import models
from tests.solver.samples import factory

# The one that is left out runs only with the solver SDPA.
OWN_TESTS = [
    *(name for name in vars(theirs.StandardTestLPs) if "lp_" in name and name != "test_lp_7"),
    *(name for name in vars(theirs.StandardTestInfeasibleProblems) if "test_lp_" in name),
]


@pytest.mark.parametrize("name", OWN_TESTS)
def test_cvxpys_own(name):
    test = getattr(theirs.StandardTestLPs, name, None)
    (test or getattr(theirs.StandardTestInfeasibleProblems, name))(solver=PivotLab())


def solved_by(chosen, **options):
    def solved(problem):
        model = models.in_cvxpy(problem)
        found = [model.solve(solver=chosen, **options)]
        if model.status == cp.OPTIMAL:
            found.append(model.variables()[0].value)
            found += [one.dual_value for one in model.constraints if one.dual_value is not None]
        return [model.status, *found]

    return solved


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("integer", [False, True])
def test_random_models_agree_with_highs(maximize, integer):
    highs = solved_by(cp.HIGHS, presolve="off", mip_rel_gap=0)
    models.compare(solved_by(PivotLab()), highs, maximize, integer)


def test_new_parameters_are_solved_from_the_last_basis_without_compiling_again():
    knapsack = models.knapsack()
    share, most = cp.Parameter(value=1.0), cp.Parameter(value=1.0)
    x = cp.Variable(knapsack.columns, bounds=[0, most])
    rows = [knapsack.A @ x <= share * knapsack.row_upper]
    model = cp.Problem(cp.Maximize(knapsack.c @ x + share), rows)
    first = model.solve(solver=PivotLab())
    cold, compiled = model.solver_stats.num_iters, model._cache.param_prog
    share.value = most.value = 2.0
    assert model.solve(solver=PivotLab()) == pytest.approx(2 * first)
    assert (model.solver_stats.num_iters, model._cache.param_prog) == (0, compiled)
    model.solve(solver=PivotLab(), warm_start=False)
    assert model.solver_stats.num_iters == cold > 0


@pytest.mark.parametrize("kind", [{}, {"nonneg": True}, {"boolean": True}, {"symmetric": True}])
def test_a_solve_that_is_stopped_without_a_plan_leaves_no_numbers(kind):
    x = cp.Variable((3, 3), **kind)
    rows = [cp.sum(x, axis=0) <= 2, cp.sum(x, axis=1) <= 1.5, x >= 0]
    model = cp.Problem(cp.Maximize(cp.sum(cp.multiply(np.arange(9).reshape(3, 3), x))), rows)
    model.solve(solver=PivotLab())
    with pytest.warns(UserWarning, match="inaccurate"):
        value = model.solve(solver=PivotLab(), time_limit=0, warm_start=False)
    assert model.status == cp.USER_LIMIT
    assert np.isnan([value, *x.value.ravel()]).all()
    assert rows[0].dual_value is None or np.isnan(rows[0].dual_value).all()


@pytest.mark.parametrize(
    ("options", "status"), [({"node_limit": 1}, "user_limit"), ({"gap": 0.2}, "optimal_inaccurate")]
)
def test_an_unfinished_search_gives_its_plan_and_is_not_optimal(options, status):
    model = models.in_cvxpy(models.knapsack())
    with pytest.warns(UserWarning, match="inaccurate"):
        assert model.solve(solver=PivotLab(**options)) > 0
    assert model.status == status
    assert model.constraints[0].value()


def test_a_combination_or_the_recommender_can_be_given(capsys):
    model, combination = models.in_cvxpy(factory()), solver.Combination("exterior", "entropy")
    assert model.solve(solver=PivotLab(combination), solver_verbose=True) == 36
    assert model.solver_stats.extra_stats["combination"] == combination
    assert str(combination) in capsys.readouterr().out
    assert model.solve(solver=PivotLab(chooser=recommender.solve)) == 36


def test_infinite_sides_and_crossed_bounds_are_understood():
    x = cp.Variable(2, nonneg=True)
    assert cp.Problem(cp.Minimize(cp.sum(x)), [x <= [np.inf, 1e30]]).solve(solver=PivotLab()) == 0
    model = cp.Problem(cp.Minimize(cp.Variable(boolean=True, bounds=[2, 3])))
    assert (model.solve(solver=PivotLab()), model.status) == (np.inf, cp.INFEASIBLE)


def test_a_model_becomes_a_problem_with_its_names():
    x, n = cp.Variable((2, 2), "x", nonneg=True), cp.Variable(name="n", integer=True)
    rows = [(x[0, 1] + n >= 2).set_label("demand"), x[1] <= [3, 4], x[0, 0] == 1, n <= 5, x <= 9]
    model = cp.Problem(cp.Maximize(7 + n - cp.abs(x[0, 1] - 6) + x[1, 0]), rows)
    problem = to_problem(model)
    found = solver.solve_integer(problem)
    assert found.objective == model.solve(solver=cp.HIGHS) == 15
    values = dict(zip(problem.column_names, found.x, strict=True))
    assert values.items() >= {"n": 5, "x[0,0]": 1, "x[0,1]": 6, "x[1,0]": 3, "aux1": 0}.items()
    sides = zip(problem.row_lower, problem.row_upper, strict=True)
    sides = dict(zip(problem.row_names, sides, strict=True))
    assert sides.items() >= {"demand": (2, np.inf), "c2[1]": (-np.inf, 4), "c3": (1, 1)}.items()
    assert (len(values), len(sides)) == (problem.columns, problem.rows)
    packed = cp.Problem(cp.Minimize(cp.sum(cp.Variable((2, 2), "S", symmetric=True))))
    assert to_problem(packed).column_names == ["aux1[0,0]", "aux1[1,0]", "aux1[2,0]"]


@pytest.mark.parametrize("maximize", [False, True])
def test_a_problem_comes_back_with_the_same_answer(maximize):
    for seed in models.SEEDS[:10]:
        problem = models.random_problem(seed, maximize)
        found, expected = solver.solve(to_problem(models.in_cvxpy(problem))), solver.solve(problem)
        assert (found.status, found.objective) == (
            expected.status,
            pytest.approx(expected.objective),
        )


def test_what_cannot_be_solved_is_refused():
    x = cp.Variable(2)
    round_model = cp.Problem(cp.Minimize(cp.norm2(x)))
    with pytest.raises(cp.SolverError, match="PIVOTLAB cannot solve"):
        round_model.solve(solver=PivotLab())
    with pytest.raises(ValueError, match="not a linear program"):
        to_problem(round_model)
    with pytest.raises(ValueError, match="no variables"):
        to_problem(cp.Problem(cp.Minimize(1)))
    with pytest.raises(ValueError, match="no value"):
        to_problem(cp.Problem(cp.Minimize(cp.Parameter(2, "p") @ x)))
    with pytest.raises(ValueError, match="no option 'eps'"):
        cp.Problem(cp.Minimize(cp.norm1(x))).solve(solver=PivotLab(), eps=1e-3)
