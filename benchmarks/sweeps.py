"""An exact sweep of one right-hand side of each Netlib problem, beside 100 solves in highspy.

The row is drawn from those that have a shadow price and a limit other than zero, and its limit goes
from half to one and a half times its value. Both solvers start from their own optimal basis. Run
`python -m benchmarks.sweeps`.
"""

import argparse
from time import process_time

import highspy
import numpy as np
from scipy.stats import gmean

import solver
from benchmarks import collection, peers
from solver.models import Model

SOLVES, MANY_CORNERS = 100, 100


def compare(problem: solver.Problem, seed: int, repeats: int) -> dict[str, float] | None:
    started = process_time()
    result = solver.solve(problem)
    first = process_time() - started
    lower, upper = problem.row_lower, problem.row_upper
    limits = np.where(np.isfinite(upper), upper, lower)
    is_plain = (lower == upper) | np.isinf(lower) | np.isinf(upper)
    priced = is_plain & (result.duals != 0)
    rows = np.flatnonzero(priced & (limits != 0) if (priced & (limits != 0)).any() else priced)
    if not len(rows):
        return None
    row = int(np.random.default_rng(seed).choice(rows))
    values = limits[row] + np.linspace(-0.5, 0.5, SOLVES) * (abs(limits[row]) or 2)
    model, name = Model(problem), f"rhs[{problem.row_names[row]}]"
    ours, theirs, their_first = [], [], []
    for _ in range(repeats):
        started = process_time()
        curve = solver.sweep(model, name, values[0], values[-1], basis=result.basis)
        ours.append(process_time() - started)
        peer, found = peers.loaded_highs(problem), []
        started = process_time()
        peer.run()
        their_first.append(process_time() - started)
        started = process_time()
        for value in values.tolist():
            sides = (value if np.isfinite(side[row]) else side[row] for side in (lower, upper))
            peer.changeRowBounds(row, *sides)
            peer.run()
            is_optimal = peer.getModelStatus() == highspy.HighsModelStatus.kOptimal
            found.append(peer.getObjectiveValue() if is_optimal else np.nan)
        theirs.append(process_time() - started)
    lines = np.interp(values, curve.values, curve.objectives)
    return {
        "corners": len(curve.values) - 2 if curve.exact else np.inf,
        "ours": min(ours),
        "theirs": min(theirs),
        "with first": (first + min(ours)) / (min(their_first) + min(theirs)),
        "disagree": (~np.isclose(lines, found, rtol=1e-6, atol=1e-6, equal_nan=True)).sum(),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="problems to try, in place of all")
    parser.add_argument("--seed", type=int, default=0, help="which picks the rows")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--without", nargs="*", default=[], help="problems to leave out")
    options = parser.parse_args()
    found = []
    for entry in collection.entries("netlib"):
        if entry.name in options.without or (options.names and entry.name not in options.names):
            continue
        if one := compare(entry.read(), options.seed, options.repeats):
            found.append(one)
            print(
                f"{entry.name:10} {one['corners']:5} corners {1e3 * one['ours']:8.1f} ms, highspy "
                f"{1e3 * one['theirs']:8.1f} ms, ratio {one['ours'] / one['theirs']:.2f}, "
                f"{one['disagree']} disagree",
                flush=True,
            )
    for title, part in {
        "All": found,
        f"Up to {MANY_CORNERS} corners": [one for one in found if one["corners"] <= MANY_CORNERS],
        "More corners": [one for one in found if one["corners"] > MANY_CORNERS],
    }.items():
        if part:
            ratio = gmean([one["ours"] / one["theirs"] for one in part])
            whole = gmean([one["with first"] for one in part])
            print(f"{title}: {len(part)} problems, {ratio:.2f}; with the first solves {whole:.2f}")


if __name__ == "__main__":
    main()
