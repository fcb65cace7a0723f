"""The plain table, as people save it."""

from math import inf

import pytest

from solver.formats import read_bytes
from tests.solver.formats.support import bounds, marks, meaning, parse, refusal, rows, warned

TABLE = """\
,Stools,Oak shelves,,Limit
Maximize profit,14,9.5,,
Sawing hours,1,0.5,<=,1200
Promised,,1,>=,10
Upper bound,,40,,
"""


@pytest.mark.parametrize(
    "text",
    [
        TABLE.replace(",", "\t"),
        "sep=;\n" + TABLE.replace(",", ";").replace(".", ",").replace("1200", "1.200,00"),
        TABLE.replace(",", ", ").replace("1200", '"1,200"').replace("14", "$14"),
        "Max plan for 2026\nProblem 3,,,\n\n" + TABLE.replace("\n", "\n,,,,\n") + "Source: Ann",
        "".join(f",,{line},\n" for line in TABLE.splitlines()),
        "Name"
        + TABLE.replace("<=,1200", "≤ 1 200,").replace("0.5", "50%").replace(",,1,", ",-,1,"),
        TABLE.replace("<=", "'<=").replace(">=", "at least").replace("10\n", "10,a note\n"),
        TABLE.replace("Maximize profit,14,9.5,", "Profit,14,9.5,max").replace("Upper bound", "Max"),
        "".join(
            f"|{line}|\n" for line in TABLE.replace("t\n", "t\n--,--,--\n", 1).splitlines()
        ).replace(",", "|"),
    ],
)
def test_ways_to_save_one_table(text):
    problem = read_bytes(text.encode("utf-16"))
    assert (meaning(problem), problem.warnings) == (meaning(parse(TABLE)), [])
    assert rows(problem)["Sawing hours"] == (-inf, {"Stools": 1, "Oak shelves": 0.5}, 1200)


def test_bounds_and_whole_numbers():
    problem = parse(TABLE + "Lower bound,-inf,2\nWhole number,yes,no\n")
    assert bounds(problem) == {"Stools": (-inf, inf), "Oak shelves": (2, 40)}
    assert marks(problem) == ["Stools"]
    problem = parse(TABLE + "Type,integer,binary\n")
    assert (bounds(problem)["Oak shelves"], len(marks(problem))) == ((0, 1), 2)


def test_a_column_of_totals_is_no_variable():
    problem = parse(",a,b,Total,,\nMinimize,1,2,0\nneed,1,1,7,>=,3\n")
    assert problem.column_names == ["a", "b"]
    assert warned(problem, "Total")


def test_a_doubtful_mark_is_never_guessed_silently():
    assert warned(parse(";a\nMax;1,250\nr;1;<=;4"), "decimal mark", "1,250")
    assert warned(parse(',a\nMax,"1,250"\nr,1,<=,4'), "as a thousands separator", "1,250")
    assert "thousands separator" in refusal(";a\nMax;1.250\nr;1;<=;4").cause
    assert "thousands separator" in refusal("\ta\nMax\t1,250\nr\t1\t<=\t4").cause


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("Maximize profit", "Profit", None, "no objective"),
        ("Maximize profit", "Price,1,2\nMax demand", 2, "no comparison"),
        (",Stools,Oak shelves,,Limit\n", "", 1, "names"),
        ("Oak shelves", "Stools", 1, "two columns"),
        ("Oak shelves", "", 2, "no name above"),
        ("9.5", "9,5", 2, "outside the table"),
        ("9.5", '"9,5"', 2, "decimal mark"),
        (",1,>=", ",1,5,>=", 4, "another column"),
        ("1200", "1,200", 3, "outside the table"),
        ("0.5", "n/a", 3, "'n/a' is not a number"),
        (">=,10", ">=,", 4, "missing"),
        (">=", "", 4, "no comparison"),
        ("Upper bound", "Whole number", 5, "yes or no"),
        ("Upper bound", "Price", 5, "no comparison"),
    ],
)
def test_refusals_name_the_line_and_the_cause(old, new, line, cause):
    error = refusal(TABLE.replace(old, new))
    assert (cause in error.cause, error.line) == (True, line), error


@pytest.mark.parametrize("label", ["Must be whole", "Integer?", "Whole units only", "Integrality"])
def test_ways_to_ask_for_whole_numbers(label):
    assert marks(parse(TABLE + f"{label},TRUE,FALSE\n")) == ["Stools"]


@pytest.mark.parametrize("place", range(5))
def test_bounds_and_units_may_stand_anywhere(place):
    lines = TABLE.splitlines(keepends=True)
    lines.insert(place, lines.pop() + "Unit,pcs,kg\n")
    problem = parse("".join(lines))
    assert meaning(problem) == meaning(parse(TABLE))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (TABLE + "Ganzzahlig,wahr,wahr", "'Ganzzahlig'"),
        (TABLE + "Whole milk,1,0", "no comparison"),
        (TABLE + "Note,yes,no", "no comparison"),
        (TABLE + "Note,integer please,", "part of the model"),
        (TABLE + "All variables are integers", "part of the model"),
        (TABLE + "Stools <= 4", "part of the model"),
        (TABLE + "Min cost,3,4", "second objective"),
        (TABLE + "Lower bound,inf,", "not a number"),
        ("Capacity,4,6\n" + TABLE, "no comparison"),
        (TABLE.replace("10\n", "10,whole numbers\n"), "part of the model"),
        (TABLE.replace("Limit", "Limit,Min").replace("1200", "1200,50"), "outside the table"),
        (",A,B,,\n,,5,max\n,1,2,<=,4", "could be a variable"),
    ],
)
def test_no_cell_that_could_be_part_of_the_model_is_passed_over(text, cause):
    assert cause in refusal(text).cause


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (TABLE + "nur ganze Zahlen", ("notes", "ganze Zahlen")),
        (TABLE + "All variables >= 0", ("notes", "All variables")),
        (TABLE.replace("Stools", "Stools (integer)"), ("only as names", "Stools")),
        (TABLE + "Unit,pcs,kg", ("notes", "pcs")),
        ("Integer plan\n" + TABLE, ("notes", "Integer plan")),
        (TABLE.replace("10\n", "10,thousand\n"), ("notes", "thousand")),
        (TABLE.replace("Limit", "Limit,Spare").replace("1200", "1200,50"), ("notes", "Spare")),
        (TABLE.replace("Upper bound", "Max hours"), ("bound on each", "Max hours")),
        (TABLE + "Lower bound,none,", ("may be negative", "Stools")),
        (TABLE + "Oven,,,<=,4", ("no variable", "Oven")),
        (TABLE.replace("Maximize profit", "Max") + "Min,1,1", ("the objective", "'Max'")),
    ],
)
def test_what_is_left_out_or_guessed_is_named(text, words):
    assert warned(parse(text), *words)
