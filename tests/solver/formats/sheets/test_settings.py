"""Settings that change the model, ranges that formulas give, and constraints that vanish."""

import pytest

import solver
from solver.formats import read_bytes
from solver.formats.sheets import SeveralModelsError
from solver.models import load_bytes
from tests.solver.formats.sheets.test_models import CELLS, workshop
from tests.solver.formats.support import marks, refusal, warned
from tests.workbooks import add_model, new_book, saved, workbook


def test_libreoffices_switch_makes_every_variable_whole():
    assert marks(read_bytes(workshop(int=1))) == ["Chairs (B2)", "Tables (C2)"]
    assert marks(read_bytes(workshop(int=0))) == marks(read_bytes(workshop(int=1, rlx=1))) == []


@pytest.mark.parametrize(
    "setting",
    [{"adj1": "Model!$H$1"}, {"rxc1": 0}, {"chc1": 1}, {"int": 7}, {"new": "$B$2"}, {"new1": 3}],
)
def test_an_unknown_part_of_the_model_is_refused(setting):
    assert f"solver_{next(iter(setting))}" in str(refusal(workshop(**setting)))


def test_options_of_the_search_change_nothing():
    assert read_bytes(workshop(tol=0.01, eng=2, rxc1=1, lo_cog=2)).warnings == []
    assert warned(read_bytes(workshop(new=3)), "solver_new")


def test_a_range_defined_by_offset_follows_its_input():
    names = {"Plan": "OFFSET(Model!$B$2,0,0,1,Model!$H$1)"}
    constraints = [("$D$4", 1, "$F$4"), ("Plan", 1, 30)]
    model = load_bytes(workbook(CELLS | {"H1": 2}, constraints, names, adj="Plan", opt="$D$3"))
    assert model.problem.upper.tolist() == [30, 30]
    fewer = model.changed({"H1": 1})
    assert (fewer.problem.column_names, fewer.problem.constant) == (["Make (B2)"], 100)
    assert not fewer.shares_basis_with(model)
    assert read_bytes(fewer.filled([7])).saved_plan.tolist() == [7]


def test_a_range_that_moves_with_the_plan_is_refused():
    names = {"Some": "OFFSET(Model!$B$2,0,0,1,Model!$B$2)"}
    with pytest.raises(solver.ReadError, match="constraint 1"):
        read_bytes(workbook(CELLS, [("Some", 1, 30)], names, adj="$B$2:$C$2", opt="$D$3"))


@pytest.mark.parametrize("content", ['=SUMIF(B1:C1,"Desks",B2:C2)', "=B2-B2", "=0*C2", 3, None])
def test_a_constraint_with_no_variable_is_named(content):
    assert warned(read_bytes(workshop({"H1": content}, [("$H$1", 1, 5)])), "'H1'")


def test_a_workbook_with_no_model_is_told_so():
    book = new_book({"A1": "Scores", "A2": 4, "B2": 5, "C2": "<=", "D2": "fine", "A3": 1, "B3": 2})
    book.copy_worksheet(book.active)
    dead = new_book(CELLS, adj="#REF!")
    add_model(dead.create_sheet("Other"), CELLS, adj="Other!#REF!")
    for data, cause in ((saved(book), "holds no model"), (saved(dead), "deleted")):
        with pytest.raises(solver.ReadError, match=cause) as error:
            read_bytes(data)
        assert not isinstance(error.value, SeveralModelsError)
