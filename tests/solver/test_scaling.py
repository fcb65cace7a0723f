import numpy as np
import pytest
from scipy import sparse

from solver.catalogue import STEPS, load

DEFINITIONS = {
    "arithmetic-mean": lambda a: len(a) / a.sum(),
    "equilibration": lambda a: 1 / a.max(),
    "geometric-mean": lambda a: 1 / np.sqrt(a.max() * a.min()),
    "de-buchet-1": lambda a: ((1 / a).sum() / a.sum()) ** 0.5,
    "de-buchet-2": lambda a: ((1 / a**2).sum() / (a**2).sum()) ** 0.25,
    "entropy": lambda a: len(a) / a.sum(),
    "lp-norm-1": lambda a: 1 / np.median(a),
    "lp-norm-2": lambda a: np.exp(-np.log(a).mean()),
    "lp-norm-inf": lambda a: 1 / np.sqrt(a.max() * a.min()),
}
ONE_PASS = {"arithmetic-mean", "equilibration", "geometric-mean"}
NAMES = list(STEPS["scaling"].methods)


def factors(name, matrix):
    return load(STEPS["scaling"].methods[name].code)().factors(matrix)


def by_definition(name, matrix):
    rows, columns = np.ones(len(matrix)), np.ones(matrix.shape[1])

    def sizes():
        return np.abs(matrix) * rows[:, None] * columns

    def make_pass(method):
        moved = 0
        for total, lines in ((rows, sizes), (columns, lambda: sizes().T)):
            step = np.array([DEFINITIONS[method](a[a > 0]) if a.any() else 1 for a in lines()])
            total *= step
            moved = max(moved, np.abs(step - 1).max())
        return moved

    if name == "ibm-mpsx":
        for _ in range(4):
            make_pass("geometric-mean")
            if sizes()[matrix != 0].var() < 10:
                break
        make_pass("equilibration")
    elif name != "none":
        for _ in range(1 if name in ONE_PASS else 20):
            if make_pass(name) < 0.01:
                break
    return rows, columns


def awkward(seed):
    rng = np.random.default_rng(seed)
    shape = (9, 40)
    matrix = rng.choice([-1, 0, 0, 1], shape) * 10 ** rng.uniform(-seed - 1, seed + 1, shape)
    matrix[2] = matrix[:, 5] = 0
    return matrix


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("form", [np.array, sparse.csc_array])
def test_factors_follow_the_definition(name, form):
    for seed in range(3):
        matrix = awkward(seed)
        rows, columns = factors(name, form(matrix))
        expected_rows, expected_columns = by_definition(name, matrix)
        np.testing.assert_allclose(rows, expected_rows, rtol=1e-9)
        np.testing.assert_allclose(columns, expected_columns, rtol=1e-9)
        assert rows[2] == columns[5] == 1


@pytest.mark.parametrize(
    ("name", "rows", "columns"),
    [
        ("equilibration", [1 / 4, 1 / 8], [1, 1]),
        ("arithmetic-mean", [2 / 5, 1 / 8], [2 / 1.4, 1 / 1.6]),
        ("geometric-mean", [1 / 2, 1 / 8], [2**0.5, 1 / 2]),
    ],
)
def test_factors_worked_by_hand(name, rows, columns):
    found = factors(name, sparse.csc_array([[1.0, -4.0], [-8.0, 0.0]]))
    np.testing.assert_allclose(found, [rows, columns])


def test_no_two_methods_are_the_same():
    found = {tuple(np.concatenate(factors(name, awkward(1))).round(9)) for name in NAMES}
    assert len(found) == len(NAMES)


@pytest.mark.parametrize("name", NAMES)
def test_factors_stay_usable_on_extreme_entries(name):
    found = np.concatenate(factors(name, sparse.csc_array([[1e-300, 1e300], [1e-300, 0]])))
    assert np.isfinite(found).all()
    assert (found > 0).all()
