"""Seeded families of problems that the public collections lack. Each problem has an optimum."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from solver.problem import Matrix, Problem


def dense(size: int, seed: int = 1) -> Problem:
    """Maximize over a full, positive matrix of `size` rows and columns, as the paper does."""
    rng = _generator(size, seed)
    A = rng.uniform(1, 100, (size, size))
    b = size * rng.uniform(90, 110, size)
    c = rng.uniform(90, 110, size)
    return Problem.from_arrays(c, A, row_upper=b, maximize=True, name=f"dense-{size}")


def transport(size: int, seed: int = 1) -> Problem:
    """Ship from `size` depots to twice as many customers, at a cost that follows the distance."""
    rng = _generator(size, seed)
    depots, customers = rng.random((size, 1, 2)), rng.random((2 * size, 2))
    demand = rng.integers(10, 100, 2 * size)
    shares = rng.uniform(1, 3, size)
    supply = np.ceil(1.1 * demand.sum() * shares / shares.sum())
    return Problem.from_arrays(
        100 * np.linalg.norm(depots - customers, axis=2).ravel(),
        _bipartite(size, 2 * size),
        row_lower=np.concatenate([np.full(size, -np.inf), demand]),
        row_upper=np.concatenate([supply, np.full(2 * size, np.inf)]),
        name=f"transport-{size}",
    )


def assignment(size: int, seed: int = 1) -> Problem:
    """Give each of `size` people one of `size` tasks."""
    costs = _generator(size, seed).integers(1, 1000, size * size)
    return Problem.from_arrays(costs, _bipartite(size, size), 1, 1, name=f"assignment-{size}")


def staircase(size: int, seed: int = 1) -> Problem:
    """Plan eight products on two machines over time, in `size` rows rounded up to tens.

    Each period has ten rows, tied to the next period by stock alone, so the matrix stays sparse
    at any size. The columns are what is made, what is stored and what is bought in.
    """
    rng = _generator(size, seed)
    products, machines = 8, 2
    periods = -(-size // (products + machines))
    cells = periods * products
    hours = rng.uniform(0.5, 2, (machines, products))
    demand = rng.integers(0, 100, cells)
    capacity = (55 * hours.sum(axis=1) * rng.uniform(0.7, 1.3, (periods, machines))).ravel()
    same = sparse.eye_array(cells)
    carried = sparse.eye_array(cells, k=-products) - same
    load = sparse.kron(sparse.eye_array(periods), hours, format="coo")
    prices = [rng.uniform(low, high, cells) for low, high in ((8, 12), (0.5, 1.5), (30, 40))]
    return Problem.from_arrays(
        np.concatenate(prices),
        sparse.block_array([[same, carried, same], [load, None, None]]),
        row_lower=np.concatenate([demand, np.full(len(capacity), -np.inf)]),
        row_upper=np.concatenate([demand, capacity]),
        name=f"staircase-{size}",
    )


def set_covering(size: int, seed: int = 1) -> Problem:
    """Cover `size` elements at the least cost, with shares of five times as many sets."""
    rng = _generator(size, seed)
    A = _pattern(rng, size, 5 * size, per_column=6)
    costs = rng.integers(1, 100, 5 * size)
    return Problem.from_arrays(costs, A, row_lower=1, upper=1, name=f"set-covering-{size}")


def degenerate(size: int, seed: int = 1) -> Problem:
    """Maximize from a corner at which four in five of the `size` rows are tight."""
    rng = _generator(size, seed)
    A = _pattern(rng, size, 2 * size, per_column=6)
    A.data = rng.choice([-1.0, 1.0], A.nnz)
    b = np.where(rng.random(size) < 0.8, 0, 5)
    c = rng.integers(1, 4, 2 * size)
    return Problem.from_arrays(c, A, row_upper=b, upper=1, maximize=True, name=f"degenerate-{size}")


def badly_scaled(size: int, seed: int = 1) -> Problem:
    """Share out `size` resources, with rows and columns in units up to 10,000 times apart."""
    rng = _generator(size, seed)
    A = _pattern(rng, size, 2 * size, per_column=4)
    A.data = rng.uniform(1, 10, A.nnz)
    row_units, column_units = 10 ** rng.uniform(-2, 2, size), 10 ** rng.uniform(-2, 2, 2 * size)
    return Problem.from_arrays(
        column_units * rng.uniform(1, 10, 2 * size),
        sparse.diags_array(row_units) @ A @ sparse.diags_array(column_units),
        row_upper=row_units * rng.uniform(50, 100, size),
        maximize=True,
        name=f"badly-scaled-{size}",
    )


def crews(size: int, seed: int = 1) -> Problem:
    """Fly each of `size` legs exactly once, with shares of a hundred times as many rosters.

    A roster is a chain of about ten legs, each soon after the last. Dear reserves fly single legs.
    """
    rng = _generator(size, seed)
    rosters, longest = 100 * size, 14
    waits = rng.integers(1, 2 + size // longest, (rosters, longest))
    legs = (rng.integers(0, size, (rosters, 1)) + waits.cumsum(axis=1)) % size
    is_flown = np.arange(longest) < rng.integers(6, longest + 1, (rosters, 1))
    costs = 20 + is_flown.sum(axis=1) + 10 * (waits * is_flown).sum(axis=1) // size
    chains = _incidence(np.where(is_flown, legs, legs[:, :1]), size)
    A = sparse.hstack([chains, sparse.eye_array(size)])
    return Problem.from_arrays(np.r_[costs, np.full(size, 100)], A, 1, 1, name=f"crews-{size}")


def sensors(size: int, seed: int = 1) -> Problem:
    """Watch `size` places with the fewest sensors, chosen from sixty times as many."""
    rng = _generator(size, seed)
    A = _pattern(rng, size, 60 * size, per_column=8)
    costs = rng.integers(1, 3, 60 * size)
    return Problem.from_arrays(costs, A, row_lower=1, upper=1, name=f"sensors-{size}")


def agents(size: int, seed: int = 1) -> Problem:
    """Give `size` jobs to forty agents of limited hours, where quick work costs more."""
    rng = _generator(size, seed)
    count = 40
    hours = rng.integers(1, 100, (count, size))
    A = sparse.csr_array(_bipartite(count, size))
    A.data[: hours.size] = hours.ravel()
    quickest = np.bincount(hours.argmin(axis=0), hours.min(axis=0), count)
    return Problem.from_arrays(
        (111 - hours + rng.integers(-10, 11, hours.shape)).ravel(),
        A,
        row_lower=np.r_[np.full(count, -np.inf), np.ones(size)],
        row_upper=np.r_[np.maximum(quickest, 0.8 * hours.sum(axis=1) / count), np.ones(size)],
        upper=1,
        name=f"agents-{size}",
    )


def triples(size: int, seed: int = 1) -> Problem:
    """Choose the fewest of `size` points so that each of sixty times as many triples has one."""
    A = _pattern(_generator(size, seed), size, 60 * size, per_column=3).T
    return Problem.from_arrays(np.ones(size), A, row_lower=1, upper=1, name=f"triples-{size}")


def fitting(size: int, seed: int = 1) -> Problem:
    """Fit `size` free parameters to forty times as many readings, with the least worst error."""
    rng = _generator(size, seed)
    terms = _pattern(rng, size, 40 * size, per_column=5).T
    terms.data = rng.normal(size=terms.nnz)
    readings = terms @ rng.normal(size=size) + rng.uniform(-1, 1, 40 * size)
    error = np.ones((len(readings), 1))
    return Problem.from_arrays(
        np.r_[np.zeros(size), 1],
        sparse.block_array([[terms, error], [-terms, error]]),
        row_lower=np.r_[readings, -readings],
        lower=-np.inf,
        name=f"fitting-{size}",
    )


# Each family's generator, and the sizes at which the starter history measures it.
FAMILIES: dict[str, tuple[Callable[[int], Problem], tuple[int, ...]]] = {
    "dense": (dense, (30, 120, 250, 400, 550, 700, 1200, 2000, 4000)),
    "transport": (transport, (10, 40, 100, 180, 400)),
    "assignment": (assignment, (15, 60, 140, 280, 600)),
    "staircase": (staircase, (100, 1000, 3000, 8000, 40_000)),
    "set-covering": (set_covering, (50, 300, 700, 1500, 3000)),
    "degenerate": (degenerate, (50, 200, 400, 800, 2000)),
    "badly-scaled": (badly_scaled, (50, 200, 400, 800, 3000)),
    # Very wide
    "crews": (crews, (50, 120, 300, 700)),
    "sensors": (sensors, (80, 200, 400, 800)),
    "agents": (agents, (200, 1000, 4000)),
    # Very tall
    "triples": (triples, (60, 200, 450, 1000)),
    "fitting": (fitting, (30, 150, 500)),
}


def _generator(size: int, seed: int) -> np.random.Generator:
    if size < 1:
        raise ValueError(f"size must be at least 1, not {size}")
    return np.random.default_rng(seed)


def _bipartite(sources: int, sinks: int) -> Matrix:
    """A row for each source and each sink, and a column for each pair of them."""
    leaving = sparse.kron(sparse.eye_array(sources), np.ones((1, sinks)), format="coo")
    arriving = sparse.kron(np.ones((1, sources)), sparse.eye_array(sinks), format="coo")
    return sparse.vstack([leaving, arriving])


def _pattern(rng: np.random.Generator, rows: int, columns: int, per_column: int) -> Matrix:
    """Ones in random places, at most `per_column` in a column, that leave no row empty."""
    places = rng.integers(0, rows, (columns, per_column))
    places[:, 0] = np.arange(columns) % rows
    return _incidence(places, rows)


def _incidence(places: np.ndarray, rows: int) -> Matrix:
    """A column for each line of `places`, with ones in the rows that it names."""
    columns, per_column = places.shape
    starts = per_column * np.arange(columns + 1)
    A = sparse.csc_array((np.ones(places.size), places.ravel(), starts), shape=(rows, columns))
    A.sum_duplicates()
    A.data[:] = 1
    return A
