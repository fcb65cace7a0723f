"""Models that are not workbooks have their costs, bounds and limits as inputs."""

from math import inf

import pytest

import solver
from solver.formats import read_bytes
from solver.models import load_bytes
from tests.solver.models.support import same

TYPED = "maximize {} x + 2 y\nstock: x + 20 <= {}\nmix: y + 1 <= 2 x + {}\ny <= 500"
LP = "Maximize\n obj: {} x + 2 y\nSubject To\n stock: x + 20 <= {}\n mix: y - 2 x + 1 <= {}\nEnd"
MPS = """NAME\nROWS\n N cost\n G band\nCOLUMNS\n x cost 1 band 1
RHS\n rhs band {}\nRANGES\n range band {}\nENDATA"""


@pytest.mark.parametrize("text", [TYPED, LP])
def test_a_limit_is_the_one_that_was_written(text):
    model = load_bytes(text.format(3, 100, 5).encode())
    assert [model.inputs[name] for name in ("cost[x]", "rhs[stock]", "upper[x]")] == [3, 100, inf]
    changed = model.changed({"cost[x]": 4, "rhs[stock]": 120.1, "rhs[mix]": 0.3})
    assert same(changed.problem, read_bytes(text.format(4, 120.1, 0.3).encode()))
    left, limit = changed.sides([10, 7])
    assert (left[0], limit[0]) == (30, 120.1)
    assert (left[1], limit[1]) == ((8, 20.3) if text is TYPED else (-12, 0.3))
    assert model.label("rhs[stock]") == "Limit of stock"
    assert model.differences(changed) == changed.changes
    assert [model.value(name, [10, 7]) for name in ("stock", "2 x - y + 1")] == [30, 14]


def test_a_range_moves_with_its_right_hand_side():
    model = load_bytes(MPS.format(2, 3).encode())
    assert same(model.changed({"rhs[band]": 4}).problem, read_bytes(MPS.format(4, 3).encode()))
    assert [side.tolist() for side in model.sides([4.5])] == [[4.5], [5]]


def test_any_problem_is_a_model():
    model = solver.Model(solver.Problem.from_arrays([1, 2], [[1, 1]], 1, 4))
    changed = model.changed({"lhs[r1]": 2, "lower[x2]": "-inf"})
    assert (changed.problem.row_lower[0], changed.problem.lower[1]) == (2, -inf)
    for name, cause in (("cost[x3]", "did you mean"), ("rhs[r1]", "infinite")):
        with pytest.raises(solver.InputError, match=cause):
            model.changed({name: -inf})


def test_either_limit_of_a_row_can_be_set_or_removed():
    model = load_bytes(TYPED.format(3, 100, 5).encode())
    assert [model.input_value(f"row_{end}[stock]") for end in ("lower", "upper")] == [-inf, 100]
    problem = model.changed({"row_lower[stock]": 50, "row_upper[stock]": inf}).problem
    assert (problem.row_lower[0], problem.row_upper[0]) == (30, inf)
