from math import inf

import pulp
import pytest

import solver
from tests.solver.formats.support import (
    SMALL_LP,
    SMALL_MPS,
    bounds,
    costs,
    meaning,
    parse,
    refusal,
    rows,
    warned,
)


def with_row(row):
    return f"min\n x + y\nst\n{row}\nend"


def with_tail(tail):
    return f"min\n x + y\nst\n c: x >= -9\n{tail}\nend"


@pytest.mark.parametrize(
    ("old", "new"),
    [
        *[("Minimize", word) for word in ("MIN", "minimise", "Minimum", "min:")],
        *[
            ("Subject To", word)
            for word in ("st", "S.T.", "st.", "such  that", "Subject to:", "st:")
        ],
        *[("Bounds", word) for word in ("BOUND", "  bounds", "Bounds:")],
        *[(">=", word) for word in (">", "=>", "> =", "≥")],
        *[("<=", word) for word in ("<", "=<", "≤")],
        ("2 x", "2*x"),
        ("2 x", "2\nx"),
        ("2 x", ".2e+1x"),
        ("2 x", "3 x − x"),
        ("2 x", "3\u00a0x – x"),
        ("need:", "need :\n"),
        ("need:", "\\* a comment *\\ need:"),
        ("\n", " \\ a comment\n"),
        ("End", "general\nbinary\nsemi\nsos\nEnd"),
    ],
)
def test_other_spellings_mean_the_same(old, new):
    assert old in SMALL_LP
    problem = parse(SMALL_LP.replace(old, new))
    assert meaning(problem)[1:] == meaning(parse(SMALL_MPS))[1:]
    assert not problem.warnings


def test_a_model_on_one_line():
    problem = parse("max 2x + y st a: x + y <= 4 b: x >= 1 bounds y <= 2 end")
    assert (problem.maximize, problem.row_names) == (True, ["a", "b"])
    assert bounds(problem) == {"x": (0, inf), "y": (0, 2)}


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ("x + y == 3", (3, {"x": 1, "y": 1}, 3)),
        ("x <-5", (-inf, {"x": 1}, -5)),
        ("3 + x - 1 <= 4 + 6", (-inf, {"x": 1}, 8)),
        ("4 >= x + 1", (-inf, {"x": 1}, 3)),
        ("4 <= x\n + y", (4, {"x": 1, "y": 1}, inf)),
        ("-2 <= x + 1\n - y\n <= 5", (-3, {"x": 1, "y": -1}, 4)),
        ("5 >= x >= -2", (-2, {"x": 1}, 5)),
        ("-inf <= x <= 1e20", (-inf, {"x": 1}, inf)),
        ("x >= -Infinity", (-inf, {"x": 1}, inf)),
        ("x >= 2 y - 1", (-1, {"x": 1, "y": -2}, inf)),
        ("x - x + y\n>=\n1", (1, {"y": 1}, inf)),
        (">= -1", (-1, {}, inf)),
        ("0 <= 3", (-inf, {}, 3)),
    ],
)
def test_constraints(row, expected):
    assert rows(parse(with_row("c: " + row))) == {"c": expected}


def test_a_right_side_ends_with_its_line():
    assert rows(parse(with_row("x >= 2\n-y <= 3\ny <= 4\n2 x <= 9"))) == {
        "r1": (2, {"x": 1}, inf),
        "r2": (-inf, {"y": -1}, 3),
        "r3": (-inf, {"y": 1}, 4),
        "r4": (-inf, {"x": 2}, 9),
    }


def test_constants_anywhere_in_the_objective():
    problem = parse("max\n 3 + x - 1 + 2 y + 10\nst -x >= -4\nend")
    assert (problem.constant, costs(problem)) == (12, {"x": 1, "y": 2})


@pytest.mark.parametrize("objective", ["", "obj:", "obj: 0"])
def test_an_empty_objective(objective):
    assert costs(parse(f"Minimize\n{objective}\nSubject To\n x >= 1\nEnd")) == {"x": 0}


@pytest.mark.parametrize(
    ("bound", "expected"),
    [
        ("x FREE", (-inf, inf)),
        ("-inf <= x <= +inf", (-inf, inf)),
        ("x >= -1e30", (-inf, inf)),
        ("-INFINITY <= x <= -2", (-inf, -2)),
        ("x = -3", (-3, -3)),
        ("3 = x", (3, 3)),
        ("7 >= x", (0, 7)),
        ("7 >= x >= - 1", (-1, 7)),
        ("x free\n x <= 4", (-inf, 4)),
        ("2 <= x\n -1 <= y", (2, inf)),
        ("x <= -2", (0, -2)),
        ("x free\nBinaries\n x", (0, 1)),
        ("x = 1\nBin\n x", (1, 1)),
        ("x <= 7\nIntegers\n x y", (0, 7)),
    ],
)
def test_bounds(bound, expected):
    assert bounds(parse(with_tail("bounds\n " + bound)))["x"] == expected


@pytest.mark.parametrize("indent", ["", " "])
@pytest.mark.parametrize(
    "name",
    [
        *[
            "stock",
            "endowment",
            "freezer",
            "inflow",
            "nancy",
            "maxi",
            "bounds_1",
            "e1",
            "E",
            "bin2",
        ],
        *["st", "end", "bin", "gen", "max", "free", "bounds", "subject", "such", "semi"],
        *["x[a-b,10:30]", "x(1,_'a')", "a.b#c", "x(1", "μήλα", "木材"],
    ],
)
def test_names(name, indent):
    lines = [f"obj: 2 {name}", "Subject To", f"{name}: {name} + y <= 4", f"{name} - y >= 1"]
    lines += ["Bounds", f"{name} free", f"{name} <= 3", "Generals", name, "y", "End"]
    problem = parse(
        "Maximize\n"
        + "\n".join(
            line if line.istitle() and name not in line else indent + line for line in lines
        )
    )
    assert rows(problem) == {name: (-inf, {name: 1, "y": 1}, 4), "r2": (1, {name: 1, "y": -1}, inf)}
    assert bounds(problem) == {name: (-inf, 3), "y": (0, inf)}
    assert len(problem.warnings) == 1
    assert warned(problem, "relaxed", name, "'y'")


def test_row_names_are_kept_and_made_distinct():
    problem = parse(with_row("1st: x >= 1\nman-hours: x >= 1\nx >= 1\nr3: x >= 1\n1st: x >= 1"))
    assert problem.row_names == ["1st", "man-hours", "r3_", "r3", "1st_5"]
    assert warned(problem, "same name", "1st")


def test_the_halves_of_a_row_are_joined_only_while_their_terms_agree():
    assert rows(parse(with_row("c: x >= 1\nc~upper: x <= 2"))) == {"c": (1, {"x": 1}, 2)}
    assert parse(with_row("c: x >= 1\nc~upper: 3 x <= 2")).rows == 2


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("min\n x\nst\n x >= 1", "no End"),
        (with_tail("end\n x >= 2"), "after End"),
        (with_tail("bounds\n X <= 1"), "'X'"),
        (with_tail("bounds:\n y >= -1"), "not as a section"),
        (with_tail("Lazy Constraints\n y >= 1"), "ordinary constraints"),
        (with_row("x/y <= 1"), "'x/y'"),
        (with_row("x² <= 1"), "'x²'"),
        (with_row("x,y <= 1"), "as in algebra"),
        (with_row("abs(x) <= 1"), "'abs(x)'"),
        (with_row("x <= y"), "moved"),
    ],
)
def test_doubtful_readings_are_pointed_out(text, words):
    assert warned(parse(text), words)


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        *[
            (with_row(row), 4, cause)
            for row, cause in {
                "x + [ x * y ] <= 1": "quadratic",
                "x^2 <= 1": "quadratic",
                "x*y <= 1": "quadratic",
                "c: x = 1 -> y <= 2": "indicator",
                "c: x = 1 <-> y <= 2": "indicator",
                "2,5 x <= 1": "decimal comma",
                "x <= 2,5": "decimal comma",
                "x <= 1,000.5": "thousands",
                "x <= 1.000,5": "comma",
                "x <= ,5": "comma",
                "x <= 1 000\n y <= 2": "'000'",
                "x <= 1.000.000": "'.000'",
                "x <= 10k": "'k'",
                "x <= 1_000": "'1_000'",
                "x <= $5": "'$5'",
                "nan x <= 1": "NaN",
                "x <= NaN": "NaN",
                "1e999 x <= 1": "infinite",
                "x + inf >= 1": "alone",
                "x >= inf": "no value can meet",
                "x y <= 1": "'y'",
                "x <> 1": "'>'",
                "1 <= x >= 0": "two sides",
                "x <= y <= 3": "two sides",
                "1 <= x <= y": "two sides",
            }.items()
        ],
        (with_row("a: x + y\nb: x <= 1"), 5, "comparison"),
        (with_row("a: x >= 1\n + y"), 6, "comparison"),
        (with_row("4 <= 2\n x <= 12"), 5, "variable"),
        (with_tail("Semi-Continuous\n y"), 6, "semi-continuous variable 'y'"),
        (with_tail("SOS\n s: S1:: x:1 y:2"), 6, "SOS"),
        (with_tail("General Constraints\n g: x = MAX ( y )"), 6, "general constraint"),
        (with_tail("Maximize\n y"), 5, "several objectives"),
        (with_tail("Bounds\n 2 x <= 4"), 6, "coefficient"),
        (with_tail("Bounds\n x + y <= 4"), 6, "one variable"),
        (with_tail("Bounds\n x <= 4,5"), 6, "decimal comma"),
        (with_tail("Bounds\n 1 <= x >= 2"), 6, "two sides"),
        (with_tail("Bounds\n x <= -inf"), 6, "no value can meet"),
        ("Minimize multi-objectives\n a: x\nEnd", 1, "several objectives"),
        ("max\n x + y\n c: x <= 1\nend", 3, "Subject To"),
        ("max\n x + 3\n x <= 1\nend", 3, "Subject To"),
        ("Subject To\n x <= 1\nEnd", 1, "Minimize or Maximize"),
        ("max\n x\nst\n x <=", 4, "end of the file"),
    ],
)
def test_refusals_name_the_line_and_the_cause(text, line, cause):
    error = refusal(text)
    assert cause in error.cause
    assert error.line == line


@pytest.mark.parametrize(
    "text",
    [
        "\\* Source Pyomo model name=m *\\\n\nmax \no:\n+2 x(1)\n+5 ONE_VAR_CONSTANT\n\ns.t.\n\n"
        "c_u_c_:\n+1 x(1)\n<= 3\n\nbounds\n   1 <= ONE_VAR_CONSTANT <= 1\n"
        "   -inf <= x(1) <= +inf\nend\n",
        "maximize\nobj: 5 + 2 x_1_\nsubject to\nc: -1 <= 1 x_1_ <= 3\nBounds\nx_1_ free\nEnd\n",
        "\\ Model m\n\\ LP format - for model browsing."
        "\nMaximize\n  2 x[1,a] + 5 Constant\nSubject To\n c[1]: x[1,a] + Rgc = 3\nBounds\n"
        " x[1,a] free\n Rgc <= 4\n Constant = 1\nEnd\n",
        "\\ENCODING=ISO-8859-1\n\\Problem name: m\n\nMaximize\n obj1: 2 x#0 + 5\nSubject To\n"
        " c#0: x#0 - Rgc#0  = -1\nBounds\n      x#0 Free\n 0 <= Rgc#0 <= 4\nEnd\n",
    ],
    ids=["Pyomo", "JuMP", "Gurobi", "CPLEX"],
)
def test_the_layouts_of_other_tools(text):
    problem = parse(text)
    assert (solver.solve(problem).objective, problem.warnings) == (pytest.approx(11), [])


@pytest.mark.parametrize(
    "names", [("1_stock", "2_stock"), ("1st", "2st"), ("3a", "1e5x"), ("7_", "x")]
)
def test_pulps_names_that_begin_with_a_digit_stay_apart(names, tmp_path):
    model = pulp.LpProblem("m")
    first, second = (model.add_variable(name, 0, 9) for name in names)
    model += first + 3 * second
    model += first - 2 * second >= 4
    model.writeLP(tmp_path / "m.lp")
    problem = solver.read(tmp_path / "m.lp")
    assert dict(zip(problem.column_names, problem.c, strict=True)) == {names[0]: 1, names[1]: 3}
    assert warned(problem, "begin with a digit", names[0])


def test_a_typed_coefficient_needs_no_blank_and_a_number_for_a_name_is_noticed():
    assert parse("min\n 2x + 3y\nst\n x + y >= 1\nend").c.tolist() == [2, 3]
    problem = parse("\\* m *\\\nMinimize\nOBJ: x\nSubject To\nfirst: 7 + x >= 4\nEnd\n")
    assert warned(problem, "read as a constant", "first")
