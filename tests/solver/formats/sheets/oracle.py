"""Seeded workbooks of ugly data and random formulas, for comparing PivotLab with LibreOffice.

PivotLab reads a copy whose variable cells are 0, and which has no saved values. LibreOffice
calculates a copy with another plan. So they agree only if every coefficient is right. The copy
that LibreOffice saves is read too, and must give the same without a warning.

A word such as <number> in a template stands for any template of that kind. The templates keep
clear of the differences between Excel and LibreOffice, which test_functions.py pins one by one.
"""

import io
import random
import re
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from openpyxl.worksheet.table import Table

from solver.formats.building import decimal_arithmetic
from solver.formats.limits import Limits
from solver.formats.linear import Linear
from solver.formats.packing import unpacked
from solver.formats.sheets.evaluation import Evaluator
from solver.formats.sheets.values import Cell, ExcelError, UnusableError
from solver.formats.sheets.workbook import opened
from tests.workbooks import add_model, new_book, recalculated, saved

ROWS, FIRST_FORMULA = range(2, 14), 20
NEW_YEAR = (date(2027, 1, 1) - date(1899, 12, 30)).days
WORDS = ["north", "North", "NORTH-east", "south ", " a  b", "a*b", "a?b", "axb", "Öl", "öl", "it's"]
CODES = ["007", "012", "7a", "0", "1E3", "12.50", "A-1", "2027-01-05", "10%", "x"]
NUMBERS = [0, 1, 2, 7, 12, -3, 0.1, 0.3, 2.5, -2.5, 1.005, 1 / 3, 1250, 1e-4, 123456.789]
# Columns A and B are variable cells, of which B are binary.
COLUMNS = {
    "Amount": NUMBERS,
    "Word": [*WORDS, None],
    "Code": CODES,
    "Day": [NEW_YEAR + days for days in (-1, 0, 4, 4.5, 30, 58, 59, 180, 364, 424)],
    "Time": [0, 0.25, 0.375, 0.5, 17.5 / 24, 0.75],
    "Mixed": [None, None, "x", "n/a", '=""', 0, 1, 7, -2.5, 12],
}
TEMPLATES = {
    "row": " ¦ ".join(map(str, ROWS)),
    "small": "1 ¦ 2 ¦ 3 ¦ 4",
    "flag": "0 ¦ 1",
    "rate": "0.05 ¦ 1% ¦ 0.125",
    "share": "0.1 ¦ 0.25 ¦ 0.5 ¦ 0.9",
    "sign": "= ¦ <> ¦ < ¦ <= ¦ > ¦ >=",
    "plan": "A2:A13 ¦ $A$2:$A$13 ¦ Plan ¦ Data[Make] ¦ B2:B13 ¦ OFFSET(A1,1,0,12)",
    "amounts": """C2:C13 ¦ Data[Amount] ¦ Model!C$2:C$13 ¦ 'It''s more'!A1:A12 ¦ Growing
        INDIRECT("C2:C"&13) ¦ INDEX(C2:H13,0,1)""",
    "sample": "<amounts> ¦ H2:H13 ¦ C2:C13 ¦ I2:I13",
    "condition": """D2:D13,D<row>&"" ¦ D2:D13,"<>north" ¦ D2:D13,"n*" ¦ D2:D13,"<>*th"
        D2:D13,"a?b"
        D2:D13,"a~*b" ¦ D2:D13,"ÖL" ¦ D2:D13,"" ¦ D2:D13,"<>" ¦ D2:D13,"=" ¦ D2:D13,"*"
        E2:E13,E<row> ¦ E2:E13,"007" ¦ E2:E13,"="&E<row> ¦ Data[Code],"0*"
        <amounts>,C<row> ¦ <amounts>,"<sign>"&I<row> ¦ <amounts>,"<sign>2.5" ¦ <amounts>,"<sign>10%"
        C2:C13,"<sign>$7" ¦ C2:C13,"<sign>1,250.00" ¦ C2:C13,"<sign>1e-4" ¦ C2:C13,"<sign>-2.5"
        F2:F13,"<sign>2027-01-05" ¦ F2:F13,"<sign>1/31/2027" ¦ F2:F13,"<sign>"&<day>
        F2:F13,"<sign>Jan 5, 2027" ¦ F2:F13,"<sign>2027-01-05 12:00" ¦ F2:F13,F<row>
        G2:G13,"<sign>9:00" ¦ G2:G13,"<sign>6:00 PM" ¦ G2:G13,"<sign>12:00:00"
        H2:H13,"<sign>1" ¦ H2:H13,0 ¦ H2:H13,"<>x" ¦ H2:H13,"" ¦ H2:H13,"n/a" """,
    "linear": """A<row> ¦ A<row> ¦ B<row> ¦ (<linear>+<linear>) ¦ (<linear>-<number>) ¦ -<linear>
        <number>*<linear> ¦ <linear>/<positive> ¦ A<row>% ¦ SUM(<plan>,H2:H13,<number>) ¦ SUM(A:A)
        SUM(A2:INDEX(A2:A13,<small>)) ¦ SUM(A2:B5 A4:A13) ¦ AVERAGE(<plan>) ¦ AVERAGE(A2:A5,H2:H13)
        SUMPRODUCT(<plan>,<sample>) ¦ SUMPRODUCT(<plan>*<amounts>/<positive>) ¦ SUMPRODUCT(A:A,C:C)
        SUMPRODUCT(--(<tests>),<plan>) ¦ SUMPRODUCT((<tests>)*(<tests>)*A2:B13)
        SUMPRODUCT(MMULT(TRANSPOSE(C2:C13),A2:B13)) ¦ PRODUCT(A<row>,C2:C3) ¦ N(A<row>)
        SUMIF(<condition>,<plan>) ¦ SUMIF(<condition>,A2:A13) ¦ SUMIFS(<plan>,<condition>)
        SUMIFS(A2:A13,<condition>,<condition>) ¦ SUMIF(E:E,E<row>,A:A) ¦ SUMIF(<condition>,A2)
        AVERAGEIF(<condition>,A2:A13) ¦ AVERAGEIFS(A2:A13,<condition>) ¦ SUBTOTAL(9,<plan>)
        SUMPRODUCT(SUMIF(E2:E13,E2:E4,A2:A13),C2:C4) ¦ SUMIFS(C2:C13,B2:B13,<flag>,<condition>)
        COUNTIFS(B2:B13,"<sign>1",<condition>) ¦ SUMIF(B2:B13,">0",C2:C13)
        SUMPRODUCT((B2:B13=<flag>)*C2:C13) ¦ IF(<truth>,<linear>,<linear>)
        IF(A<row>="",0,<linear>)
        IFS(<truth>,<linear>,TRUE,<linear>) ¦ SWITCH(<small>,1,<linear>,2,A2,A3)
        CHOOSE(<small>,A2,<linear>,A4,B5) ¦ IFERROR(<linear>/C<row>,A2)
        IFNA(INDEX(A2:A13,<place>),A3)
        INDEX(<plan>,<place>) ¦ INDEX(A2:B13,<small>,2) ¦ LOOKUP(<positive>,I2:I13,A2:A13)
        HLOOKUP("make",A1:C13,<row>,FALSE) ¦ SUM(OFFSET(A2,<small>,0,<small>,2))
        INDIRECT("A"&<row>) ¦ INDIRECT(ADDRESS(<row>,1,<small>)) ¦ INDIRECT("R<row>C1",FALSE)
        SUM(INDIRECT("Plan")) ¦ NPV(<rate>,<plan>) ¦ XNPV(<rate>,A2:A13,J2:J13)
        PV(<rate>,<small>,<linear>,A2,<flag>) ¦ FV(<rate>,<small>,A<row>,A3,<flag>)
        PMT(<rate>,<row>,A<row>) ¦ IPMT(<rate>,<small>,6,A<row>,A2,<flag>)
        PPMT(<rate>,<small>,6,A2)
        SLN(A<row>,A2,<small>) ¦ SYD(A<row>,1,5,<small>)""",
    "tests": """D2:D13=D<row> ¦ D2:D13<>"north" ¦ E2:E13=E<row> ¦ <amounts><sign><number>
        H2:H13=""
        H2:H13<sign>0 ¦ ISNUMBER(SEARCH("th",D2:D13)) ¦ MONTH(F2:F13)=<small> ¦ LEFT(E2:E13)="0"
        F2:F13<sign><day> ¦ WEEKDAY(F2:F13,2)>5 ¦ ISNUMBER(H2:H13) ¦ MOD(ROW(C2:C13),2)=0
        ISNUMBER(MATCH(E2:E13,E2:E4,0)) ¦ COUNTIF(D2:D13,"n*")>ROW(D2:D13)-2""",
    "place": """MATCH(E<row>,E2:E13,0) ¦ MATCH("n*",D2:D13,0) ¦ MATCH(<positive>,I2:I13) ¦ <small>
        MATCH(C<row>,<amounts>,0) ¦ MATCH(7,H2:H13,0) ¦ RANK(C<row>,C2:C13,<flag>)""",
    "positive": "<small> ¦ 0.3 ¦ 2.5 ¦ 12 ¦ I<row> ¦ (ABS(C<row>)+1)",
    "number": """C<row> ¦ C<row> ¦ <positive> ¦ -1.5 ¦ <place> ¦ (<number>+<number>) ¦ -C<row>^2
        <number>*<number> ¦ (<truth>)*1 ¦ "5"*1 ¦ N(H<row>) ¦ LEN(<text>) ¦ <rounded> ¦ <counted>
        <measured> ¦ <dated> ¦ <financial> ¦ <curved> ¦ <found>""",
    "rounded": """ROUND(C<row>,<small>-2) ¦ ROUNDUP(C<row>,<small>-2) ¦ ROUNDDOWN(C<row>,<flag>)
        INT(C<row>) ¦ TRUNC(C<row>) ¦ EVEN(C<row>) ¦ ODD(C<row>) ¦ SIGN(C<row>) ¦ INT(C<row>*10)
        MOD(C<row>,<small>) ¦ MOD(<row>,-3) ¦ QUOTIENT(C<row>,<small>) ¦ MROUND(I<row>,<small>)
        CEILING(C<row>,<share>) ¦ FLOOR(C<row>,<share>) ¦ CEILING.MATH(C<row>,<small>,<flag>)
        FLOOR.MATH(C<row>,<small>,<flag>) ¦ CEILING.PRECISE(C<row>,-2) ¦ FLOOR.PRECISE(C<row>)
        ISO.CEILING(C<row>) ¦ DELTA(C<row>,1) ¦ GESTEP(C<row>,1) ¦ GCD(<row>,18) ¦ LCM(<row>,6)
        FACT(<row>) ¦ COMBIN(<row>,2) ¦ PERMUT(<row>,2)""",
    "curved": """SQRT(<positive>) ¦ EXP(<share>) ¦ LN(<positive>) ¦ LOG(<positive>,2) ¦ PI()
        LOG10(<positive>) ¦ POWER(<positive>,<share>) ¦ <positive>^-2 ¦ SIN(<row>) ¦ COS(<row>)
        TAN(<row>) ¦ ASIN(<share>) ¦ ACOS(<share>) ¦ ATAN(C<row>) ¦ ATAN2(C<row>,<small>)
        SINH(<share>) ¦ COSH(<share>) ¦ TANH(C<row>) ¦ ASINH(C<row>) ¦ ACOSH(<row>) ¦ ATANH(<share>)
        RADIANS(C<row>) ¦ DEGREES(C<row>) ¦ ERF(<share>) ¦ GAMMA(<share>) ¦ GAMMALN(<positive>)
        NORMSDIST(<share>) ¦ NORMSINV(<share>) ¦ NORM.S.INV(<share>) ¦ NORM.S.DIST(<share>,<flag>)
        NORMINV(<share>,5,2) ¦ NORM.INV(<share>,5,2) ¦ NORMDIST(<row>,5,2,<flag>)
        NORM.DIST(<row>,5,2,<flag>) ¦ STANDARDIZE(C<row>,5,2)""",
    "counted": """COUNT(<sample>) ¦ COUNTA(H2:H13) ¦ COUNTA(D:D) ¦ COUNTBLANK(H2:H13)
        COUNT(A2:B13)
        COUNTIF(<condition>) ¦ COUNTIFS(<condition>,<condition>) ¦ COUNTIF(D:D,"<>north")
        COUNTIF(D:D,"") ¦ COUNTBLANK(H:H) ¦ ROWS(<plan>) ¦ COLUMNS(Data[]) ¦ ROW() ¦ COLUMN(D5)
        INDEX(FREQUENCY(C2:C13,{0;2.5;7}),<small>)""",
    "measured": """MIN(<sample>) ¦ MAX(<sample>,<number>) ¦ MEDIAN(<sample>) ¦ SUMSQ(<sample>)
        MINIFS(C2:C13,<condition>) ¦ MAXIFS(C2:C13,<condition>) ¦ LARGE(<sample>,<small>)
        SMALL(<sample>,<small>) ¦ STDEV(<sample>) ¦ STDEV.S(<sample>) ¦ STDEVP(<sample>)
        STDEV.P(<sample>) ¦ VAR(<sample>) ¦ VAR.S(<sample>) ¦ VARP(<sample>) ¦ VAR.P(<sample>)
        DEVSQ(<sample>) ¦ AVEDEV(<sample>) ¦ GEOMEAN(I2:I13) ¦ HARMEAN(I2:I13) ¦ MODE(1,2,2,<small>)
        MODE.SNGL(3,3,<small>) ¦ PERCENTILE(<sample>,<share>) ¦ PERCENTILE.INC(<sample>,<share>)
        PERCENTILE.EXC(C2:C13,<share>) ¦ QUARTILE(<sample>,<small>) ¦ QUARTILE.INC(<sample>,<small>)
        QUARTILE.EXC(C2:C13,1) ¦ RANK.EQ(C<row>,C2:C13) ¦ RANK.AVG(C<row>,C2:C13,<flag>)
        CORREL(<sample>,I2:I13) ¦ PEARSON(<sample>,I2:I13) ¦ RSQ(<sample>,I2:I13)
        COVAR(<sample>,I2:I13) ¦ COVARIANCE.P(C2:C13,I2:I13) ¦ COVARIANCE.S(C2:C13,I2:I13)
        SLOPE(<sample>,I2:I13) ¦ INTERCEPT(<sample>,I2:I13) ¦ FORECAST(<row>,<sample>,I2:I13)
        FORECAST.LINEAR(<row>,C2:C13,I2:I13) ¦ SUMXMY2(C2:C13,I2:I13) ¦ SUBTOTAL(<small>,H2:H13)
        AGGREGATE(14,6,C2:C13,<small>) ¦ AGGREGATE(<small>,6,C2:C13)""",
    "financial": """NPER(<rate>,-30,100,0,<flag>) ¦ RATE(<row>,-60,100) ¦ IRR({-100,<row>,60,70})
        MIRR({-100,<row>,60,70},<rate>,<rate>) ¦ XIRR({-100;<row>0;90},{46000;46200;46500})
        CUMIPMT(<rate>,12,100,2,<row>,<flag>) ¦ CUMPRINC(<rate>,13,100,1,<row>,<flag>)
        DB(100,10,6,<small>,<row>-1) ¦ DDB(100,<row>,5,<small>) ¦ EFFECT(<rate>,<row>)
        NOMINAL(<rate>,<row>) ¦ RRI(<row>,100,150)""",
    "day": """INT(F<row>) ¦ J<row> ¦ DATE(2027,<row>,<small>) ¦ DATE(2028,<small>-2,31)
        EDATE(J<row>,<small>-2) ¦ EOMONTH(F<row>,<small>-2) ¦ DATEVALUE("2027-02-28")
        WORKDAY(J<row>,<row>-5,J2:J4) ¦ WORKDAY.INTL(J<row>,<row>,<small>)""",
    "dated": """YEAR(<day>) ¦ MONTH(<day>) ¦ DAY(<day>) ¦ WEEKDAY(<day>) ¦ WEEKDAY(<day>,3)
        WEEKNUM(46388+27*<row>,1+<flag>) ¦ ISOWEEKNUM(<day>) ¦ DAYS(<day>,<day>)
        DAYS360(J2,<day>,<flag>)
        YEARFRAC(<day>,<day>,<small>) ¦ YEARFRAC(<day>,<day>) ¦ DATEDIF(45000,<day>,"m")
        DATEDIF(45000,<day>,"Y") ¦ NETWORKDAYS(<day>,<day>,J2:J5) ¦ HOUR(G<row>) ¦ MINUTE(G<row>)
        NETWORKDAYS.INTL(J2,<day>,"0010001") ¦ SECOND(G<row>) ¦ TIME(<row>,90,<small>)
        TIMEVALUE("17:30") ¦ ("2027-03-01"-<day>)""",
    "found": """VLOOKUP(E<row>,E2:I13,5,FALSE) ¦ VLOOKUP(<positive>,I2:J13,2) ¦ CODE(E<row>)
        VLOOKUP(<positive>,I:J,2,TRUE) ¦ LOOKUP(<row>,{0,5,10},{1,2,3}) ¦ UNICODE(E<row>)
        LOOKUP(2,1/(C2:C13>0),I2:I13) ¦ FIND("o",<text>) ¦ SEARCH("O?t",<text>) ¦ VALUE("012")
        VALUE("12.5%") ¦ NUMBERVALUE("1.250,5",",",".") ¦ ERROR.TYPE(NA())""",
    "text": """D<row>&"" ¦ E<row> ¦ "a""b" ¦ <text>&<text> ¦ I<row>&"" ¦ LEFT(<text>,<small>)
        RIGHT(<text>,<small>) ¦ MID(<text>,<small>,<small>) ¦ UPPER(<text>) ¦ LOWER(<text>)
        PROPER(D<row>) ¦ TRIM(<text>) ¦ CLEAN(<text>&CHAR(10)) ¦ UNICHAR(200+<row>) ¦ T(H<row>)
        SUBSTITUTE(<text>,"o","00") ¦ SUBSTITUTE(<text>,"0","",<small>) ¦ REPT(E<row>,<small>)
        REPLACE(E<row>,1,<small>,"z") ¦ CONCATENATE(<text>,<row>) ¦ CONCAT(D2:E3)
        TEXTJOIN(", ",<flag>,D2:D6) ¦ FIXED(C<row>,<flag>) ¦ TEXT(C<row>,"0.00")
        TEXT(C<row>,"#,##0") ¦ TEXT(<row>,"000") ¦ TEXT(C<row>,"0.0%") ¦ TEXT(<day>,"yyyy-mm-dd")
        TEXT(<day>,"ddd d mmm yy") ¦ TEXT(G<row>,"hh:mm") ¦ ADDRESS(<row>,<row>,<small>)""",
    "truth": """C<row><sign>C<row> ¦ H<row><sign>1 ¦ H<row>="" ¦ (<text>)=(<text>) ¦ E<row>=7
        0.1+0.2=0.3 ¦ AND(<truth>,<truth>) ¦ OR(<truth>,C<row>) ¦ XOR(<truth>,<truth>) ¦ TRUE()
        NOT(<truth>) ¦ FALSE() ¦ EXACT(<text>,<text>) ¦ ISBLANK(H<row>) ¦ ISNUMBER(H<row>)
        ISTEXT(H<row>) ¦ ISNONTEXT(H<row>) ¦ ISLOGICAL(1=1) ¦ ISERROR(1/C<row>) ¦ ISERR(NA())
        ISNA(<place>) ¦ ISEVEN(C<row>) ¦ ISODD(<row>) ¦ ISREF(C2) ¦ ISNUMBER(A<row>)""",
    "array": """SUM(IF(<tests>,<plan>)) ¦ SUM(IF(<tests>,A2:A13*C2:C13,0)) ¦ MAX(IF(<tests>,C2:C13))
        SUM(IFERROR(A2:A13/C2:C13,0)) ¦ INDEX(A2:A13,MATCH(1,(<tests>)*(<tests>),0))
        SUM(TRANSPOSE(A2:A4)*C2:C5) ¦ AVERAGE(IF(<tests>,A2:A13))""",
}
CHOICES = {kind: re.split(r"\s*[¦\n]\s*", text.strip()) for kind, text in TEMPLATES.items()}
HOLE = re.compile(f"<({'|'.join(CHOICES)})>")
# A file marks the functions that are younger than Excel 2007.
YOUNGER = re.compile(
    r"\b(?!ERROR|ISO\.|\w+\.INTL)([A-Z]+(\.[A-Z]+)+|IFS|IFNA|SWITCH|M..IFS|XOR|CONCAT|TEXTJOIN"
    r"|UNICHAR|UNICODE|NUMBERVALUE|DAYS|ISOWEEKNUM|RRI|GAMMA|AGGREGATE)\("
)
KINDS = ["linear"] * 8 + ["array", "number", "text", "truth", "rounded", "curved", "counted"]
KINDS += ["measured", "financial", "dated", "found"]


class Case(NamedTuple):
    seed: int
    formulas: list[str]
    plan: dict[Cell, Decimal]
    at_zero: bytes
    at_plan: bytes


def formula(kind, rng, depth=0):
    choices = CHOICES[kind]
    template = rng.choice(choices[:2] if depth > 2 and len(choices) > len(ROWS) else choices)
    return HOLE.sub(lambda hole: formula(hole[1], rng, depth + 1), template)


def random_case(seed, count):
    rng, cells = random.Random(seed), {}
    columns = {name: rng.choices(values, k=len(ROWS)) for name, values in COLUMNS.items()}
    columns["Word"][-1] = "last"  # LibreOffice's COUNTIFS overlooks the blank end of a range
    columns["Step"] = sorted(rng.choices([0.25, 1, 2, 2.5, 4, 7, 12, 40], k=len(ROWS)))
    columns["Date"] = sorted(rng.sample(range(NEW_YEAR, NEW_YEAR + 800), len(ROWS)))
    for letter, (name, values) in zip("CDEFGHIJ", columns.items(), strict=True):
        cells |= {f"{letter}{row}": value for row, value in enumerate([name, *values], 1)}
    kinds = rng.choices(KINDS, k=count)
    formulas = [YOUNGER.sub(r"_xlfn.\1(", formula(kind, rng)) for kind in kinds]
    for row, (kind, text) in enumerate(zip(kinds, formulas, strict=True), FIRST_FORMULA):
        cells[f"L{row}"] = f"{{={text}}}" if kind == "array" else f"={text}"
    names = {"Plan": "Model!$A$2:$A$13", "Growing": "OFFSET(Model!$C$2,0,0,COUNT(Model!$C:$C))"}
    book = new_book(cells | {"A1": "Make", "B1": "Pick"}, names=names)
    book.active.add_table(Table(displayName="Data", ref="A1:J13"))
    add_model(book.create_sheet("It's more"), {f"A{row - 1}": rng.choice(NUMBERS) for row in ROWS})
    plan = {Cell("Model", row, 1): Decimal(rng.randint(-400, 4000)) / 8 for row in ROWS}
    plan |= {Cell("Model", row, 2): Decimal(rng.randint(0, 1)) for row in ROWS}
    copies = []
    for share in (0, 1):
        add_model(book.active, {cell.address: share * value for cell, value in plan.items()})
        copies.append(saved(book))
    return Case(seed, formulas, plan, *copies)


def compared(cases, folder):
    """Each formula's seed and text, with our value and LibreOffice's."""
    calculated = recalculated([case.at_plan for case in cases], folder)
    for case, theirs in zip(cases, calculated, strict=True):
        with opened(io.BytesIO(theirs), Limits()) as book:
            values = book.sheet("Model").values
        found = zip(case.formulas, _ours(case, case.at_zero), _ours(case, theirs), strict=True)
        for row, (text, ours, again) in enumerate(found):
            their = values.get((FIRST_FORMULA + row, 12))
            yield case.seed, text, again if agree(ours, their) else ours, their


def disagreements_with_saved(case, data):
    """For a copy in any format that LibreOffice has calculated."""
    with unpacked(io.BytesIO(data), Limits()) as file:
        file.seek(0)
        data = file.read()
    with opened(io.BytesIO(data), Limits()) as book:
        values = book.sheet("Model").values
    found = enumerate(zip(case.formulas, _ours(case, data), strict=True), FIRST_FORMULA)
    triples = ((text, ours, values.get((row, 12))) for row, (text, ours) in found)
    return [triple for triple in triples if not agree(*triple[1:])]


def agree(ours, theirs):
    """The two programs do not always choose the same error."""
    if isinstance(ours, Decimal | bool) and isinstance(theirs, Decimal | bool):
        return abs(ours - theirs) <= Decimal("1e-9") * (1 + abs(theirs))
    return ours == theirs or (isinstance(ours, ExcelError) and isinstance(theirs, ExcelError))


def _ours(case, data):
    plan = list(case.plan.values())
    with opened(io.BytesIO(data), Limits()) as book, decimal_arithmetic():
        variables = {cell: Linear.variable(at, plan[at]) for at, cell in enumerate(case.plan)}
        evaluator = Evaluator(book, variables, range(len(ROWS), len(plan)))
        found = []
        for row in range(len(case.formulas)):
            value = evaluator.value(Cell("Model", FIRST_FORMULA + row, 12))
            if isinstance(value, Linear):
                value = value.constant + sum(plan[at] * one for at, one in value.terms().items())
            found.append(f"refused: {value.cause}" if isinstance(value, UnusableError) else value)
        for cell in (*evaluator.stale, *evaluator.doubtful, *evaluator.taken_as_saved):
            found[cell.row - FIRST_FORMULA] = "at odds with its saved value"
    return found
