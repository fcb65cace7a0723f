from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse

from solver.proof.double_double import Decimals, decimals
from tests.solver.proof.awkward import typed
from tests.solver.samples import unlimited


def value_of(parts):
    return Fraction(parts[0]) + Fraction(parts[1])


def test_a_number_stands_for_its_shortest_decimal():
    rng = np.random.default_rng(1)
    computed = rng.normal(size=6000) * 10.0 ** rng.integers(-25, 25, 6000)
    edges = [2.0 ** np.arange(-900, 900, 7), 10.0 ** np.arange(-280, 300, 3), [1e23, 0.1 + 0.2, 0]]
    values = np.concatenate([computed, typed(computed, 3), typed(computed, 15), *edges])
    for value, parts in zip(values.tolist(), decimals(values).T, strict=True):
        assert abs(value_of(parts) - Fraction(repr(value))) <= abs(Fraction(value)) / 10**31, value


@pytest.mark.parametrize("held_as", [np.asarray, sparse.csc_array])
def test_products_are_right_to_thirty_digits_of_their_terms(held_as):
    rng = np.random.default_rng(2)
    matrix = typed(rng.normal(size=(7, 9)) * 10.0 ** rng.integers(-9, 9, (7, 9)), 5)
    x, y, costs = rng.normal(size=9), rng.normal(size=7), rng.normal(size=9)
    exact = np.vectorize(lambda one: Fraction(repr(float(one))))
    products = Decimals(held_as(matrix), unlimited())
    reduced = products.reduced_costs(decimals(costs), decimals(y), np.arange(9))
    for (sums, terms), truth in (
        (products.times(decimals(x)), exact(matrix) @ exact(x)),
        (reduced, exact(costs) - exact(y) @ exact(matrix)),
    ):
        for parts, size, true in zip(sums.T, terms, truth, strict=True):
            assert abs(value_of(parts) - true) <= 1e-30 * size
