"""LINDO's format, and the languages that only look like a typed model."""

from math import inf

import pytest

from tests.solver.formats.support import bounds, marks, parse, refusal, rows, warned


@pytest.mark.parametrize(
    "text",
    [
        "MAX 3X+2Y ST X+Y<4.5 -X>-3 END GIN 2",
        "max 3 X + 2 Y subject to 2) x + y < 4.5 3) -x > -3 end gin x gin y",
        "MAX 3 X + 2 Y\nS.T.\nA)1X + Y <= 4.5\n1B)-X >= -3\nEND ! that is all\nGIN X\nGIN Y",
        "TITLE Plan: st end;\nMAX\n3\nX + 2 Y ST\nX\n+ Y\n<\n4.5 -\nX > -3 END\nGIN X Y",
        "MAX 3 END + 2 ST\nST\nEND + ST < 4.5\n- END > -3\nEND\nGIN END\nGIN ST",
        "MAX 3 GIN + 2 A/B\nST\nGIN + a/b < 4.5\n- GIN > -3\nEND\nGIN A/B GIN GIN\nTITLE Drinks",
    ],
)
def test_ways_to_lay_out_one_model(text):
    problem = parse(text)
    x, y = problem.column_names
    assert (problem.c.tolist(), marks(problem)) == ([3, 2], [x, y])
    assert list(rows(problem).values()) == [(-inf, {x: 1, y: 1}, 4.5), (-3, {x: -1}, inf)]


def test_case_is_ignored_unless_the_text_tells_two_names_apart():
    problem = parse("max 5 Oak + 4 Pine\nst\n6 OAK + 4 Pine <= 24\nend")
    assert problem.column_names == ["Oak", "Pine"] and warned(problem, "one variable", "Oak")
    assert parse("max 5 x + 4 X\nst\n6 x + 4 X <= 24\nend").column_names == ["x", "X"]


def test_a_right_side_that_could_end_in_two_places_is_pointed_out():
    problem = parse("MAX X + Y\nST\nX < 12 Y + 2\nX < 16 END")
    assert rows(problem)["r2"] == (-inf, {"X": 2, "Y": 1}, 16) and warned(problem, "new constraint")
    problem = parse("MAX X + Y\nST\nX < 12 Y + 2\nX < 16\nEND")
    assert rows(problem)["r1"] == (-inf, {"X": 1, "Y": -12}, 2) and warned(problem, "LINDO would")


def test_declarations_after_end():
    text = "MAX X + Y\nST\nX + Y < 9\nEND\n"
    problem = parse(text + "SUB X 4\nFREE X\nINT Y")
    assert bounds(problem) == {"X": (-inf, inf), "Y": (0, 1)} and warned(problem, "replaces")
    assert "more variables" in refusal(text + "GIN 3").cause
    assert "'QCP'" in refusal(text + "GIN X\nQCP 2").cause


@pytest.mark.parametrize(
    ("text", "language"),
    [
        ("MODEL:\nMAX = 3*x + 2*y;\nx + y <= 4;\nEND", "LINGO"),
        ("! A plan\nin two lines;\nMAX = 3*x + 2*y;\nx + y <= 4;", "LINGO"),
        ("[profit] MAX = 3*x;\n[oven] x <= 4;", "LINGO"),
        ("max: 3*x;\nx <= 4;\n@GIN(x);", "LINGO"),
        ("Positive Variables x;\nVariable z;\nEquations a;\na.. z =e= x;", "GAMS"),
        ("dvar float+ x;\nmaximize x;\nsubject to { x <= 4; }", "OPL"),
    ],
)
def test_other_languages_are_named(text, language):
    assert language in refusal(text).cause
