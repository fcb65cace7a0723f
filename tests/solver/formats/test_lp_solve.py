"""lp_solve's format, beside the program itself."""

import shutil
import subprocess
from math import inf

import pytest

import solver
from benchmarks.lp_solve_files import Writer, difference
from tests.solver.formats.support import bounds, costs, marks, parse, refusal, rows, warned

needs_lp_solve = pytest.mark.skipif(not shutil.which("lp_solve"), reason="needs lp_solve")
START = "max: 3x + 2y;\nc: x + y <= 4;\n"


@needs_lp_solve
def test_seeded_files_are_read_as_lp_solve_reads_them():
    assert {seed: found for seed in range(200) if (found := difference(Writer(seed).text()))} == {}


@needs_lp_solve
def test_the_comparison_sees_a_difference():
    assert difference(START + "int x;\nbin x;\n") == "bounds"


@needs_lp_solve
@pytest.mark.parametrize("sense", ["max", "min"])
def test_the_optimum_is_lp_solves(sense):
    text = f"{sense}: 3x 2y + 7;\nc: 1 <= x + y <= 4.5;\nx <= 2;\nint y;\n"
    said = subprocess.run(["lp_solve", "-S3"], input=text, text=True, capture_output=True).stdout
    theirs = float(said.partition("function:")[2].split()[0])
    assert solver.solve_integer(parse(text)).objective == pytest.approx(theirs)


@pytest.mark.parametrize(
    ("lines", "limits", "warning"),
    [
        ("x <= 5; x <= 8;", (0, 5), "tighter"),
        ("x >= 2; bin x;", (0, 1), "replaces"),
        ("x <= 5; free x;", (-inf, inf), "replaces"),
        ("free x; bin x;", (0, 1), "Integer columns"),
        ("free x; x >= -5;", (-5, inf), ""),
        ("x = -2;", (-2, -2), ""),
        ("low: x >= -2;", (0, inf), "still at least 0"),
        ("x <= 3", (0, 3), "no semicolon"),
        ("x y >= 1;", (0, inf), "no sign before it"),
        ("x <= 3 hours;", (0, inf), "only on the right"),
        ("x + kg/day <= 3;", (0, inf), "look like arithmetic"),
        ("x/2 <= 3;", (0, 6), "half of x"),
        ("x + 2e1 <= 30;", (0, 10), "exponent"),
        ("z >= 1;", (0, inf), "misspelt"),
    ],
)
def test_what_the_versions_or_a_person_may_read_otherwise_is_pointed_out(lines, limits, warning):
    problem = parse(START + lines)
    assert bounds(problem)["x"] == limits
    assert warned(problem, warning) if warning else not problem.warnings


def test_tabs_do_not_make_a_table_of_it():
    problem = parse("max:\t3\tx;\nc: x +\t2\t<= 6;")
    assert (costs(problem), rows(problem)) == ({"x": 3}, {"c": (-inf, {"x": 1}, 4)})


def test_algebra_and_words_that_lp_solve_lacks():
    problem = parse("max 3x + 9y; st 2(x + y) <= 8; R1: >= 1; x, y >= 0; y integer; end")
    assert (costs(problem), marks(problem)) == ({"x": 3, "y": 9}, ["y"])
    assert rows(problem) == {"r1": (1, {"x": 2, "y": 2}, 8)}


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ("c: <= 6;", "already has a limit"),
        ("x >= 1 \nint x;", "semicolon"),
        ("x >= 1 d: y >= 2;", "semicolon"),
        ("x <= 1 000;", "thousands"),
        ("x^2 <= 4;", "power"),
        ("x + a//b <= 4;", "comment"),
        ("e1 + 2e1 <= 4;", "hold the variable 'e1'"),
        ("sec x;", "semi-continuous"),
        ("sos2\ns: x:1, y:2;", "special ordered set"),
        ("min: x;", "several objectives"),
    ],
)
def test_refusals(lines, cause):
    assert cause in refusal(START + lines).cause
