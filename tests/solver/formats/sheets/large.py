"""Workbooks with a formula in every row, and workbooks that pass a limit."""

import io
import zipfile
from xml.sax.saxutils import escape

from tests.workbooks import new_book, parts_of, saved

# Column A is variable. B holds codes that come ten times each, C amounts, D rising numbers and E
# three kinds. In a formula, # stands for its own row and @ for the last one.
IN_EVERY_ROW = {
    "share of a total": "A#*C#/SUM(C:C)",
    "approximate VLOOKUP": "A#*VLOOKUP(C#*7,$D$1:$E$@,1,TRUE)",
    "SUMIFS of two conditions": "SUMIFS($A$1:$A$@,$B$1:$B$@,B#,$E$1:$E$@,E#)",
    "SUMIFS between two limits": 'SUMIFS(A:A,D:D,">="&D#,D:D,"<"&D#+9)',
    "SUMIFS that leaves a kind out": 'SUMIFS(A:A,E:E,"<>"&E#,B:B,B#)',
    "SUMIF of a large group": "A#*C#/SUMIF(E:E,E#,C:C)",
    "running sum": "SUM(A$1:A#)",
    "running SUMIF": "SUMIF(B$1:B#,B#,A$1:A#)",
    "running COUNTIF": "A#*COUNTIF(E$1:E#,E#)",
    "COUNTIF as a rank": 'A#*COUNTIF(C:C,">"&C#)',
    "INDEX and MATCH": "INDEX(A:A,MATCH(B#,B:B,0))",
    "standard score": "A#*(C#-AVERAGE(C:C))/STDEV(C:C)+RANK(C#,C:C)",
    "SUMPRODUCT of a kind": "A#/SUMPRODUCT(($E$1:$E$@=E#)*$C$1:$C$@)",
}


def with_rows(pieces, constraints=(), sheets=1, **settings):
    """A workbook whose sheets each hold these pieces of XML."""
    book = new_book({}, constraints, **{"adj": "Model!$A$1", "opt": "Model!$G$1"} | settings)
    for number in range(1, sheets):
        book.create_sheet(f"More{number}")
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in parts_of(saved(book)).items():
            with archive.open(name, "w") as part:
                if not name.startswith("xl/worksheets/"):
                    part.write(content)
                    continue
                part.write(b"<worksheet><sheetData>")
                part.writelines(piece.encode() for piece in pieces)
                part.write(b"</sheetData></worksheet>")
    return file.getvalue()


def in_every_row(formula, rows, constraints=()):
    """The objective is the sum of the formulas, which stand in column F."""

    def row(at):
        text = escape(formula.replace("#", str(at)).replace("@", str(rows)))
        code, kind = (
            f'<c t="inlineStr"><is><t>{word}</t></is></c>'
            for word in (f"item {at % (rows // 10)}", "abc"[at % 3])
        )
        numbers = f"<c><v>{1 + at * 37 % 1009}</v></c><c><v>{3 * at}</v></c>"
        total = f"<c><f>SUM(F1:F{rows})</f></c>" * (at == 1)
        return f"<row><c/>{code}{numbers}{kind}<c><f>{text}</f></c>{total}</row>"

    return with_rows(list(map(row, range(1, rows + 1))), constraints, adj=f"Model!$A$1:$A${rows}")


def _objective(formula):
    return f'<row><c r="G1"><f>{escape(formula)}</f></c></row>'


NUMBERS = "<c><v>1</v></c>"
PAST_A_LIMIT = {
    "20,000 running sums as constraints": lambda: in_every_row(
        "SUM(A$1:A#)", 20_000, [("Model!$F$1:$F$20000", 1, 5)]
    ),
    "one row of 15 million cells": lambda: with_rows(
        ["<row>", *[NUMBERS * 1000] * 15_000, "</row>"]
    ),
    "one row of 15 million blanks": lambda: with_rows(
        ["<row>", *["<c/>" * 1000] * 15_000, "</row>"]
    ),
    "3 million cells": lambda: with_rows([f"<row>{NUMBERS * 100}</row>"] * 30_000),
    "3 million cells on 6 sheets": lambda: with_rows(
        [_objective("A1+SUM(More1:More5!B2)"), *[f"<row>{NUMBERS * 100}</row>"] * 5_000], sheets=6
    ),
    "3 million rows": lambda: with_rows(["<row/>" * 1000] * 3_000),
    "every row against every row": lambda: in_every_row("SUMPRODUCT((D$1:D$@>D#)*A$1:A$@)", 20_000),
    "a running median": lambda: in_every_row("A#*MEDIAN(C$1:C#)", 20_000),
    "a pattern in every row": lambda: in_every_row('SUMIF(B:B,"*"&D#&"*",A:A)', 20_000),
    "text in every row": lambda: in_every_row("A#*SUMPRODUCT(LEN(B$1:B$@&D#))", 20_000),
    "an array of 100 million values": lambda: with_rows(
        [_objective("A1*SUMPRODUCT(ROW(1:10000)*COLUMN(A:NTP))")]
    ),
    "an array formula over a whole sheet": lambda: with_rows(
        ['<row><c r="G1"><f t="array" ref="G1:XFD1048576">1</f></c></row>']
    ),
    "a LAMBDA that calls itself": lambda: with_rows(
        [_objective("Again(A1,5)")],
        names={"Again": "LAMBDA(x,n,IF(n=0,x,SUM(MAP(SEQUENCE(99),LAMBDA(i,Again(x,n-1))))))"},
    ),
}
