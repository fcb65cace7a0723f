from math import inf

import pytest

from tests.solver.formats.support import (
    SMALL_MPS,
    bounds,
    costs,
    meaning,
    parse,
    refusal,
    rows,
    warned,
)


def changed(old, new):
    assert old in SMALL_MPS
    return SMALL_MPS.replace(old, new, 1)


def with_bounds(*lines):
    return changed(
        " UP bnd       x                  1.5\n", "".join(f" {line}\n" for line in lines)
    )


def test_small_model():
    problem = parse(SMALL_MPS)
    assert (problem.name, problem.maximize, problem.warnings) == ("SMALL", False, [])
    assert costs(problem) == {"x": 2, "y": 3}
    assert rows(problem) == {"need": (4, {"x": 1, "y": 1}, inf)}
    assert bounds(problem) == {"x": (0, 1.5), "y": (0, inf)}


@pytest.mark.parametrize(
    "text",
    [
        changed("rhs       need", "need"),
        changed("UP bnd", "UP"),
        changed("rhs       need", "RHS need"),
        changed("    rhs       need", "RHS need"),
        "\n".join(line.strip() for line in SMALL_MPS.splitlines()),
        changed("1.5", "0.15D+01"),
        changed("1.5", "+15.e-1"),
        changed("1.5", "1.5 $ at most"),
        changed("ROWS", "ROWS $ the rows\n$ one\n  $ two\n  * three\n*four"),
        changed("SMALL", "SMALL    BY A. PERSON, 1979"),
        changed("   need                 1\n", "\n              need                 1\n"),
        changed("   need                 1\n", "\n y cost 3\n x need 1\n").replace(
            "cost                 3   ", ""
        ),
        changed("RHS\n", "RANGES\nRHS\n"),
        "".join(
            f"{line:72}CARD{at:04}\n" if line[0] == " " else line + "\n"
            for at, line in enumerate(SMALL_MPS.splitlines())
        ),
    ],
)
def test_other_spellings_mean_the_same(text):
    assert meaning(parse(text)) == meaning(parse(SMALL_MPS))


@pytest.mark.parametrize("gap", [" ", "\n", "\n    ", "\t"])
@pytest.mark.parametrize("word", ["MAX", "MAXIMIZE", "Maximise", "MIN", "minimize"])
def test_objsense(gap, word):
    problem = parse(changed("ROWS", f"OBJSENSE{gap}{word}\nROWS"))
    assert problem.maximize == word.lower().startswith("max")


def test_objsense_outranks_a_comment():
    assert not parse("*SENSE:Maximize\nOBJSENSE MIN\n" + SMALL_MPS).maximize


def test_sense_in_prose_is_pointed_out_but_not_obeyed():
    problem = parse(changed("SMALL", "SMALL (MAX)"))
    assert not problem.maximize
    assert warned(problem, "sense")


@pytest.mark.parametrize("gap", [" ", "\n    "])
def test_objname_chooses_among_n_rows(gap):
    problem = parse(
        f"NAME\nOBJNAME{gap}b\nROWS\n N a\n N b\nCOLUMNS\n x a 1 b 2\nRHS\n a 5 b 7\nENDATA"
    )
    assert (costs(problem), problem.constant, problem.rows) == ({"x": 2}, -7, 0)
    assert warned(problem, "'a'")


@pytest.mark.parametrize(
    ("kind", "width", "limits"),
    [
        ("G", 3, (4, 7)),
        ("G", -3, (4, 7)),
        ("L", 3, (1, 4)),
        ("L", -3, (1, 4)),
        ("E", 3, (4, 7)),
        ("E", -3, (1, 4)),
        ("E", 0, (4, 4)),
        ("L", 0, (4, 4)),
        ("E", 1e20, (4, inf)),
        ("E", -1e30, (-inf, 4)),
    ],
)
def test_ranges(kind, width, limits):
    text = changed("BOUNDS", f"RANGES\n r need {width}\nBOUNDS").replace(" G ", f" {kind} ")
    assert rows(parse(text))["need"][::2] == limits


@pytest.mark.parametrize(
    ("lines", "expected", "warning"),
    [
        (["LO b x -2"], (-2, inf), None),
        (["FX b x -2"], (-2, -2), None),
        (["FR b x"], (-inf, inf), None),
        (["FR x"], (-inf, inf), None),
        (["FR x 0"], (-inf, inf), None),
        (["FR b x 0"], (-inf, inf), None),
        (["MI b x"], (-inf, inf), None),
        (["UP b x 3", "MI b x"], (-inf, 3), None),
        (["LO b x 1", "PL b x"], (1, inf), None),
        (["UP b x 0"], (0, 0), None),
        (["UP b x -1"], (-inf, -1), "minus infinity"),
        (["UI b x -1"], (-inf, -1), "minus infinity"),
        (["UP b x -1", "LO b x 0"], (0, -1), None),
        (["LO b x 0", "UP b x -1"], (0, -1), None),
        (["LO b x -1e20", "UP b x 9e19"], (-inf, 9e19), None),
        (["LO b x -Inf", "UP b x +infinity"], (-inf, inf), None),
        (["BV b x"], (0, 1), "relaxed"),
        (["bv b x 1"], (0, 1), "relaxed"),
        (["LI b x 2"], (2, inf), "relaxed"),
        (["UP b x 1", "UP b x 2"], (0, 2), "twice"),
        (["UP b x 1", "UP other x 2", "LO other x 1"], (0, 1), "other"),
    ],
)
def test_bounds(lines, expected, warning):
    problem = parse(with_bounds(*lines))
    assert bounds(problem)["x"] == expected
    assert warned(problem, warning) if warning else not problem.warnings


def test_marked_columns_are_binary_only_without_any_bound():
    problem = parse(
        "ROWS\n N c\nCOLUMNS\n m 'MARKER' 'INTORG'\n a c 1\n b c 1\n d c 1\n"
        " m 'MARKER' 'INTEND'\n e c 1\nBOUNDS\n LO s b 0\n UP s d 9\nENDATA"
    )
    assert bounds(problem) == {"a": (0, 1), "b": (0, inf), "d": (0, 9), "e": (0, inf)}
    assert warned(problem, "relaxed", "'a', 'b', 'd'.")


def test_only_the_first_set_of_ranges_counts():
    problem = parse(changed("BOUNDS", "RANGES\n wide need 9\n narrow need 1\nBOUNDS"))
    assert rows(problem)["need"][::2] == (4, 13)
    assert warned(problem, "RANGES", "narrow")


def test_a_blank_set_name_repeats_the_one_above():
    second_set = "    other     cost                 1\n              need                 9\n"
    assert rows(parse(changed("BOUNDS", second_set + "BOUNDS")))["need"][0] == 4


def test_indented_words_are_names():
    problem = parse("ROWS\n N ROWS\n L RHS\nCOLUMNS\n ENDATA ROWS 1\n BOUNDS RHS 2\nENDATA")
    assert costs(problem) == {"ENDATA": 1, "BOUNDS": 0}
    assert rows(problem) == {"RHS": (-inf, {"BOUNDS": 2}, 0)}


def test_a_dollar_sign_may_begin_a_declared_name():
    problem = parse("ROWS\n N c\n L $r\nCOLUMNS\n $x c 1 $r 2 $ note\nBOUNDS\n UP b $x 3\nENDATA")
    assert (rows(problem), bounds(problem)) == ({"$r": (-inf, {"$x": 2}, 0)}, {"$x": (0, 3)})


@pytest.mark.parametrize("padded", ["é 1     ", "é 1    "], ids=["letters", "bytes"])
def test_fixed_format_with_accented_names(padded):
    problem = parse(SMALL_MPS.replace("x       ", padded))
    assert bounds(problem) == {"é 1": (0, 1.5), "y": (0, inf)}


def test_a_fixed_name_that_looks_like_an_entry():
    text = "ROWS\n N  c\n L  1\nCOLUMNS\n    x 1 2     c                    5\nENDATA"
    assert costs(parse(text)) == {"x 1 2": 5}


def test_models_without_rows_or_objective():
    assert parse("ROWS\n N c\nCOLUMNS\n x c 1\nENDATA").A.shape == (0, 1)
    assert warned(parse("ROWS\n L r\nCOLUMNS\n x r 1\nENDATA"), "no N row")


def test_lazy_constraints_are_constraints():
    problem = parse("ROWS\n N c\nLAZYCONS\n L r\nCOLUMNS\n x r 1\nENDATA")
    assert rows(problem) == {"r": (-inf, {"x": 1}, 0)}


def test_text_after_the_end_is_pointed_out():
    assert warned(parse(SMALL_MPS + "BOUNDS\n UP bnd y 1\n"), "after ENDATA", "13")


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        *[
            (changed("ENDATA", f"{section}\nENDATA"), 12, cause)
            for section, cause in {
                "QMATRIX": "quadratic",
                "QSECTION cost": "quadratic",
                "QCMATRIX need": "quadratic",
                "CSECTION k 0.0 QUAD": "conic",
                "SOS": "SOS",
                "INDICATORS": "indicator",
                "BOUND": "'BOUND'",
                "OBJSENSE UP": "MAX or MIN",
                "NAME two": "second model",
            }.items()
        ],
        (SMALL_MPS + "QUADOBJ\n x x 1\nENDATA", 13, "quadratic"),
        (changed("RHS", " S1 s 'MARKER' 'SOSORG'\nRHS"), 8, "SOS"),
        (changed("RHS", " x need 1\nRHS"), 8, "'x' has a repeated entry in the row 'need'"),
        (changed("RHS", " x cost 1\nRHS"), 8, "repeated entry"),
        (changed("RHS", " y need 0\nRHS"), 8, "repeated entry"),
        (changed("RHS", " z Need 1\nRHS"), 8, "'Need' is unknown"),
        (changed("RHS", " z need 1e999\nRHS"), 8, "infinite"),
        (changed("RHS", " z need\nRHS"), 8, "value"),
        (changed("RHS", " RHS"), 8, "indented"),
        (changed("ROWS", " ROWS"), 2, "indented"),
        (changed("ROWS", "OBJNAME need\nROWS"), 2, "OBJNAME"),
        (changed("ROWS", "OBJSENSE\nROWS"), 3, "MAX or MIN"),
        (changed("COLUMNS", " L  need\nCOLUMNS"), 5, "twice"),
        (changed(" G ", " X "), 4, "kind of row"),
        (changed("BOUNDS", " rhs need 5\nBOUNDS"), 10, "two values"),
        (changed("BOUNDS", " rhs nope 5\nBOUNDS"), 10, "'nope' is unknown"),
        (changed("   4", "1e30"), 9, "no value can meet"),
        (changed("1.5", "1,5"), 11, "decimal comma"),
        (changed("1.5", "NaN"), 11, "NaN"),
        (changed("1.5", "1_5"), 11, "'1_5'"),
        (changed("1.5", "1.5x"), 11, "'1.5x'"),
        (with_bounds("UP b z 1"), 11, "'z' is unknown"),
        (with_bounds("UP b x"), 11, "value"),
        (with_bounds("LO b x 1e30"), 11, "no value can meet"),
        (with_bounds("SC b x 4"), 11, "semi-continuous column 'x'"),
        (changed("ENDATA\n", ""), 11, "ENDATA"),
        (changed("1.5", "1,5").replace("need", "ne d"), 11, "decimal comma"),
    ],
)
def test_refusals_name_the_line_and_the_cause(text, line, cause):
    error = refusal(text)
    assert cause in error.cause
    assert str(error) == f"line {line}: {error.cause}"
