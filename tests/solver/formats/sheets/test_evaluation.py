"""Saved values, changed inputs, spills, long columns and limits."""

import io
import random
import re
from decimal import Decimal

import pytest
import xlsxwriter

from solver.formats import read_bytes
from solver.formats.building import decimal_arithmetic
from solver.formats.limits import Limits
from solver.formats.linear import Linear
from solver.formats.sheets import evaluation, filled_in, package
from solver.formats.sheets import workbook as reading
from solver.formats.sheets.evaluation import Evaluator
from solver.formats.sheets.values import Cell, UnusableError
from solver.formats.sheets.workbook import opened
from tests.solver.formats.sheets import large, oracle
from tests.solver.formats.support import refusal, warned
from tests.workbooks import edited, values_of, workbook


def calculated(cells, spills=(), is_calculated=True):
    """A1 and A2 are variable, and Z1 is the objective. A formula comes with its saved value."""
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        sheet = book.add_worksheet("Model")
        for address, value in cells.items():
            if isinstance(value, tuple):
                sheet.write_formula(address, value[0], None, value[1])
            else:
                sheet.write(address, value)
        for address, formula in spills:
            sheet.write_dynamic_array_formula(address, formula)
        book.define_name("Model!solver_adj", "=Model!$A$1:$A$2")
        book.define_name("Model!solver_opt", "=Model!$Z$1")
    return edited(file.getvalue(), *[(b' fullCalcOnLoad="1"', b"")] * is_calculated)


def at(address):
    return Cell("Model", int(address[1:]), ord(address[0]) - 64)


def test_a_plain_formula_after_a_misread_one_does_not_excuse_it():
    cells = {"A1": 2, "A2": 3, "B1": "x", "C1": ('=SUMIF(B1:B2,"x",A1:A2)', 5), "Z1": ("=2*C1", 10)}
    assert re.search("C1.*may misread", refusal(calculated(cells)).cause)


def test_an_edited_input_excuses_the_formulas_that_read_it():
    cells = {"A1": 2, "B1": 7, "C1": ("=B1*A1", 10), "C2": ("=INDEX(A1:A2,1)*B1", 10)}
    problem = read_bytes(calculated(cells | {"Z1": ("=C1+C2", 20)}))
    assert (problem.c.tolist(), warned(problem, "differ", "C1", "C2")) == ([14, 0], True)


def test_a_stale_constant_is_worked_out_alike_for_the_model_and_the_filled_workbook():
    data = calculated({"B1": 7, "C1": ("=ROUND(MAX(B1,1)/2,0)", 9), "Z1": ("=C1*A1", 0)})
    problem = read_bytes(data)
    assert (problem.c.tolist(), warned(problem, "differ", "C1")) == ([4, 0], True)
    assert values_of(filled_in(data, "Model", [10, 0])).active["Z1"].value == 40


@pytest.mark.parametrize("formula", ['=COUNTIF(B1:B2,"x")', '=IFERROR(INDIRECT("?"),1)'])
def test_a_constant_that_may_be_misread_is_refused_even_at_a_plan_of_zeros(formula):
    cells = {"A1": 0, "B1": "x", "C1": (formula, 2), "Z1": ("=C1*A1", 0)}
    assert re.search("C1.*may misread", refusal(calculated(cells)).cause)


def test_blank_variable_cells_count_as_they_will_once_they_are_filled():
    cells = {"C1": ("=AVERAGE(A1:A2)", "#DIV/0!"), "C2": ('=IF(A1="",9,A1)', 9)}
    problem = read_bytes(calculated(cells | {"Z1": ("=C1+C2", "#DIV/0!")}))
    assert (problem.c.tolist(), problem.constant, problem.warnings) == ([1.5, 0.5], 0, [])


def test_a_saved_value_is_not_taken_where_sumif_stretches_over_a_variable_cell():
    data = calculated(
        {"B1": "x", "B2": "x", "C1": 1, "C2": ("=A1", 0)}
        | {"Z1": ('=A2+MyMacro(SUMIF(B1:B2,"x",C1))', 1)}
    )
    assert "MYMACRO" in refusal(data).cause


@pytest.mark.parametrize("filled", ["C1:C2", "C1"])
def test_a_spill_is_read_whether_or_not_its_size_was_saved(filled):
    cells = {"B1": 3, "B2": 5, "Z1": ("=SUM(_xlfn.ANCHORARRAY(C1))+C2", 0)}
    data = calculated(cells, [(filled, "=A1:A2*B1:B2")], is_calculated=False)
    assert read_bytes(data).c.tolist() == [3, 10]


def test_formulas_that_only_look_like_copies_keep_their_own_meaning():
    formulas = [
        "A1*2",
        "A2*2",
        "A3*3",
        "A$1*B4",
        "A$2*B5",
        "A$2*B6",
        'A1*LEN("A9")',
        'A2*LEN("A10")',
    ]
    cells = {f"C{row}": f"={text}" for row, text in enumerate(formulas, 1)}
    cells |= {"B4": 10, "B5": 100, "B6": 1000, "D1": "=SUM(C1:C8)"}
    assert read_bytes(workbook(cells, adj="A1:A3", opt="D1")).c.tolist() == [14, 1105, 3]


def test_inputs_are_the_numbers_that_a_cell_depends_on():
    cells = {"B1": 1, "B2": 2, "B3": 3, "B4": 4, "C1": ("=SUM(B2:B3)", 5)}
    data = calculated(cells | {"Z1": ("=IF(B1>0,C1,B4)*A1", 0)})
    with opened(io.BytesIO(data), Limits()) as book:
        evaluator = Evaluator(book, {at("A1"): Linear.variable(0)})
        evaluator.value(at("Z1"))
        assert evaluator.inputs() == {at("B1"): 1, at("B2"): 2, at("B3"): 3}
        assert evaluator.changed({at("B1"): Decimal(0)}).value(at("Z1")).terms() == {0: 4}
        assert evaluator.value(at("Z1")).terms() == {0: 5}


def test_a_saved_value_holds_only_until_its_input_is_changed():
    cells = {"B1": 1, "B2": 2, "C1": ("=B1+1", 2), "C2": ("=MyMacro(C1:C1)", 7)}
    with opened(io.BytesIO(calculated(cells | {"Z1": ("=C2*B2", 14)})), Limits()) as book:
        evaluator = Evaluator(book, {})
        assert evaluator.value(at("Z1")) == 14
        assert evaluator.changed({at("B2"): Decimal(3)}).value(at("Z1")) == 21
        fault = evaluator.changed({at("B1"): Decimal(3)}).value(at("Z1"))
    assert (fault.cell, "no longer holds" in fault.cause) == (at("C2"), True)


@pytest.mark.parametrize("seed", range(3))
def test_changed_inputs_give_what_starting_anew_gives(seed):
    case, rng, changes = oracle.random_case(seed, 200), random.Random(seed), {}
    variables = {cell: Linear.variable(column) for column, cell in enumerate(case.plan)}

    def results(evaluator):
        cells = (at(f"L{oracle.FIRST_FORMULA + row}") for row in range(len(case.formulas)))
        return [
            (one.constant, one.terms()) if isinstance(one, Linear) else repr(one)
            for one in map(evaluator.value, cells)
            if not isinstance(one, UnusableError)
        ]

    with opened(io.BytesIO(case.at_zero), Limits()) as book, decimal_arithmetic():
        evaluator = Evaluator(book, variables)
        before = results(evaluator)
        for cell in rng.sample(list(evaluator.inputs()), 5):
            changes[cell] = Decimal(rng.choice([0, 1, 7, -3]))
            evaluator = evaluator.changed({cell: changes[cell]})
            book.sheet(cell.sheet).values[cell[1:]] = changes[cell]
            assert results(evaluator) == results(Evaluator(book, variables))
        assert results(evaluator) != before


@pytest.mark.parametrize("name", large.IN_EVERY_ROW)
def test_the_steps_for_a_formula_in_every_row_grow_as_the_rows_do(name, monkeypatch):
    """Going through every row for each row would take 3,000 steps a row or more."""
    monkeypatch.setattr(evaluation, "MOST_STEPS", 2_500 * 1_000)
    assert read_bytes(large.in_every_row(large.IN_EVERY_ROW[name], 1_000)).c.any()


def test_growing_ranges_give_the_sums_of_their_rows():
    rows = range(1, 601)
    for formula, cost in [
        ("SUM(A$1:A#)", lambda row: 601 - row),
        ("SUM(A#:A$@)", lambda row: row),
        ("SUM(A#:INDEX(A:A,#+99))", lambda row: min(row, 100)),
        ("SUMIF(E$1:E#,E#,A$1:A#)", lambda row: len(range(row, 601, 3))),
        ("A#*COUNTIF(E#:E$@,E#)", lambda row: len(range(row, 601, 3))),
        ("A#*MAX(D$1:D#)", lambda row: 3 * row),
    ]:
        assert read_bytes(large.in_every_row(formula, 600)).c.tolist() == list(map(cost, rows))


@pytest.mark.parametrize(
    ("limit", "piece", "cause"),
    [
        ("MOST_HELD", "<row>" + "<c/>" * 50_000 + "</row>", "tags and attributes"),
        ("MOST_CELLS", f"<row>{large.NUMBERS * 100}</row>" * 20, "filled cells"),
    ],
    ids=["row", "cells"],
)
def test_a_large_sheet_is_refused_before_its_end_is_parsed(limit, piece, cause, monkeypatch):
    monkeypatch.setattr(package if limit == "MOST_HELD" else reading, limit, 1_000)
    assert cause in refusal(large.with_rows([piece, " " * 100_000, "<broken"])).cause


@pytest.mark.parametrize("name", [name for name in large.PAST_A_LIMIT if "array" in name])
def test_a_huge_array_is_refused_before_it_is_made(name):
    assert "limit of" in refusal(large.PAST_A_LIMIT[name]()).cause
