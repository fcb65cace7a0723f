import pickle
from dataclasses import replace

import numpy as np
from lxml import html

import recommender
import solver
from tests.solver.samples import factory, packing

HOSTILE = ["<script>alert(1)</script>", 'a & "b" </td>\x00']


def tables(shown):
    """The text of each cell, by table and row."""
    page = html.fromstring(shown._repr_html_())
    return [[[cell.text for cell in row] for row in one.iter("tr")] for one in page.iter("table")]


def named(problem):
    return replace(problem, given_column_names=["doors", "tables"], given_row_names=list("abc"))


def test_a_result_shows_its_numbers_under_the_problems_names():
    facts, variables, constraints = tables(
        pickle.loads(pickle.dumps(solver.solve(named(factory()))))
    )
    assert facts[1][:3] == ["optimal", "36", "floating-point"]
    assert variables == [
        ["Variable", "Value", "Reduced cost"],
        ["doors", "2", "0"],
        ["tables", "6", "0"],
    ]
    assert constraints == [["Constraint", "Dual value"], ["a", "0"], ["b", "1.5"], ["c", "1"]]


def test_a_result_without_an_optimum_shows_what_it_has():
    infeasible = solver.Problem.from_arrays([1], [[1], [1]], [2, -np.inf], [np.inf, 1])
    assert tables(solver.solve(infeasible))[1] == [["Constraint", "Ray"], ["r1", "1"], ["r2", "-1"]]
    unbounded = solver.Problem.from_arrays([-1], [])
    assert tables(solver.solve(unbounded))[1:] == [[["Variable", "Value", "Ray"], ["x1", "0", "1"]]]
    [facts] = tables(solver.solve(packing(0), iteration_limit=1))
    assert facts[1][0] == "iteration_limit"
    assert "Objective" not in facts[0]


def test_ranges_and_plans_in_whole_numbers_are_shown():
    problem = named(factory())
    costs, sides = tables(solver.sensitivity(problem, solver.solve(problem)))
    assert costs[1:] == [["doors", "0", "7.5"], ["tables", "2", "∞"]]
    assert sides[1:] == [["a", "4", "2", "∞"], ["b", "12", "6", "18"], ["c", "18", "12", "24"]]
    found = solver.solve_integer(replace(problem, given_integer=np.array([True, False])))
    facts, variables, _ = tables(found)
    assert (facts[1][:4], variables[1]) == (["optimal", "36", "36", "0%"], ["doors", "2"])
    assert "no better plan exists" in html.fromstring(found._repr_html_()).text_content()


def test_names_and_warnings_stay_text():
    problem = solver.Problem.from_arrays(
        [1, 1], np.eye(2), row_names=HOSTILE, column_names=HOSTILE, warnings=HOSTILE, integer=True
    )
    result = solver.solve(problem)
    for shown in (result, solver.sensitivity(problem, result), solver.solve_integer(problem)):
        tags = {one.tag for one in html.fromstring(shown._repr_html_()).iter()}
        assert tags <= {"div", "p", "table", "thead", "tbody", "tr", "th", "td"}
        assert [row[0] for row in tables(shown)[-1][1:]] == [HOSTILE[0], 'a & "b" </td>?']


def test_what_is_long_is_cut_short():
    long = ["x" * 10_000] * 2000
    result = solver.solve(
        solver.Problem.from_arrays(np.ones(2000), [], column_names=long, warnings=long)
    )
    assert tables(result)[1][-2:] == [["x" * 80 + "…", "0", "1"], ["… and 1,990 more"]]
    assert len(result._repr_html_()) < 5000


def test_recommendations_and_advice_are_shown():
    ranked = recommender.recommend(factory())
    [rows] = tables(ranked)
    assert [row[0] for row in rows[1:11]] == [str(one.combination) for one in ranked[:10]]
    assert rows[11] == [f"… and {len(ranked) - 10:,} more"]
    assert (tables(ranked[:3]), tables(ranked[0])) == ([rows[:4]], [rows[:2]])
    advice = recommender.starter_model().advise(recommender.features_of(factory()))
    assert tables(advice)[0][:2] == rows[:2]
    assert advice.summary in html.fromstring(advice._repr_html_()).text_content()
