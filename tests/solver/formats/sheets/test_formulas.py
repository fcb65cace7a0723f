"""Formulas against LibreOffice, random workbooks, and the filled-in workbook."""

import io
import random

import numpy as np
import openpyxl
import pytest
from openpyxl.chart import BarChart, Reference
from openpyxl.styles import Font

import solver
from solver.formats import read_bytes
from solver.formats.sheets import filled_in
from tests.solver.formats.support import dense
from tests.solver.formats.test_properties import damaged
from tests.workbooks import (
    add_model,
    edited,
    needs_libreoffice,
    new_book,
    parts_of,
    recalculated,
    saved,
    values_of,
    workbook,
)

PLAN = [2, -3, 7.5]
DATA = {
    f"{column}{row}": value
    for column, values in zip(
        "ABCD", [PLAN, [10, 20, 40], ["north", "South", "NORTH"], [1, None, "x"]], strict=True
    )
    for row, value in enumerate(values, 1)
}
FORMULAS = """
-A1^1+2^-2*A2-(-2^2)*A3%+2^3^2 ¦ A1/4/2-A2-A3+"5" ¦ SUM(A1:A3,D1:D3,5,) ¦ SUM(A:A) ¦ SUM(A1:A2:B3)
AVERAGE(A1:A3,D1:D3) ¦ PRODUCT(A1,B1:B2) ¦ SUMPRODUCT(A1:A3,D1:D3) ¦ SUMPRODUCT(A1:A3*B1:B3/2+1)
SUMPRODUCT((C1:C3="north")*A1:A3) ¦ SUMPRODUCT(--(B1:B3>=20),A1:A3) ¦ SUMPRODUCT(A1:A3*{1,-2})
{SUM(IF(B1:B3<>20,A1:A3))} ¦ {SUM(MMULT(TRANSPOSE(B1:B3),A1:B3))} ¦ SUMIF(C1:C3,"north",A1:A3)
SUMIF(C:C,"s*",A:A) ¦ SUMIF(B1:B3,">"&B1,A1) ¦ SUMIF(D1:D3,"<>x",A1:A3) ¦ SUMIF(D1:D3,"",A1:A3)
SUMIFS(A1:A3,C1:C3,C1,B1:B3,"<40") ¦ SUMPRODUCT(SUMIF(C1:C3,C1:C2,A1:A3),B1:B2)
AVERAGEIF(B1:B3,">10",A1:A3) ¦ COUNTIF(C1:C3,"?o*th")*A1+COUNT(A1:D3)+COUNTA(D1:D3)
INDEX(A1:B3,MATCH("south",C1:C3,0),1) ¦ SUM(INDEX(A1:B3,0,1)) ¦ SUM(A1:INDEX(A1:A3,2))
INDEX(A1:A3,MATCH(25,B1:B3)) ¦ VLOOKUP(20,B1:C3,1,FALSE)*A1+LEN(VLOOKUP(99,B1:C3,2))
HLOOKUP(10,B1:B3,3,0)*A2 ¦ LOOKUP(39,B1:B3,A1:A3) ¦ SUM(OFFSET(B1,1,-1,2)) ¦ INDIRECT("A"&2)
IF(AND(B1>5,NOT(OR(D2,B2=1))),A1,A1*A2) ¦ IF(D2="",A2,0)+IF(D2=0,A3) ¦ CHOOSE(2,A1,A2)
IFERROR(A1/D2,A3) ¦ IF(ISNA(MATCH(5,B1:B3,0)),A1,0) ¦ _xlfn.IFS(B1>10,A1,TRUE,A2)
NPV(0.1,A1:A3) ¦ PV(0.05,3,A1,A2,1)+FV(0,4,A3)+PMT(0.1,5,A1) ¦ SUBTOTAL(9,A1:A3)
A1*(ROUND(2.5,0)+ROUND(-1.235,2)+ROUNDUP(11,-1)+TRUNC(-2.7)+INT(-2.7)+MOD(-7,3)+CEILING(7,5))
A1*MAX(B1:B3,1)+MIN(D1:D3)*SQRT(2)+EXP(1)*LN(2)+ABS(-2)+POWER(2,0.5)+MEDIAN(B1:B3)+STDEV(B1:B3)
A1*ROWS(A1:B3)+COLUMNS(A1:B3)+ROW(B2)+COLUMN()+SUMPRODUCT(ROW(A1:A3),A1:A3)
A1*(LEFT(C2,2)&MID(C1,2,1)&RIGHT(C3)="SOOH")+("a"<"B")+(1<"a")+N(C1)+ISBLANK(D2)
(A1-A1+3)*A2 ¦ SUM(Model:Spare!A1) ¦ Rate*SUM(Amounts)
"""


def formula_book():
    texts = [text.strip() for line in FORMULAS.strip().splitlines() for text in line.split("¦")]
    cells = {
        f"F{row}": "{=" + text[1:] if text[0] == "{" else "=" + text
        for row, text in enumerate(texts, 5)
    }
    # A range where one value is expected means its cell in the same row.
    cells |= {"F2": "=Amounts*B1:B3", "F3:F4": "{=A1:A2*B2:B3}"}
    names = {"Rate": "0.5*3", "Amounts": "Model!$A$1:$A$3"}
    rows = [(f"Model!$F$2:$F${len(texts) + 4}", 2, 0)]
    book = new_book(DATA | cells, rows, names, adj="Model!$A$1:$A$3")
    book.create_sheet("Spare")["A1"] = 4
    return saved(book), ["implied", "block", "block", *texts]


def random_book(seed):
    """A model, and a workbook that states it in formulas of many shapes."""
    rng = random.Random(seed)
    count, size, top = rng.randint(1, 5), rng.randint(2, 5), rng.randint(1, 30)
    numbers = np.array(rng.choices([0, 1, 2.5, 0.1, -1, 7, 1200], k=(count + 1) * size))
    numbers, limits = numbers.reshape(-1, size), rng.choices([0, 3.5, 40, 1e4], k=count + 1)
    letters, last = "BCDEF"[:size], "BCDEF"[size - 1]
    variables = f"Model!$B${top}:${last}${top}"
    cells = {f"{letter}{top}": rng.choice([None, 0, 3.25]) for letter in letters}
    data, constraints = {}, [(variables, 1, 50)]
    for row, values in enumerate(numbers.tolist(), 1):
        data |= {f"{at}{row}": value or None for at, value in zip(letters, values, strict=True)}
        span, total = f"'The data'!B{row}:{last}{row}", f"H{top + row}"
        cells[f"J{top + row}"] = f"=SUMPRODUCT({span},Plan)/3"
        cells[total] = rng.choice(
            [
                f"=SUMPRODUCT({span},{variables})",
                f"{{=SUM({span}*Plan)}}",
                f"=3*J{top + row}",
                "=" + "+".join(f"'The data'!{at}{row}*{at}${top}" for at in letters),
                "=0" + "".join(f"-{at}{top}*-({x})" for at, x in zip(letters, values, strict=True)),
            ]
        )
        cells[f"I{top + row}"] = f"={limits[row - 1]}*2/2"
        side = rng.choice([limits[row - 1], f"Model!$I${top + row}"])
        constraints += [(f"Model!$H${top + row}", 1, side)] * (row > 1)
    whole = np.array(rng.choices([False, True], k=size))
    constraints += [(f"Model!${at}${top}", 4, '"integer"') for at in np.array([*letters])[whole]]
    settings = {"adj": variables, "opt": f"Model!$H${top + 1}", "typ": 1 + seed % 2}
    book = new_book(cells, constraints, {"Plan": variables}, **settings)
    add_model(book.create_sheet("The data"), data)
    model = solver.Problem.from_arrays(
        numbers[0], numbers[1:], -np.inf, limits[1:], 0, 50, seed % 2 == 0, integer=whole
    )
    return saved(book), model, f"H{top + 1}"


def stated(problem):
    parts = (problem.c, dense(problem), *problem.variable_bounds, problem.integer)
    return problem.maximize, problem.constant, [part.tolist() for part in parts]


@pytest.mark.parametrize("seed", range(40))
def test_a_random_workbook_without_saved_values_gives_its_model(seed):
    data, model, _ = random_book(seed)
    assert stated(read_bytes(data)) == stated(model)


@needs_libreoffice
def test_libreoffice_agrees_on_formulas_and_on_filled_in_plans(tmp_path):
    data, texts = formula_book()
    books = [random_book(seed) for seed in range(10)]
    plans = [solver.solve_integer(model) for _, model, _ in books]
    tables = {"Answer": [["Name"], ["=1+1"]]}
    filled = [
        filled_in(one[0], "Model", plan.x, tables) for one, plan in zip(books, plans, strict=True)
    ]
    calculated, *again = recalculated([data, *filled], tmp_path)

    problem = read_bytes(data)
    theirs = [cell.value for cell in values_of(calculated)["Model"]["F"][1:]]
    ours = (problem.A @ PLAN - problem.row_lower).tolist()
    for text, our, their in zip(texts, ours, theirs, strict=True):
        assert our == pytest.approx(their, rel=1e-12), text

    for (_, model, objective), plan, *versions in zip(books, plans, filled, again, strict=True):
        for version in versions:
            book, with_values = values_of(version), read_bytes(version)
            assert book["Model"][objective].value == pytest.approx(plan.objective)
            assert book["Answer"]["A2"].value == "=1+1"
            assert (stated(with_values), with_values.warnings[:-1]) == (stated(model), [])


def test_filling_keeps_formulas_formats_charts_and_macros():
    cells = {"A1": "=1+1", "B1": "=0", "A3": "=A1+A2", "B3": "=MAX(A3,1)", "C3": "=MyMacro(A1)"}
    book = new_book(cells, adj="A1:A2", opt="A3")
    book.active["A1"].font = Font(italic=True)
    chart = BarChart()
    chart.add_data(Reference(book.active, 1, 1, 1, 2))
    book.active.add_chart(chart)
    book.create_sheet("Answer")
    data = edited(
        saved(book),
        (b"<f>1+1</f>", b'<f t="shared" si="0" ref="A1:B1">E1+1</f>'),
        (b"<f>0</f>", b'<f t="shared" si="0"/>'),
        (b"MyMacro(A1)</f><v>", b"MyMacro(A1)</f><v>77"),
    )
    filled = filled_in(data, "Model", [4, 5.5], {"Answer": [["a\0b", float("inf")]]})
    before, after = parts_of(data), parts_of(filled)
    assert all(after[name] == before[name] for name in before if "chart" in name or "style" in name)
    book = openpyxl.load_workbook(io.BytesIO(filled))
    assert book.sheetnames == ["Model", "Answer", "Answer (2)"]
    assert [book.active[at].value for at in ("A1", "A2", "A3", "B1")] == [4, 5.5, "=A1+A2", "=F1+1"]
    assert book.active["A1"].font.italic
    assert [cell.value for cell in values_of(filled).active[3]] == [9.5, 9.5, None]


def test_a_damaged_formula_gives_a_problem_or_a_read_error():
    rng, outcomes, texts = random.Random(4), set(), formula_book()[1]
    data = workbook(DATA | {"F2": "=HERE"}, adj="A1:A3", opt="F2")
    for _ in range(1500):
        text = (
            damaged(rng.choice(texts).encode(), rng).replace(b"&", b"&amp;").replace(b"<", b"&lt;")
        )
        try:
            outcomes.add(type(read_bytes(edited(data, (b"HERE", text)))))
        except solver.ReadError as error:
            assert str(error).isprintable()
            outcomes.add(solver.ReadError)
    assert outcomes == {solver.Problem, solver.ReadError}
