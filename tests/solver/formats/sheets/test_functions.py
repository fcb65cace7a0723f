"""Excel's functions: against LibreOffice, and one by one where it lacks them or differs."""

import io
import re
from decimal import Decimal

import pytest
from openpyxl.worksheet.table import Table

from solver.formats.building import decimal_arithmetic
from solver.formats.limits import Limits
from solver.formats.linear import Linear, NotLinearError
from solver.formats.sheets.evaluation import Evaluator
from solver.formats.sheets.functions import FUNCTIONS
from solver.formats.sheets.values import Cell, NotUnderstoodError, text
from solver.formats.sheets.workbook import opened
from tests.solver.formats.sheets import oracle
from tests.workbooks import needs_libreoffice, new_book, saved

# Columns A and G are variable, and G is binary. The plan shows which cells of A were picked.
PLAN = {"A2": 1, "A3": 10, "A4": 100, "A5": 1000, "G2": 1, "G3": 0, "G4": 1, "G5": 0}
COLUMNS = {
    "A": ["Make"],
    "B": ["Code", "007", 7, "7.0", "x"],
    "C": ["Town", "Zug", "Évora", "o'Hara", "Oban"],
    "D": ["Day", 46389, 46419, 46446, 46447],  # 2 January, 1 and 28 February, 1 March 2027
    "E": ["Cost", 3, 1, 1.25, 1250],
    "F": ["Flag", True, 2, None, False],
}
# A formula, and its values with commas between them and a semicolon after each row.
RESULTS = r"""
SUMIF(B2:B5,"007",A2:A5) → 111 ¦ SUMIF(B2:B5,7,A2:A5) → 111 ¦ SUMIF(B2:B5,"<>7",A2:A5) → 1000
SUMIF(B2:B5,">6",A2:A5) → 10 ¦ SUMIF(D2:D5,">=28/2/2027",A2:A5) → 1100
SUMIFS(A2:A5,D2:D5,">=1/2/2027",D2:D5,"<=28/2/2027") → 110 ¦ SUMIF(D2:D5,"Feb 2027",A2:A5) → 10
SUMIF(E2:E5,">£2",A2:A5) → 1001 ¦ SUMIF(E2:E5,"125%",A2:A5) → 100 ¦ COUNTIF(C:C,"<>Zug") → 1048575
SUM(F2:F5) → 2 ¦ COUNT(F2:F5) → 1 ¦ COUNTIF(F2:F5,1) → 0 ¦ F2=1 → FALSE ¦ "zug"=C2 → TRUE
FIXED(1.005,2) → 1.01 ¦ TEXT(1.005,"0%") → 101% ¦ DAY(60) → 29 ¦ TEXT(-5,"$0.00;(0)") → (5)
SUM(INDIRECT("Data[Make]")) → 1111 ¦ IFERROR(SUM(INDIRECT("Data["&"Cost]")),0) → 1255.25
IFERROR(SUM(INDIRECT("Nothing")),-1) → -1 ¦ AVERAGE(A2:A5) → 277.75 ¦ IF(A2<>"",A3,0) → 10
SUMIFS(E2:E5,G2:G5,1) → 4.25 ¦ COUNTIF(G2:G5,0) → 2 ¦ SUMIF(G2:G5,">0") → 2
LET(x,A2:A5,rate,2,SUM(x)*rate) → 2222 ¦ LET(f,LAMBDA(x,2*x),f(A3)) → 20 ¦ Twice(A4) → 200
LAMBDA(x,y,x-y)(A3,A2) → 9 ¦ SUM(ANCHORARRAY(J2)) → 2222 ¦ SUM(J2#) → 2222
XLOOKUP("oban",C2:C5,A2:A5) → 1000 ¦ XLOOKUP("no",C2:C5,A2:A5,A3) → 10 ¦ XMATCH("o*",C2:C5,2,-1) → 4
XLOOKUP(2,E2:E5,A2:A5,,-1) → 100 ¦ XLOOKUP(2,E2:E5,A2:A5,,1) → 1 ¦ FILTER(A2:A5,E2:E5>2) → 1;1000
FILTER(A2:A5,E2:E5<0,0) → 0 ¦ SORT(C2:C5) → Évora;Oban;o'Hara;Zug ¦ C3<"F" → TRUE
"a_b"<"a1" → TRUE ¦ SORTBY(A2:A5,E2:E5,-1) → 1000;1;100;10 ¦ UNIQUE({"a";"A";"b"}) → a;b
SEQUENCE(2,2,5,-1) → 5,4;3,2 ¦ TAKE(A2:A5,-2) → 100;1000 ¦ DROP(A2:A5,3) → 1000
CHOOSEROWS(A2:A5,-1,1) → 1000;1 ¦ CHOOSECOLS(A2:E3,5) → 3;1 ¦ VSTACK(A2,{5,6}) → 1,#N/A;5,6
HSTACK(A2:A3,E2:E3) → 1,3;10,1 ¦ TOCOL({1,2;3,4},,TRUE) → 1;3;2;4 ¦ TOROW(F3:F4,1) → 2
WRAPROWS(A2:A4,2,0) → 1,10;100,0 ¦ WRAPCOLS(A2:A5,2) → 1,100;10,1000 ¦ MAP(A2:A3,Twice) → 2;20
BYROW(A2:A3*{1,2},LAMBDA(r,SUM(r))) → 3;30 ¦ BYCOL(A2:A3,LAMBDA(c,SUM(c))) → 11
SCAN(0,A2:A4,LAMBDA(s,x,s+x)) → 1;11;111 ¦ REDUCE(0,A2:A4,LAMBDA(s,x,2*s+x)) → 124
MAKEARRAY(1,2,LAMBDA(r,c,r+c)) → 2,3 ¦ TEXTBEFORE("a-b-c","-",-1) → a-b ¦ TEXTAFTER("a-b","-") → b
TEXTSPLIT("a b/c d"," ","/") → a,b;c,d ¦ FREQUENCY(E2:E5,{3;3}) → 3;0;1 ¦ WEEKNUM(46752) → 53
"""
# A formula, and some words of its refusal.
REFUSALS = """
ABS(A2) → t >= x and t >= -x ¦ MAX(A2:A5) → t >= each ¦ MIN(A2,5) → t <= each ¦ A2/A3 → a - r*b
IF(A2>0,5,0) → binary variable ¦ IF(G2=1,5,0) → binary variable ¦ ROUND(A2,0) → must be an integer
SUMIFS(A2:A5,G2:G5,1) → not linear ¦ SUMIFS(E2:E4,G2:G4,1,G3:G5,1) → one binary cell in a row
SUMIF(A2:A5,1,E2:E5) → not linear ¦ SUMIF(D2:D5,">1/2/2027",A2:A5) → regional settings
SUMIF(E2:E5,"1,25",A2:A5) → regional settings ¦ SUMIF(D2:D5,">1 févr. 2027",A2:A5) → regional
VLOOKUP(2,E2:F5,2) → not sorted ¦ TEXT(D2,"TT.MM.JJJJ") → format ¦ TEXT(1.5,"0,00") → format
TEXT(1.5,"# ?/?") → format ¦ TEXT(2,"[h]:mm") → format ¦ A2*RAND() → keeps changing
"""


def cases(listing):
    return [tuple(case.split(" → ")) for case in re.split(r" ¦ |\n", listing.strip())]


@pytest.fixture(scope="module")
def evaluator():
    cells = {f"{at}{row}": one for at in COLUMNS for row, one in enumerate(COLUMNS[at], 1)}
    book = new_book(cells | {"J2:J5": "{=2*A2:A5}"}, names={"Twice": "LAMBDA(x,2*x)"})
    book.active.add_table(Table(displayName="Data", ref="A1:F5"))
    variables = {
        Cell("Model", int(address[1]), ord(address[0]) - 64): Linear.variable(column)
        for column, address in enumerate(PLAN)
    }
    with opened(io.BytesIO(saved(book)), Limits()) as read:
        yield Evaluator(read, variables, binaries=range(4, 8))


def shown(value):
    if isinstance(value, Linear):
        plan = list(map(Decimal, PLAN.values()))
        value = value.constant + sum(plan[at] * one for at, one in value.terms().items())
    return value.args[0] if isinstance(value, Exception) else text(value)


@pytest.mark.parametrize(("formula", "expected"), cases(RESULTS))
def test_a_formula_gives_what_excel_is_documented_to_give(evaluator, formula, expected):
    with decimal_arithmetic():
        grid = evaluator.result(formula, "Model")
        rows = (grid.items[at : at + grid.width] for at in range(0, grid.size, grid.width))
        assert ";".join(",".join(map(shown, row)) for row in rows) == expected


@pytest.mark.parametrize(("formula", "advice"), cases(REFUSALS))
def test_what_is_not_linear_or_not_certain_is_refused_with_advice(evaluator, formula, advice):
    with decimal_arithmetic(), pytest.raises((NotLinearError, NotUnderstoodError)) as caught:
        evaluator.result(formula, "Model")
    assert advice in str(caught.value)


def test_every_function_is_tested():
    tested = re.findall(r"([A-Z][A-Z0-9.]*)\(", RESULTS + " ".join(oracle.TEMPLATES.values()))
    assert FUNCTIONS.keys() - set(tested) == set()


@needs_libreoffice
def test_libreoffice_agrees_on_random_formulas_at_a_plan_that_is_not_zero(tmp_path):
    found = list(oracle.compared([oracle.random_case(seed, 500) for seed in range(4)], tmp_path))
    assert [one for one in found if not oracle.agree(*one[2:])] == []
    assert sum(isinstance(theirs, Exception) for *_, theirs in found) < len(found) / 20
