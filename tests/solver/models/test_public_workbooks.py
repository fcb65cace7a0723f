"""A changed model is the one that reading the changed file gives."""

import random
from functools import cache

import pytest

import solver
from benchmarks import workbooks as public
from solver.formats import Limits, read_bytes
from solver.formats.building import decimal_arithmetic
from solver.formats.sheets.reading import read_sheet
from solver.formats.sheets.workbook import opened
from tests.solver.models.support import same
from tests.solver.models.test_planning import loaded
from tests.workbooks import needs_libreoffice, recalculated, values_of

CASES = [case for case in public.cases() if case["status"] != "refused"]
needs_workbooks = pytest.mark.skipif(not CASES, reason="../shared/sheets is absent")


@cache
def public_model(number):
    return solver.load(public.SHEETS / CASES[number]["file"], CASES[number]["sheet"])


def seeded_values(model, seed):
    rng = random.Random(seed)
    names = rng.sample(list(model.inputs), min(len(model.inputs), rng.choice((1, 3, 8))))
    olds = {name: model.inputs[name] for name in names}
    return {name: rng.choice((0, old + 1, old * 1.1, old / 3, -old)) for name, old in olds.items()}


def read_anew(changed, case):
    """Writing a large workbook takes seconds, so there the cells are replaced as they are read."""
    if changed._source.book.size < 100_000:
        return read_bytes(changed.filled(None), sheet=case["sheet"])
    with (public.SHEETS / case["file"]).open("rb") as file, opened(file, Limits()) as book:
        book.may_be_stale = True
        for cell, value in changed._source.changes.items():
            book.sheet(cell.sheet).values[cell[1:]] = value
        with decimal_arithmetic():
            return read_sheet(book, Limits(), case["sheet"]).problem


@needs_workbooks
def test_seeded_changes_agree_with_reading_the_changed_file():
    compared = 0
    for number, case in enumerate(CASES):
        model = public_model(number)
        try:
            changed = model.changed(seeded_values(model, number))
        except solver.InputError as error:
            assert "gives the error" in error.cause or "out of range" in error.cause, case
            continue
        assert same(changed.problem, read_anew(changed, case)), case
        compared += not same(changed.problem, model.problem)
    assert compared > 0.75 * len(CASES)


@needs_workbooks
def test_each_input_and_variable_stands_in_a_block():
    for number, case in enumerate(CASES):
        model = public_model(number)
        entries = [entry for block in model.blocks for *_, entry in block.cells()]
        assert {entry.name for entry in entries if entry.is_input} == set(model.inputs), case
        assert {entry.column for entry in entries} >= set(range(model.problem.columns)), case
        assert len({block.name for block in model.blocks}) == len(model.blocks), case


@needs_libreoffice
@pytest.mark.filterwarnings("ignore::UserWarning:openpyxl")
def test_libreoffice_recalculates_the_filled_workbook_to_our_figures(tmp_path):
    sample = [loaded().changed({"Data!B2": 500, "Data!E10#all": 3, "Data!N27#1": 41})]
    sizes = [(public.SHEETS / case["file"]).stat().st_size for case in CASES]
    for number in [at for at, size in enumerate(sizes) if size < 20_000][::4]:
        model = public_model(number)
        name = random.Random(number).choice(list(model.inputs))
        sample.append(model.changed({name: model.inputs[name] + 1}))
    solved = [(one, solver.solve(one.problem)) for one in sample]
    solved = [(one, result) for one, result in solved if result.status == "optimal"]
    assert len(solved) > len(sample) / 2
    books = recalculated([one.filled(result.x) for one, result in solved], tmp_path)
    for (model, result), book in zip(solved, map(values_of, books), strict=True):

        def shown(cell, book=book):
            return pytest.approx(book[cell.sheet][cell.address].value or 0, rel=1e-9, abs=1e-7)

        source, (left, limit) = model._source, model.sides(result.x)
        assert result.objective == shown(source.objective_cell)
        for pair in (one for pairs in source.pairs.values() for one in pairs):
            if pair.row is not None:
                assert left[pair.row] == shown(pair.cell)
                assert not pair.limit or limit[pair.row] == shown(pair.limit)
        for name in list(model.totals)[:20]:
            assert model.value(name, result.x) == shown(model._cell(name)), name
