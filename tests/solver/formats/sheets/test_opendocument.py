import io
import random
from contextlib import suppress
from datetime import date, time
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from openpyxl.styles import Font

import solver
from solver import formats
from solver.formats.errors import LimitError
from solver.formats.sheets import filled_in
from solver.formats.sheets.opendocument.formulas import Translator
from solver.models import load_bytes
from tests.solver.formats.sheets import oracle
from tests.workbooks import needs_libreoffice, new_book, parts_of, recalculated, saved, zipped

YEAR = Path(__file__).parents[3] / "planning" / "year.xlsx"
SPACES = " ".join(
    f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
    for name in ("office", "table", "text")
)
MODEL = {"adj": "[$S.$A$1:.$B$1]", "opt": "[$S.$C$1]", "typ": 1, "num": 1}
MODEL |= {"lhs1": "[$S.$A$1:.$B$1]", "rel1": 1, "rhs1": 1}


def cell(value, repeated=1):
    start = f'<table:table-cell table:number-columns-repeated="{repeated}"'
    if isinstance(value, bool):
        return f'{start} office:value-type="boolean" office:boolean-value="{str(value).lower()}"/>'
    if not isinstance(value, str):
        return f'{start} office:value-type="float" office:value="{value}"/>'
    if value.startswith("="):
        return f"{start} table:formula='of:{value}'/>"
    return f'{start} office:value-type="string"><text:p>{value}</text:p></table:table-cell>'


def document(*rows, options="", repeated=1):
    """With the model of maximizing C1, where A1 and B1 are at most 1."""
    body = "".join(
        f'<table:table-row table:number-rows-repeated="{repeated}">'
        f"{row if isinstance(row, str) else ''.join(map(cell, row))}</table:table-row>"
        for row in rows
    )
    names = "".join(
        f'<table:named-expression table:name="solver_{key}" table:expression="{text}"/>'
        for key, text in MODEL.items()
    )
    content = (
        f"<office:document-content {SPACES}><office:body><office:spreadsheet>"
        f'<table:calculation-settings {options}/><table:table table:name="S">{body}'
        f"<table:named-expressions>{names}</table:named-expressions></table:table>"
        "</office:spreadsheet></office:body></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "content.xml": content})


@pytest.mark.parametrize(
    ("given", "wanted"),
    [
        ("of:=SUM([.A1:.$B$2];[$'It''s a.b'.C:.C];[$Data.1:.2])",
         "SUM(A1:$B$2,'It''s a.b'!C:C,Data!1:2)"),
        ('of:=IF([.A1]>0; "a;b""[.C1]"; {1;2|"|";4})', 'IF(A1>0,"a;b""[.C1]",{1,2;"|",4})'),
        ("of:=SUM([.A1]~[.B1])+SUM([.A1:.C1]![.B1:.B2])", "SUM((A1,B1))+SUM(A1:C1 B1:B2)"),
        ("of:=SUM([$Q1.A1:$Q4.A1])+[$Q1.A1]+[$#REF!.A1]+[.#REF!]",
         "SUM('Q1:Q4'!A1:A1)+'Q1'!A1+#REF!+#REF!"),
        ("of:=['file:///plans/last.ods'#$Data.A1]", "'[last.ods]Data'!A1"),
        ("of:=COM.MICROSOFT.MAXIFS(a;b;1E+3)+LEGACY.NORMSDIST(.5)+IFNA(#N/A;)",
         "_xlfn.MAXIFS(a,b,1E+3)+NORMSDIST(.5)+_xlfn.IFNA(#N/A,)"),
        ("of:=[.A1]<=[.B1]", "--(A1<=B1)"),
        ("of:=IF(ISBLANK([.A1])=TRUE();1;(1>2)*3)", "IF(--(ISBLANK(A1))=1,1,(1>2)*3)"),
        ("msoxl:=SUM(A1,B1)", "SUM(A1,B1)"),
    ],
)  # fmt: skip
def test_formulas_are_put_in_excels_words(given, wanted):
    assert Translator().formula(given, "S") == wanted


@pytest.mark.parametrize(
    "formula", ["=SUMPRODUCT([.A1:.B1];[.A2:.B2])", '=SUMPRODUCT([.A1:.B1];[.A3:.B3]="x")']
)
def test_a_truth_is_a_number(formula):
    data = document([0, 0, formula], [False, True], ["y", "x"])
    assert formats.read_bytes(data).c.tolist() == [0, 1]


def test_repeated_cells_and_spaces_are_spelled_out():
    words = ['a<text:s text:c="2"/>b', "<text:span>c</text:span>_x0041_"]
    data = document([0, 0, "=[.A1]*SUM([.A2:.C2])+[.B1]*LEN([.A3]&amp;[.B3])"], cell(2, 3), words)
    problem = formats.read_bytes(data, "plan.ods")
    assert (problem.name, problem.c.tolist()) == ("plan", [6, 12])


@pytest.mark.parametrize(
    ("formula", "options", "cause"),
    [
        ('=SUMPRODUCT([.A1:.B1];[.A2:.B2]="oak")', "", "tell 'Oak' from 'oak'"),
        ('=SUMPRODUCT([.A1:.B1];[.A2:.B2]="oak")', 'table:case-sensitive="false"', None),
        ('=[.A1]*([.B2]="Oak")+[.A1]*([.B2]="elm")', "", None),
        ('=SUMIF([.A2:.B2];"o.k";[.A1:.B1])', "", "Enable wildcards"),
        ('=SUMIF([.A2:.B2];"o?k";[.A1:.B1])', 'table:use-wildcards="true"', None),
        ('=SUMIF([.A2:.B2];"oak";[.A1:.B1])', "", None),
        ('=SUMIF([.A2:.B2];"oa";[.A1:.B1])',
         'table:search-criteria-must-apply-to-whole-cell="false"', "whole cells"),
    ],
)  # fmt: skip
def test_a_setting_that_is_not_followed_is_refused_where_it_matters(formula, options, cause):
    data = document([0, 0, formula], ["Oak", "elm", "OAK"], options=options)
    if cause:
        with pytest.raises(solver.ReadError, match=cause):
            formats.read_bytes(data)
    else:
        assert formats.read_bytes(data).c.tolist() == [1, 0]


def test_what_is_too_large_locked_or_damaged_is_refused():
    with pytest.raises(LimitError, match="filled cells"):
        formats.read_bytes(document(cell(1, 16_000), repeated=1_000_000))
    parts = parts_of(document([0, 0, "=[.A1]+SUM([.B1];2)"], ["a", True]))
    locked = parts | {"META-INF/manifest.xml": "<manifest:encryption-data/>"}
    with pytest.raises(solver.ReadError, match="password"):
        formats.read_bytes(zipped(locked))
    rng, content = random.Random(0), parts["content.xml"]
    for _ in range(300):
        at = rng.randrange(len(SPACES), len(content))
        damaged = content[:at] + bytes([rng.choice(b"0-9.[]();x ")]) + content[at + 1 :]
        with suppress(solver.ReadError):
            formats.read_bytes(zipped(parts | {"content.xml": damaged}))


@needs_libreoffice
def test_what_libreoffice_saves_reads_the_same(tmp_path):
    cells = {
        "A1": 0,
        "B1": 0,
        "C1": "=A1*Left+B1*(E1-DATE(2027,1,1)+F1)",
        "D1": 0.25,
        "A3": "Title",
    }
    cells |= {"E1": date(2027, 1, 5), "F1": time(12)}
    small = new_book(cells, names={"Left": "Model!B1"}, adj="$A$1:$B$1", opt="$C$1")
    small.active["D1"].number_format, small.active["A3"].font = "0.0%", Font(bold=True)
    small.active.merge_cells("A3:B3")
    case = oracle.random_case(1, 150)
    books = [YEAR.read_bytes(), saved(small), case.at_plan]
    year, small, formulas = recalculated(books, tmp_path, "ods")

    model, original = load_bytes(year), solver.load(YEAR)
    assert (model.problem.A != original.problem.A).nnz == 0
    assert model.problem.warnings == original.problem.warnings
    assert model.problem.column_names == original.problem.column_names
    assert model.inputs == original.inputs
    assert oracle.disagreements_with_saved(case, formulas) == []

    problem = formats.read_bytes(small)
    assert problem.c.tolist() == [0.25, 4.5]
    filled = filled_in(small, "Model", [4, 2])
    assert np.array_equal(formats.read_bytes(filled).c, problem.c)
    sheet = openpyxl.load_workbook(io.BytesIO(filled), data_only=True).active
    assert (sheet["C1"].value, sheet["D1"].number_format, sheet["A3"].font.b) == (10, "0.0%", True)
    assert (sheet["E1"].value.date(), str(sheet.merged_cells)) == (date(2027, 1, 5), "A3:B3")
