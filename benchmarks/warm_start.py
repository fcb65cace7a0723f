"""A thousand solves of each Netlib problem, each after one changed number, beside highspy.

Both solvers get the same changes, and go on from their own last basis. A change of bounds cuts a
variable to 70% of its first optimal value, and the next change lifts that cut again. A change of
costs does the same to a cost, with a rise of 30%. Run `python -m benchmarks.warm_start`.
"""

import argparse
from dataclasses import replace
from time import perf_counter

import highspy
import numpy as np
from scipy.stats import gmean

import solver
from benchmarks import collection, peers

Changes = list[tuple[int, float]]
Objectives = list[float | None]
# The two solvers take turns of this many solves, so that a drift in speed falls on both.
TURN = 100


def changes_of(problem: solver.Problem, x: np.ndarray, field: str, count: int) -> Changes:
    floor = np.where(np.isfinite(problem.lower), problem.lower, x - np.abs(x))
    moved = floor + 0.7 * (x - floor) if field == "upper" else problem.c + 0.3 * np.abs(problem.c)
    given = getattr(problem, field)
    candidates = np.flatnonzero((x > floor + 1e-6) & (moved != given))
    chosen = np.random.default_rng(0).choice(candidates, count // 2) if len(candidates) else []
    return [(int(one), float(f"{to[one]:.6g}")) for one in chosen for to in (moved, given)]


class Ours:
    def __init__(self, problem: solver.Problem) -> None:
        self.problem, self.result = problem, solver.solve(problem)

    def solve(self, field: str, column: int, value: float) -> float | None:
        numbers = getattr(self.problem, field).copy()
        numbers[column] = value
        self.problem = replace(self.problem, **{field: numbers})
        self.result = solver.solve(self.problem, basis=self.result.basis)
        return self.result.objective


class Highs:
    def __init__(self, problem: solver.Problem) -> None:
        self.lower, self.peer = problem.lower.tolist(), peers.loaded_highs(problem)
        self.peer.run()

    def solve(self, field: str, column: int, value: float) -> float | None:
        if field == "upper":
            self.peer.changeColBounds(column, self.lower[column], value)
        else:
            self.peer.changeColCost(column, value)
        self.peer.run()
        is_optimal = self.peer.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return self.peer.getObjectiveValue() if is_optimal else None


def compare(problem: solver.Problem, field: str, count: int) -> tuple[float, float, int] | None:
    """Our seconds and highspy's for one solve, and on how many the two disagree."""
    ours, theirs = Ours(problem), Highs(problem)
    changes = changes_of(problem, ours.result.x, field, count)
    seconds, found = [0.0, 0.0], ([], [])
    for first in range(0, len(changes), TURN):
        for side, one in enumerate((ours, theirs)):
            started = perf_counter()
            found[side].extend(one.solve(field, *change) for change in changes[first:][:TURN])
            seconds[side] += (perf_counter() - started) / len(changes)
    agreeing = np.isclose(*np.array(found, float), rtol=1e-6, atol=1e-6, equal_nan=True)
    return (seconds[0], seconds[1], int((~agreeing).sum())) if changes else None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="problems to try, in place of all")
    parser.add_argument("--count", type=int, default=1000)
    parser.add_argument("--costs", action="store_true", help="change costs, and not bounds")
    parser.add_argument("--without", nargs="*", default=[], help="problems to leave out")
    options = parser.parse_args()
    ratios = {}
    for entry in collection.entries("netlib"):
        if entry.name in options.without or (options.names and entry.name not in options.names):
            continue
        problem = entry.read()
        if compared := compare(problem, "c" if options.costs else "upper", options.count):
            ours, theirs, disagreements = compared
            ratios[entry.name] = ours / theirs
            print(
                f"{entry.name:10} {problem.rows:5} rows {1e3 * ours:7.3f} ms, highspy "
                f"{1e3 * theirs:7.3f} ms, ratio {ours / theirs:.2f}, {disagreements} disagree",
                flush=True,
            )
    within = sum(ratio <= 1.5 for ratio in ratios.values())
    print(f"Geometric mean {gmean([*ratios.values()]):.2f}; {within} of {len(ratios)} within 1.5.")


if __name__ == "__main__":
    main()
