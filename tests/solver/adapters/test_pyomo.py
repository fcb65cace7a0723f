import io

import numpy as np
import pyomo.environ as pyo
import pyomo.kernel as pmo
import pytest
from pyomo import gdp
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import SolutionStatus
from pyomo.contrib.solver.common.util import IncompatibleModelError

import recommender
import solver
from solver.adapters.pyomo import to_problem
from tests.solver.adapters import models
from tests.solver.samples import factory


def solve(model, **arguments):
    return pyo.SolverFactory("pivotlab").solve(model, **arguments)


def solved_by(name, **options):
    def solved(problem):
        model = models.in_pyomo(problem)
        results = pyo.SolverFactory(name).solve(model, load_solutions=False, options=options)
        if not pyo.check_optimal_termination(results):
            return [results.solver.termination_condition]
        model.solutions.load_from(results)
        found = [pyo.value(model.goal), results.problem.lower_bound, results.problem.upper_bound]
        found.append([one.value for one in model.x.values()])
        if not problem.integer.any():
            found.append([model.dual[one] for one in model.row.values()])
            found.append([model.rc[one] for one in model.x.values()])
        return [results.solver.termination_condition, *found]

    return solved


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("integer", [False, True])
def test_random_models_agree_with_highs(maximize, integer):
    highs = solved_by("highs", presolve="off", mip_rel_gap=0)
    models.compare(solved_by("pivotlab"), highs, maximize, integer)


def test_the_usual_call_loads_values_and_suffixes(capsys, tmp_path):
    model = models.in_pyomo(factory())
    results = solve(model, tee=True, suffixes=["dual"], warmstart=True, logfile=tmp_path / "log")
    pyo.assert_optimal_termination(results)
    assert ([one.value for one in model.x.values()], pyo.value(model.goal)) == ([2, 6], 36)
    assert [model.dual[one] for one in model.row.values()] == [0, 1.5, 1]
    assert (results.problem.number_of_variables, results.solver.name) == (2, "pivotlab")
    assert "Objective: 36\n" in capsys.readouterr().out == (tmp_path / "log").read_text()
    results.write(ostream=io.StringIO(), format="json")


def test_a_model_without_a_solution_is_reported_and_loses_its_old_duals(caplog):
    model = models.in_pyomo(factory())
    solve(model)
    model.x[0].setlb(5)
    assert solve(model).solver.termination_condition == pyo.TerminationCondition.infeasible
    assert "no solution to load: the status is infeasible" in caplog.text
    assert (len(model.dual), len(model.rc), model.x[0].stale) == (0, 0, True)


def test_one_calls_limits_are_not_kept_for_the_next():
    model, chosen = models.in_pyomo(factory()), pyo.SolverFactory("pivotlab")
    chosen.options["combination"] = "interior"
    for arguments, condition in (
        ({"timelimit": 0}, "maxTimeLimit"),
        ({"options": {"time_limit": 0}}, "maxTimeLimit"),
        ({"options": {"combination": solver.Combination(), "iteration_limit": 1}}, "maxIterations"),
        ({"options": {"time_limit": 60}}, "optimal"),
        ({}, "optimal"),
    ):
        assert chosen.solve(model, **arguments).solver.termination_condition == condition
    assert "with interior /" in chosen.solve(model).solver.termination_message


def test_a_stopped_search_loads_its_plan_and_is_not_optimal():
    model = models.in_pyomo(models.knapsack())
    results = solve(model, options={"node_limit": 1})
    assert not pyo.check_optimal_termination(results)
    assert pyo.value(model.goal) == pytest.approx(results.problem.lower_bound)
    assert results.problem.lower_bound < results.problem.upper_bound
    assert SolverFactory("pivotlab").solve(model, rel_gap=0.2).solution_status == (
        SolutionStatus.feasible
    )


def test_the_recommender_can_choose():
    model = models.in_pyomo(factory())
    pyo.SolverFactory("pivotlab", chooser=recommender.solve).solve(model)
    assert pyo.value(model.goal) == 36


def test_the_same_model_is_solved_again_from_its_basis():
    model, chosen = models.in_pyomo(models.knapsack()), SolverFactory("pivotlab")
    model.x.domain = pyo.Reals

    def iterations(**changes):
        return chosen.solve(model, **changes).extra_info.result.iterations

    cold = iterations()
    model.row[1].deactivate()
    iterations()
    model.row[1].activate()
    assert 0 < iterations() < cold
    assert (iterations(), iterations(warm_start=False)) == (0, cold)
    assert iterations(combination="revised") > 0


def test_fixed_variables_have_reduced_costs_and_may_multiply_others():
    model = pyo.ConcreteModel()
    model.x, model.f = pyo.Var(bounds=(0, None)), pyo.Var("abc", domain=pyo.Integers)
    for name, value in zip("abc", (0.1, 0.2, 2), strict=True):
        model.f[name].set_value(value, skip_validation=True)
    model.f.fix()
    model.goal = pyo.Objective(expr=model.x + 7 * model.f["a"])
    model.sum = pyo.Constraint(expr=model.f["a"] + model.f["b"] <= 0.3)
    model.product = pyo.Constraint(expr=model.f["c"] ** 2 * model.x >= 6)
    model.rc = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    pyo.assert_optimal_termination(solve(model))
    assert (model.x.value, model.rc[model.f["a"]]) == (1.5, 7)


def test_only_the_variables_that_are_mentioned_get_values():
    model = pyo.ConcreteModel()
    model.x, model.price = pyo.Var(range(3), bounds=(1, 2)), pyo.Param(initialize=0, mutable=True)
    model.goal = pyo.Objective(expr=model.x[0] + model.price * model.x[1])
    solve(model)
    assert (pyo.value(model.goal), model.x[2].value) == (1, None)


def test_a_model_needs_no_objective_and_no_variables():
    model = pyo.ConcreteModel()
    pyo.assert_optimal_termination(solve(model))
    model.x = pyo.Var()
    model.row = pyo.Constraint(expr=2 * model.x == 3)
    model.solutions.load_from(solve(model, load_solutions=False))
    assert model.x.value == 1.5


def test_a_kernel_model_is_solved():
    model = pmo.block()
    model.x, model.dual = pmo.variable(lb=0), pmo.suffix(direction=pmo.suffix.IMPORT)
    model.row, model.goal = pmo.constraint(2 * model.x >= 3), pmo.objective(model.x)
    solve(model)
    assert (model.x.value, model.dual[model.row]) == (1.5, 0.5)


def test_a_model_becomes_a_problem_with_its_names():
    model = pyo.ConcreteModel("plan")
    model.make = pyo.Var(["doors", "tables"], domain=pyo.NonNegativeIntegers)
    model.shop, model.closed = pyo.Block(), pyo.Block()
    model.shop.used = pyo.Expression(expr=model.make["doors"] + 2 * model.make["tables"] + 1)
    model.shop.wood = pyo.Constraint(expr=pyo.inequality(1.5, model.shop.used, 9))
    model.closed.row = pyo.Constraint(expr=model.make["doors"] ** 2 <= 1)
    model.closed.deactivate()
    model.goal = pyo.Objective(expr=3 * model.make["doors"] + model.shop.used, sense=pyo.maximize)
    problem = to_problem(model)
    assert (problem.name, problem.maximize, problem.constant) == ("plan", True, 1)
    assert problem.column_names == ["make[doors]", "make[tables]"]
    assert (problem.row_names, *problem.row_lower, *problem.row_upper) == (["shop.wood"], 0.5, 8)
    assert (problem.c.tolist(), problem.A.toarray().tolist()) == ([4, 2], [[1, 2]])
    assert problem.integer.all()


@pytest.mark.parametrize(
    ("part", "cause"),
    [
        (lambda m: pyo.Constraint(expr=m.x[0] * m.x[1] <= 1), "'part' is not linear"),
        (lambda m: pyo.Constraint(expr=np.nan * m.x[0] <= 1), "'part'.*nan"),
        (lambda m: pyo.Constraint(expr=np.inf * m.x[0] <= 1), "'part'.*inf.*'x\\[0\\]'"),
        (lambda m: pyo.Constraint(expr=m.x[0] >= 1e25), "'part' has the lower bound 1e\\+25"),
        (lambda m: pyo.Constraint(expr=m.unset + m.x[0] <= 1), "'part'.*None"),
        (lambda m: pyo.Constraint(expr=m.even <= 1), "'even' is neither continuous"),
        (lambda m: pyo.SOSConstraint(var=m.x, sos=1), "SOSConstraint .* 'part'"),
        (lambda m: gdp.Disjunction(expr=[[m.x[0] == 0], [m.x[1] == 0]]), "Disjunct.* 'part"),
        (lambda m: pyo.Objective(expr=m.x[0]), "several active objectives: 'goal', 'part'"),
    ],
)
def test_what_cannot_be_solved_is_refused_by_name(part, cause):
    model = models.in_pyomo(factory())
    model.unset, model.even = pyo.Var(), pyo.Var(domain=pyo.RangeSet(0, 8, 2))
    model.unset.fix()
    model.part = part(model)
    with pytest.raises(IncompatibleModelError, match=cause):
        solve(model)


def test_faulty_calls_are_refused():
    with pytest.raises(IncompatibleModelError, match="create_instance"):
        solve(pyo.AbstractModel())
    with pytest.raises(ValueError, match="no option 'tmlim'; choose from combination"):
        solve(pyo.ConcreteModel(), options={"tmlim": 5})
    with pytest.raises(ValueError, match="not basis"):
        solve(pyo.ConcreteModel(), suffixes=["basis"])


@pytest.mark.parametrize("later", [False, True])
def test_slacks_are_given_and_the_solution_can_be_stored(later):
    model = models.in_pyomo(factory())
    model.least = pyo.Constraint(expr=model.x[1] + 1 >= 2)
    model.between = pyo.Constraint(expr=(1, model.x[0], 9))
    model.slack = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    for _ in range(2):
        results = solve(model, load_solutions=not later, suffixes=["slack"])
        if later:
            model.solutions.load_from(results)
    rows = [*model.row.values(), model.least, model.between]
    assert [model.slack[row] for row in rows] == [2, 0, 0, -5, 7]
    model.solutions.store_to(results)
    (stored,) = results.solution
    assert (stored.variable["x[1]"]["Value"], stored.objective["goal"]["Value"]) == (6, 36)
    assert stored.constraint["row[2]"] == {"Dual": 1.5, "Slack": 0}
    results.write(ostream=io.StringIO(), format="json")
    fresh = model.clone()
    fresh.x[1].value = None
    fresh.solutions.load_from(results)
    assert fresh.x[1].value == 6


def test_no_earlier_solution_is_stored_for_a_solve_that_has_none():
    model = models.in_pyomo(factory())
    solve(model)
    model.impossible = pyo.Constraint(expr=model.x[0] >= 99)
    model.solutions.store_to(results := solve(model))
    assert len(results.solution) == 0
