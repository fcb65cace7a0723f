"""Solver's settings, names for cells, refusals and limits."""

import pickle
import random
from math import inf

import pytest
from openpyxl.worksheet.table import Table

import solver
from benchmarks import workbooks as public
from solver.formats import read_bytes, to_npz
from solver.formats.sheets import SeveralModelsError, evaluation, package
from solver.formats.sheets import workbook as reading
from tests.solver.formats.support import bounds, costs, marks, refusal, rows, warned
from tests.solver.formats.test_properties import damaged
from tests.workbooks import add_model, edited, new_book, parts_of, saved, workbook, zipped

CELLS = {
    **{"B1": "Chairs", "C1": "Tables", "A2": "Make", "B2": 1, "C2": 2},
    **{"A3": "Profit", "B3": 30, "C3": 50, "D3": "=SUMPRODUCT(B3:C3,$B$2:$C$2)"},
    **{"A4": "Labour:", "B4": 2, "C4": 4, "D4": "=SUMPRODUCT(B4:C4,$B$2:$C$2)", "F4": 81},
}
NOT_LINEAR = """=B2^2 =ABS(B2) =MAX(B2,0) =IF(B2>0,5,0) =ROUND(B2,0) =INDEX(B3:C3,B2) =B2&C2
=SUMIF(B2:C2,">0") =IFERROR(1/B2,0) =SUMPRODUCT(--(B2:C2>0)) =VLOOKUP(B2,B3:C4,2)"""
LABOUR = ("Model!$D$4", 1, "Model!$F$4")


def workshop(cells=None, constraints=(), **settings):
    settings = {"adj": "Model!$B$2:$C$2", "opt": "Model!$D$3", "typ": 1} | settings
    return workbook(CELLS | (cells or {}), [LABOUR, *constraints], **settings)


@pytest.mark.skipif(
    not public.cases(), reason="the public workbooks in ../shared/sheets are absent"
)
def test_the_public_workbooks():
    assert [case for case in public.cases() if public.verdict(case) != "right"] == []


def test_names_marks_and_the_saved_plan_survive_storing():
    problem = read_bytes(to_npz(read_bytes(workshop(constraints=[("Model!$C$2", 4, "integer")]))))
    assert rows(problem) == {"Labour (D4)": (-inf, {"Chairs (B2)": 2, "Tables (C2)": 4}, 81)}
    assert (marks(problem), problem.maximize) == (["Tables (C2)"], True)
    assert (problem.sheet, problem.saved_plan.tolist()) == ("Model", [1, 2])


@pytest.mark.parametrize(
    ("constraint", "settings", "expected"),
    [
        (("$B$2", 3, -5), {}, (-5, inf)),
        (("$B$2:$C$2", 3, "$H$1"), {}, (-3, inf)),
        (("$B$2", 3, "-2*3"), {}, (0, inf)),
        (("$H$2", 3, -5), {}, (0, inf)),
        (("$H$1", 1, "$B$2"), {}, (0, inf)),
        (("$B$2", 1, 7), {"neg": 2}, (-inf, 7)),
        (("$B$2", 5, "binary"), {"neg": 2}, (0, 1)),
        (("#REF!", 1, "#REF!"), {"num": 1}, (0, inf)),
    ],
)
def test_bounds_follow_solvers_rules(constraint, settings, expected):
    problem = read_bytes(workshop({"H1": -3, "H2": "=B2"}, [constraint], **settings))
    assert bounds(problem)["Chairs (B2)"] == expected


def test_a_target_no_objective_and_ignored_integers():
    assert solver.solve(read_bytes(workshop(typ=3, val=100))).objective == pytest.approx(100)
    assert warned(read_bytes(workshop(opt="")), "no objective")
    ignoring = read_bytes(workshop(constraints=[("$B$2", 4, "integer")], rlx=1))
    assert (marks(ignoring), warned(ignoring, "ignore integer")) == ([], True)


def test_overlapping_merged_and_distant_variable_cells():
    book = new_book({"A1": "=SUM(B2:D2)+2*'My data'!A1"}, adj="B2:D2,B2,'My data'!$A$1", opt="A1")
    book.active.merge_cells("C2:D2")
    book.create_sheet("My data")
    assert costs(read_bytes(saved(book))) == {"B2": 1, "C2": 1, "My data!A1": 2}


def test_tables_relative_names_and_shared_formulas():
    cells = {"A1": "Item", "B1": "Unit cost", "C1": "Buy", "D1": "Spent", "B2": 3, "B3": 5}
    cells |= dict.fromkeys(("D2", "D3"), "=Food[[#This Row],[Unit cost]]*OnTheLeft")
    cells |= {"E2": "=2*C2", "E3": "=0", "G1": "=SUM(Food[Spent],E2:E3)"}
    book = new_book(cells, names={"OnTheLeft": "Model!XFD1"}, adj="C2:C3", opt="G1")
    book.active.add_table(Table(displayName="Food", ref="A1:D3"))
    data = edited(
        saved(book),
        (b"<f>2*C2</f>", b'<f t="shared" si="0" ref="E2:E3">2*C2</f>'),
        (b"<f>0</f>", b'<f t="shared" si="0"/>'),
    )
    assert read_bytes(data).c.tolist() == [5, 7]


def test_several_models_need_a_choice():
    book = new_book(CELLS, adj="B2:C2", opt="D3")
    add_model(book.create_sheet("Other"), {"A2": "=7*A1"}, adj="A1", opt="A2")
    book.create_sheet("Notes")
    error = pickle.loads(pickle.dumps(refusal(saved(book))))
    assert (type(error), error.sheets) == (SeveralModelsError, ["Model", "Other"])
    assert read_bytes(saved(book), sheet="other").c.tolist() == [7]
    for name in ("Notes", "Absent"):
        assert "'Model', 'Other'" in refusal(saved(book), sheet=name).cause
    assert "not a workbook" in refusal("max x", sheet="Model").cause


def test_a_plain_table_on_a_sheet():
    cells = {"C3": "a", "D3": "b", "B4": "Max", "C4": 1.25, "D4": "=C4*2"}
    problem = read_bytes(workbook(cells | {"B6": "r", "C6": 1, "D6": 1, "E6": "<=", "F6": 4}))
    assert (costs(problem), problem.row_upper.tolist()) == ({"a": 1.25, "b": 2.5}, [4])


@pytest.mark.parametrize("formula", ["BESSELJ(0.9,1)", "[1]Prices!A1", "MyMacro(C3)"])
def test_an_unknown_constant_needs_its_saved_value(formula):
    data = workshop({"B3": f"={formula}"})
    assert "no saved value" in refusal(data).cause
    old = f"{formula}</f><v></v>".encode()
    problem = read_bytes(edited(data, (old, f"{formula}</f><v>12</v>".encode())))
    assert (problem.c[0], warned(problem, "saved values are used", "B3")) == (12, True)


def test_saved_values_that_differ_are_noticed():
    calculated = (b' fullCalcOnLoad="1"', b"")
    stale = edited(workshop({"B3": "=5*6"}), (b"5*6</f><v>", b"5*6</f><v>9"), calculated)
    assert (read_bytes(stale).c[0], warned(read_bytes(stale), "differ", "B3")) == (30, True)
    data = workshop({"D3": "=INDEX(B2:C2,2)"})
    assert "may misread" in refusal(edited(data, (b",2)</f><v>", b",2)</f><v>9"), calculated)).cause


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("=B2*C2", "multiplies variables"),
        ("=1/B2", "divides by a variable"),
        *[(formula, "not linear") for formula in NOT_LINEAR.split()],
        ("=MyMacro(B2)", "MYMACRO"),
        ("=B2*[1]Prices!A1", "another workbook"),
        ("=B2*Missing", "'Missing'"),
        ("=B2/0", "#DIV/0!"),
        ("=B2+", "ends too soon"),
        ("=D3+1", "circular"),
        ("=" + "(" * 65 + "B2" + ")" * 65, "limit of 64"),
        ("=B2" + "+1" * 5000, "limit of 8,192"),
    ],
)
def test_a_refusal_names_the_cell_and_its_formula(formula, cause):
    assert read_bytes(workshop({"H9": formula})).rows == 1  # which does not need the cell
    error = refusal(workshop({"H9": formula, "D3": "=2*H9"}))
    assert all(part in error.cause for part in (cause, "H9", formula[:40])), error


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"cells": {"D3": None}}, "D3 is blank"),
        ({"cells": {"F4": "lots"}}, "F4 is the text 'lots'"),
        ({"opt": "Model!#REF!"}, "deleted"),
        ({"num": 10**9}, "constraint 2 is missing"),
        ({"adj": "A:XFD"}, "limit of"),
        ({"constraints": [("B2:C2", 6, "AllDifferent")]}, "all different"),
        ({"constraints": [("D4", 4, "integer")]}, "not a variable cell"),
        ({"constraints": [("B2:C2", 1, "B3:D3")]}, "2 cells"),
        ({"constraints": [("D4", 1, "B2*C2")]}, "'=B2*C2'"),
        ({"cells": {"D3": "=Loop"}, "names": {"Loop": "Loop+1"}}, "circular"),
        ({"cells": {"D3": "=SUM(H:XFD)", "XFD1048576": 1}}, "steps"),
    ],
)
def test_faulty_models_are_refused(changes, cause):
    assert cause in refusal(workshop(**changes)).cause


@pytest.mark.parametrize(
    ("module", "limit"),
    [(reading, "MOST_CELLS"), (package, "MOST_BYTES"), (evaluation, "MOST_STEPS")],
)
def test_limits(module, limit, monkeypatch):
    monkeypatch.setattr(module, limit, 5)
    assert "limit of" in refusal(workshop()).cause


def test_a_long_chain_takes_steps_in_proportion_to_its_length(monkeypatch):
    count = 3000
    monkeypatch.setattr(evaluation, "MOST_STEPS", 200 * count)
    cells = {f"B{row}": f"=B{row - 1}+{row}*A{row}" for row in range(2, count + 1)}
    problem = read_bytes(workbook(cells, adj=f"A2:A{count}", opt=f"B{count}"))
    assert problem.c.tolist() == list(range(2, count + 1))


def test_a_document_type_is_refused():
    data = edited(workshop(), (b"<worksheet ", b'<!DOCTYPE w [<!ENTITY a "1">]><worksheet '))
    assert "document type" in refusal(data).cause


def test_damage_gives_a_problem_or_a_read_error():
    rng, outcomes = random.Random(3), set()
    data = workshop({"B3": '=IF(C3>1,SUMIF(B1:C1,"C*",B4:C4),INDEX({1,2;3,4},2,1))%'})
    parts = parts_of(data)
    names = [name for name in parts if name.startswith("xl/") and "theme" not in name]
    for _ in range(1500):
        name = rng.choice([*names, "xl/workbook.xml", "xl/worksheets/sheet1.xml"])
        content = bytearray(parts[name])
        content[rng.randrange(len(content))] = rng.choice(b'019AZ$!:,()-."e ')
        swapped = zipped(parts | {name: rng.choice([content, content, damaged(parts[name], rng)])})
        try:
            outcomes.add(type(read_bytes(rng.choice([swapped] * 5 + [damaged(data, rng)]))))
        except solver.ReadError as error:
            assert str(error).isprintable()
            outcomes.add(solver.ReadError)
    assert outcomes == {solver.Problem, solver.ReadError}
