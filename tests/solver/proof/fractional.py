"""Seeded models whose data are fractions that must fit together exactly, and their roundings.

A kind gives the arguments of `from_arrays` as arrays of fractions. With `simple`, the denominators
are small; otherwise no one could tell the fractions from their digits.
"""

import math
from fractions import Fraction
from types import SimpleNamespace

import numpy as np

from solver import Problem
from tests.solver.proof import oracle

inf = math.inf


def shares(rng, count, simple):
    weights = rng.integers(1, 8 if simple else 10**7, count).tolist()
    return np.array([Fraction(weight, sum(weights)) for weight in weights])


def whole(values):
    return np.array(np.asarray(values).tolist(), object)


def recipes(rng, size, simple):
    """Each batch is the sum of its parts, and each part is a share of the batch."""
    products, parts = rng.integers(1, size + 1), rng.integers(3, 6)
    width = parts + 1
    matrix = np.zeros((products * width + parts, products * width), object)
    for product in range(products):
        batch = product * width
        inside = np.arange(batch + 1, batch + width)
        matrix[batch, batch], matrix[batch, inside] = -1, 1
        matrix[inside, inside], matrix[inside, batch] = 1, -shares(rng, parts, simple)
        matrix[products * width + np.arange(parts), inside] = 1
    is_batch = np.arange(products * width) % width == 0
    stock = rng.integers(10, 60, parts).tolist() if rng.random() < 0.8 else [inf] * parts
    most = rng.choice([20, 50, inf])
    return {
        "c": whole(rng.integers(1, 10, len(is_batch)) * is_batch),
        "A": matrix,
        "row_lower": [0] * (products * width) + [-inf] * parts,
        "row_upper": [0] * (products * width) + stock,
        "lower": whole(is_batch * rng.choice([0, 0, 2])),
        "upper": [most if one else inf for one in is_batch],
        "maximize": True,
    }


def _moves(rng, states, simple):
    moves = np.zeros((3 * states, states), object)
    for row, chances in enumerate(moves):
        reached = {(row // 3 + 1) % states, *rng.integers(states, size=2).tolist()}
        chances[list(reached)] = -shares(rng, len(reached), simple)
        chances[row // 3] += 1
    return moves, whole(rng.integers(0, 50, 3 * states))


def decision_process(rng, size, simple):
    """The best average reward, by each state's relative value."""
    moves, rewards = _moves(rng, size + 1, simple)
    matrix = np.hstack([moves, np.ones((len(moves), 1), object)])
    return {"c": [0] * (size + 1) + [1], "A": matrix, "row_lower": rewards, "lower": -inf}


def occupation(rng, size, simple):
    """The same, by how often each action is taken."""
    moves, rewards = _moves(rng, size + 1, simple)
    matrix, sides = np.vstack([moves.T, np.ones(len(moves), object)]), [0] * (size + 1) + [1]
    return {"c": rewards, "A": matrix, "row_lower": sides, "row_upper": sides, "maximize": True}


def economy(rng, size, simple):
    """A closed economy, in which every sector spends just what it earns."""
    sectors = size + 2
    spending = np.array([shares(rng, sectors, simple) for _ in range(sectors)]).T
    return {
        "c": whole(rng.integers(1, 5, sectors)),
        "A": whole(np.eye(sectors, dtype=int)) - spending,
        "row_lower": 0,
        "row_upper": rng.choice([0, inf]),
        "lower": int(rng.choice([0, 0, 1])),
        "upper": whole(rng.integers(10, 40, sectors)),
        "maximize": True,
    }


def transport(rng, size, simple):
    """Supplies and demands are shares of one total. Sometimes the supply is short."""
    depots, towns, total = (
        rng.integers(2, size + 2),
        rng.integers(2, size + 2),
        10 ** rng.integers(2),
    )
    supply, demand = (int(total) * shares(rng, count, simple) for count in (depots, towns))
    supply[0] -= Fraction(int(rng.random() < 0.1), 10**5)
    matrix = np.vstack([np.eye(depots).repeat(towns, 1), np.tile(np.eye(towns), depots)])
    is_exact = rng.random() < 0.5
    return {
        "c": whole(rng.integers(1, 20, depots * towns)),
        "A": whole(matrix.astype(int)),
        "row_lower": [*(supply if is_exact else [-inf] * depots), *demand],
        "row_upper": [*supply, *(demand if is_exact else [inf] * towns)],
    }


def exchange(rng, size, simple):
    """Money goes round at fair rates, so that no circle gains anything."""
    count = size + 2
    worth = shares(rng, count, simple) + Fraction(1, count)
    pairs = [(one, other) for one in range(count) for other in range(count) if one != other]
    matrix = np.zeros((count, len(pairs)), object)
    for column, (sold, bought) in enumerate(pairs):
        matrix[sold, column], matrix[bought, column] = 1, -worth[sold] / worth[bought]
    held = whole(rng.integers(0, 10, count))
    return {"c": -matrix[0], "A": matrix[1:], "row_upper": held[1:], "maximize": True}


KINDS = recipes, decision_process, occupation, economy, transport, exchange
DIGITS = 9, 12, 15, 17


def truth(model):
    """The oracle's answer for the fractions themselves."""
    rows, columns = model["A"].shape
    ends = {"row_lower": -inf, "row_upper": inf, "lower": 0, "upper": inf}
    bounds = {
        name: np.broadcast_to(
            np.array(model.get(name, end), object), rows if "row" in name else columns
        )
        for name, end in ends.items()
    }
    parts = {"A": model["A"], "c": whole(model["c"]), "maximize": model.get("maximize", False)}
    return oracle.solve(SimpleNamespace(**parts, **bounds, constant=0))


def rounded(model, digits):
    """The problem with every number cut to these digits, or to a float32."""

    def cut(number):
        return np.float32(number) if digits == "float32" else float(f"{float(number):.{digits}g}")

    numbers = {name: np.vectorize(cut, otypes=[float])(one) for name, one in model.items()}
    return Problem.from_arrays(**numbers | {"maximize": model.get("maximize", False)})
