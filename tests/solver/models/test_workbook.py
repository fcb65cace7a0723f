"""Inputs of a workbook, the changes that are refused, and its editions."""

from dataclasses import replace

import pytest

import solver
from solver.models import Change, How, NotAnEditionError, load_bytes, resolved
from tests.solver.formats.sheets.test_models import CELLS, workshop
from tests.solver.models.support import same
from tests.workbooks import edited, new_book, saved, values_of

MORE = {"F4": "=H1/H2", "G1": "Hours", "H1": 160, "G2": "Shifts", "H2": 2, "H5": 9, "H6": "=H5*B2"}


def model_of(cells=None, *constraints):
    return load_bytes(workshop(MORE | (cells or {}), constraints))


def test_inputs_are_the_plain_numbers_that_the_model_depends_on():
    model = model_of()
    assert list(model.inputs) == [f"Model!{cell}" for cell in ["H1", "H2", "B3", "C3", "B4", "C4"]]
    changed = model.changed({"'model'!$H$2": "4"}).changed({"Hours": 100})
    assert changed.problem.row_upper.tolist() == [25]
    assert changed.inputs == model.inputs | {"Model!H1": 100, "Model!H2": 4}
    assert (model.problem.row_upper.tolist(), model.changes) == ([80], {})


def test_a_defined_name_is_an_input_if_it_leads_to_one_cell():
    names = {"Cap": "Model!$C$1", "Alias": "Cap", "Both": "Model!$C$1:$C$2", "Loop": "Loop"}
    cells, limit = {"A1": 0, "B1": "=A1", "C1": 5}, [("$B$1", 1, "Alias")]
    model = load_bytes(saved(new_book(cells, limit, names, adj="$A$1", opt="$B$1")))
    assert model.changed({"alias": 7}).changes == {"Model!C1": 7}
    for name in ("Both", "Loop"):
        with pytest.raises(solver.InputError, match="and not for one cell"):
            model.changed({name: 7})


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({5: 1}, "is named by a text"),
        ({"Model!H5": 1}, "neither the objective nor a constraint depends"),
        ({"Model!Z99": 1}, "neither the objective nor a constraint depends"),
        ({"Other!H1": 1}, "has no input 'Other!H1'"),
        ({"Model!F4": 1}, "holds the formula '=H1/H2'"),
        ({"Model!F4#1": 1}, "no formula with so many numbers"),
        ({"Model!B2": 1}, "is a variable cell"),
        ({"Model!G1": 1}, "holds no number"),
        ({"Model!H1": "many"}, "is not a number"),
        ({"Model!H1": float("nan")}, "is not a number"),
        ({"Model!H1": True}, "is not a number"),
        ({"Model!H1": "inf"}, "infinite"),
        ({"Model!H1": 1, "Hours": 2}, "two values"),
        ({"Model!H2": 0}, "the cell F4, with the formula '=H1/H2', gives the error '#DIV/0!'"),
        ({"Model!H1": 1e300, "Model!H2": 1e-300}, "those changes"),
    ],
)
def test_a_faulty_change_is_refused_and_harms_nothing(values, cause):
    model = model_of()
    with pytest.raises(solver.InputError) as refusal:
        model.changed(values)
    assert cause in str(refusal.value)
    assert model.changed({"H2": 1}).problem.row_upper.tolist() == [160]


def test_an_input_may_steer_a_lookup_and_bring_another_into_use():
    model = model_of({"F4": "=IF(H2=2,H1,H5)"})
    assert "Model!H5" not in model.inputs
    changed = model.changed({"H2": 1, "H5": 12})
    assert (changed.problem.row_upper.tolist(), changed.inputs["Model!H5"]) == ([12], 12)


def test_a_change_may_empty_a_constraint_or_fill_a_blank_cell():
    model = model_of({"C4": None})
    assert model.changed({"C4": 5}).problem.A.toarray().tolist() == [[2, 5]]
    assert "hold no variable" in model.changed({"B4": 0}).problem.warnings[0]


def test_nothing_rests_on_a_saved_value_that_the_change_outdates():
    content = workshop(MORE | {"F4": "=BESSELJ(H1,1)"})
    model = load_bytes(edited(content, (b"H1,1)</f><v></v>", b"H1,1)</f><v>70</v>")))
    assert model.changed({"B3": 1}).problem.row_upper.tolist() == [70]
    for name in ("H1", "F4#1"):
        with pytest.raises(solver.InputError, match=r"F4.*no longer holds"):
            model.changed({name: 3})


def test_defined_names_formats_and_cells_that_are_not_linear():
    names = {"Capacity": "Model!$F$4", "Mix": "Model!$B$2/Model!$C$2"}
    cells = CELLS | {"A6": "Most", "B6": "=MAX(B2:C2)"}
    book = new_book(cells, [("$D$4", 1, "Capacity")], names, adj="$B$2:$C$2", opt="$D$3")
    book.active["F4"].number_format = '0.0" h"'
    model = load_bytes(saved(book)).changed({"capacity": 90})
    assert (model.changes, model.number_format("Capacity")) == ({"Model!F4": 90}, '0.0" h"')
    asked = ("Capacity", "Mix", "B6", "Most", "=D3-2*D4", "objective", "Chairs (B2)")
    assert [model.value(name, [6, 4]) for name in asked] == [90, 1.5, 6, 6, 324, 380, 6]
    for name, cause in (("A3", "is the text"), ("nonsense", "nonsense"), ("B2:C2", "2 values")):
        with pytest.raises(solver.InputError, match=cause):
            model.value(name, [6, 4])
    with pytest.raises(solver.InputError, match="not linear"):
        model.linear("B6")


def test_the_filled_workbook_has_every_change():
    changed = model_of().changed({"H1": 200, "upper[Chairs (B2)]": 3})
    book = values_of(changed.filled([3, 5]))
    assert [book["Model"][cell].value for cell in ("H1", "F4", "C2", "D3")] == [200, 100, 5, 340]
    assert list(book["Other changes"].values)[1] == ("upper[Chairs (B2)]", 3)


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        ({"H1": 170, "H9": 1}, {"Model!H1": 170}),
        ({"F4": 75}, {"Model!F4#all": 75}),
        ({"H1": "=100+20"}, {"Model!H1": 120}),
        ({"D4": "=2*B2+4.5*C2"}, {"Model!D4#2": 4.5}),
        ({"H5": 10}, {"Model!H5#all": 10}),
    ],
)
def test_what_an_edition_may_change(cells, values):
    common = {"D4": "=2*B2+4*C2", "G6": "Waste"}
    model, edition = model_of(common), model_of(common | cells)
    assert model.differences(edition) == values
    assert same(model.changed(values).problem, edition.problem)
    assert model.changed(values).value("H6", [1, 1]) == edition.value("H6", [1, 1])


def test_another_model_is_no_edition():
    for other in (model_of({"D4": "=B4*B2-C4*C2"}), model_of({}, ("$H$6", 1, 5))):
        with pytest.raises(NotAnEditionError, match="constraint"):
            model_of().differences(other)


def test_changes_follow_each_other_and_survive_json():
    model = model_of()
    changes = [Change("Profit", "10%", How.PERCENT), Change("Profit", 0.1, How.ADD, columns=[1])]
    assert resolved(model, changes) == {"Model!B3": 33, "Model!C3": 55.1}
    assert [Change.from_json(one.to_json()) for one in changes] == changes
    assert changes[1].describe(model) == "Profit (Tables) up by 0.1"
    for fields in ({"target": "Make"}, {"target": "Profit", "rows": ["Desks"]}, {"how": "x"}):
        with pytest.raises(solver.InputError):
            resolved(model, [Change.from_json({"amount": 1} | fields)])


def test_a_change_keeps_a_sense_that_was_overridden():
    model = model_of()
    model.problem = replace(model.problem, maximize=False)
    assert not model.changed({"H1": 1}).problem.maximize
