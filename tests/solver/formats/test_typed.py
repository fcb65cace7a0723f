"""Textbook algebra, lp_solve's format, LINDO's, and warnings of slips."""

import csv
import random
from math import inf
from pathlib import Path

import pytest

import solver
from solver.formats import read_bytes, to_text
from tests.solver.formats.support import bounds, costs, marks, parse, refusal, rows, warned
from tests.solver.formats.test_properties import damaged

FOLDER = Path(__file__).parents[2] / "cases" / "typed"
CASES = list(csv.DictReader((FOLDER / "expected.csv").read_text().splitlines()))


def with_lines(lines):
    return f"max z = 3x + 2y\nsubject to\nx + y <= 4\n{lines}\n"


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_the_typed_cases(case):
    result = solver.solve_integer(solver.read(FOLDER / case["file"]))
    assert (result.status, result.objective) == (case["status"], float(case["objective"]))
    assert [case["must_say"] in text for text in result.warnings] == [True] * bool(case["must_say"])


@pytest.mark.parametrize(
    "text",
    [
        "Maximize Z = 3x + 2y\nsubject to the constraints:\nx + y <= 4\nand x, y >= 0",
        "Maximise: P = 3*x + y*2\ns.t. x + y ≤ 4, x ≥ 0, y ≥ 0.",
        "max 3x + 2y\nsubject to\nx + y <= 4\nx >= 0\ny >= 0",
        "maximize profit\n3x + 2y\nsubject to\nx + y <= 4",
        "max total profit: 3x\n + 2y\n-x - y >= -4",
        "max f(x, y) = 3·x + 2×y subject to x + y <= 4",
        "Objective: maximize 6x/2 + ½(4y)\nConstraints:\nlabour hours: x +\n y <= 2*2",
        "# plan\nmax(3x + 2y)\nst\n1. x + y <= 4\n2. x >= 0\nwhere y is non-negative",
        "max 3x + 2y  (profit)\nsubject to\n(1) x + y <= 4  (labour hours)\nall variables >= 0",
        "```text\nmax 3x + 2y\nx + y <= 4\n```",
        "max 2(x + y) + x; subject to 4 − y >= x; x,y>=0",
        "max 3x + 2y\nst\n 50% x + 1/2 y <= 2\nend",
        "/* a\nplan */ max: 3x + 2y;\n// row\nc1: x\n + y\n <= 4;",
        "TITLE A plan\n! comment\nMAX 3 X + 2 Y\nSUBJECT TO\nLABOUR) x + y < 4\nEND",
    ],
)
def test_ways_to_type_one_model(text):
    problem = parse(text)
    assert (problem.c.tolist(), problem.rows, problem.warnings) == ([3, 2], 1, [])
    assert solver.solve(problem).objective == pytest.approx(12)


@pytest.mark.parametrize(
    ("lines", "limits", "whole"),
    [
        ("x, y integer", (0, inf), "xy"),
        ("x and y are whole numbers", (0, inf), "xy"),
        ("x, y >= 0 and integer", (0, inf), "xy"),
        ("x >= 0, integer", (0, inf), "x"),
        ("x, y >= 0, y integer", (0, inf), "y"),
        ("all variables must be non-negative integers", (0, inf), "xy"),
        ("int x, y", (0, inf), "xy"),
        ("Integers:\n x\n y", (0, inf), "xy"),
        ("x, y ∈ {0,1}", (0, 1), "xy"),
        ("x = 0 or 1", (0, 1), "x"),
        ("x binary", (0, 1), "x"),
        ("x >= 0 (integer)", (0, inf), "x"),
        ("x, y >= 0 (non-negativity)", (0, inf), ""),
        ("1 <= x, y <= 3", (1, 3), ""),
        ("x unrestricted in sign", (-inf, inf), ""),
        ("x <= 0", (-inf, 0), ""),
        ("x >= 0\nx <= 0", (0, 0), ""),
        ("x >= -5", (-5, inf), ""),
        ("-1 <= x <= 3", (-1, 3), ""),
        ("x, y <= 3", (0, 3), ""),
        ("Bounds\n-inf <= x <= 3\nGeneral\ny\nEnd", (-inf, 3), "y"),
        ("Bounds\nx <= 0\nx integer", (0, 0), "x"),
        ("End\nx, y integer", (0, inf), "xy"),
        ("END\nINT X\nGIN Y", (0, 1), "xy"),
        ("END\nGIN 1\nSLB X -2\nSUB X 7", (-2, 7), "x"),
    ],
)
def test_declarations(lines, limits, whole):
    problem = parse(with_lines(lines))
    assert (problem.rows, bounds(problem)["x"], marks(problem)) == (1, limits, list(whole))


def test_what_may_surprise_is_pointed_out():
    assert warned(parse(with_lines("x <= 0")), "may be negative", "'x'")
    assert warned(parse(with_lines("low: x >= -5\ny integer")), "still at least 0", "'x'")
    assert warned(parse(with_lines("x >= -5\ny integer\nEnd")), "still at least 0", "'x'")
    assert warned(parse(with_lines("top: x <= 5\nEnd\nint x")), "means 0 or 1", "'x'")


def test_our_own_text_keeps_its_names_when_someone_types_on():
    problem = solver.Problem.from_arrays([1], [[2]], 1, column_names=["Oak, large (B2)"])
    text = to_text(problem, "lp")
    name = text.split()[2]
    again = parse(text.replace("End", f"{name}/2 <= 4\n{name} integer\nEnd"))
    assert (marks(again), again.rows) == (["Oak, large (B2)"], 2)


def test_arithmetic_is_decimal():
    problem = parse(with_lines("c: 0.1x + 0.2x + y/3*3 - y <= 1 - 0.9"))
    assert rows(problem)["c"] == (-inf, {"x": 0.3}, 0.1)


def test_a_division_in_lp_format_is_one_unless_a_program_wrote_the_file():
    text = "Maximize\n x/2 + y\nSubject To\n x/2 + y <= 4\nEnd"
    assert costs(parse(text)) == {"x": 0.5, "y": 1}
    assert warned(parse(text), "half of x")
    assert costs(parse("\\ Model m\n" + text)) == {"x/2": 1, "y": 1}


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("x(y + 1) <= 3", "comparison"),
        ("(x + 1)(y + 1) <= 3", "not linear"),
        ("1/x <= 3", "divides by a variable"),
        ("x/0 <= 3", "zero"),
        ("x² <= 3", "power"),
        ("max(x, y) <= 3", "several objectives"),
        ("2 abs(x) <= 3", "'abs'"),
        ("x <= 40 hours", "'hours'"),
        ("2,5 x <= 3", "decimal comma"),
        ("x <= 1,000", "thousands"),
        ("1½ x <= 3", "'½'"),
        ("2 oak shelves <= 3", "'shelves'"),
        ("x != 3", "comparison"),
        ("x + y >= 1 integer", "not a sum"),
        ("x1, ..., x9 >= 0", "','"),
        ("e/2 + 2e+3x <= 6", "could be one number"),
        ("sec x", "semi-continuous"),
        ("(" * 99 + "x" + ")" * 99 + " <= 1", "limit of 50"),
    ],
)
def test_refusals_name_the_line_and_the_cause(line, cause):
    error = refusal(with_lines(line))
    assert (cause in error.cause, error.line) == (True, 4), error


@pytest.mark.parametrize(
    ("first", "second", "warns"),
    [
        *[("chairs", slip, True) for slip in ("chair", "Chairs", "chiars", "chars", "chaiirs")],
        ("shelves", "shelf", True),
        ("x1", "X1", True),
        ("x1", "x_1", True),
        *[(*pair.split(), False) for pair in ("x1 x2", "x1 x11", "x xs", "oat fat", "x1_1 x11")],
        *[(*pair.split(), False) for pair in ("plantA plantB", "steel_a steel_b", "week1 week2")],
    ],
)
def test_slips(first, second, warns):
    problem = parse(f"max\n {first} + z\nst\n {first} + z <= 4\n {second} + z <= 3\nend")
    assert len(problem.warnings) == warned(problem, first, second) == warns


def test_damage_gives_a_problem_or_a_read_error():
    rng, outcomes = random.Random(2), set()
    samples = [(FOLDER / case["file"]).read_bytes() for case in CASES]
    for _ in range(3000):
        try:
            outcomes.add(type(read_bytes(damaged(rng.choice(samples), rng))))
        except solver.ReadError as error:
            assert str(error).isprintable()
            outcomes.add(solver.ReadError)
    assert outcomes == {solver.Problem, solver.ReadError}


@pytest.mark.parametrize(
    ("text", "variable"),
    [
        ("max 5d+4e+3f\n6d+4e+2f <= 24", "e"),
        ("Maximize\n 5d+4e+3f\nSubject To\n c: 6d+4e+2f <= 24\nEnd", "e"),
        ("max 3d + 2 e\n3d+2e-4<=0", "e"),
        ("min 40E1 + 55E2\n2E1 + 3E2 >= 10", "E1"),
        ("Minimize\n 40E1 + 55 E2\nSubject To\n c: E1 + E2 >= 10\nEnd", "E1"),
        ("MIN 40e7 + X\nST\n2) E7 + X > 10\nEND", "e7"),
        ("max 3x + 2E1\nx + 3E1 <= 10", "E1"),
        ("max x + e5a\nx <= 2e5a", "e5a"),
        ("max x + E3\nx <= 0.5E3", "E3"),
    ],
)
def test_a_number_that_may_hide_a_variable_is_refused(text, variable):
    assert f"hold the variable '{variable}'" in refusal(text).cause


def test_plain_exponents_stay_numbers_beside_such_variables():
    problem = parse("max e + e3 + x\nc: 2.5e-07 e + 2e3 e3 + 1e-03x <= 1e3\nx <= 1e+30")
    assert rows(problem)["c"] == (-inf, {"e": 2.5e-7, "e3": 2000, "x": 0.001}, 1000)
    assert rows(parse(with_lines("c: 2.5e-3x + y <= 4")))["c"][1] == {"x": 0.0025, "y": 1}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("max 5 (A) + 4 (2 B)\nA + B <= 3", {"A": 5, "B": 8}),
        ("max 5 (A) + 4 (B - C)\nA + B <= 3", {"A": 5, "B": 4, "C": -4}),
        ("max 5 A + 4 B (profit, $/week)\nA + B <= 3 (1)\nA <= 2 (2)", {"A": 5, "B": 4}),
        ("max 5 A\n+ 4 B subject to A + B <= 3", {"A": 5, "B": 4}),
        ("max = 3 skim + 4 whole\nskim + whole <= 3", {"skim": 3, "whole": 4}),
    ],
)
def test_no_term_of_the_objective_is_lost(text, expected):
    problem = parse(text)
    assert (costs(problem), problem.constant, problem.warnings) == (expected, 0, [])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (with_lines("x <= 4 (x)"), "remark or a factor"),
        (with_lines("x <= 4 (w)\nx + w <= 2"), "remark or a factor"),
        (with_lines("x <= 4 (y)\ny <= 2 (oven)"), "remark or a factor"),
        (with_lines("x <= 4 (60)"), "remark or a factor"),
        ("max 3x + 100 (fixed)\nx <= 4", "remark or a factor"),
        (with_lines("x + y <= 3 (x integer)"), "seems to declare"),
        (with_lines("(4) x + y <= 3"), "number of its line"),
        ("max 3x\n+ 2y c1: x + y <= 4", "name of a constraint"),
        (with_lines("x integer c: y <= 3"), "name of a constraint"),
        (with_lines("Integer\nx >= 0"), "only names"),
        (with_lines("/* old\nx <= 3"), "no closing"),
        ("max 3x + 2 \\cdot y\nst\nx + y <= 4", "LaTeX"),
        ("max 3 item #1 + 4 item #2\nitem <= 4", "comment"),
        ("max $3x + $2y\nst\nx + y <= 4", "'$'"),
    ],
)
def test_what_could_be_part_of_the_model_is_never_passed_over(text, cause):
    assert cause in refusal(text).cause


@pytest.mark.parametrize(
    ("lines", "row", "warning"),
    [
        ("x <= 4 (y)", (-inf, {"x": 1, "y": -4}, 0), "multiplies"),
        ("z <= 9", (-inf, {"x": 3, "y": 2}, 9), "objective's name"),
        ("(2) x <= 3\n(3) y <= 2", (-inf, {"y": 1}, 2), ""),
        ("(2) x + (3) y <= 5", (-inf, {"x": 2, "y": 3}, 5), ""),
        ("xy <= 1", (-inf, {"xy": 1}, 1), "not as a product"),
        ("x1 + y <= 2\nxi <= 1", (-inf, {"xi": 1}, 1), "list them"),
        ("x < 3\nx integer", (-inf, {"x": 1}, 3), "< and >"),
        ("integer: x <= 3", (-inf, {"x": 1}, 3), "does not declare"),
        ("all variables >= 0\ny free", (-inf, {"x": 1, "y": 1}, 4), "declared free"),
    ],
)
def test_a_reading_that_is_not_plain_is_pointed_out(lines, row, warning):
    problem = parse(with_lines(lines))
    assert list(rows(problem).values())[-1] == row
    assert warned(problem, warning) if warning else not problem.warnings


def test_numbered_lines_in_the_lp_format_have_no_coefficient():
    problem = parse("Maximize\n x + y\nSubject To\n1. x + y <= 4\n2. x <= 3\nEnd")
    assert rows(problem)["2"] == (-inf, {"x": 1}, 3)
