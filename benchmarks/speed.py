"""Our time against the peers' in one run: `python -m benchmarks.speed general` or `primal`.

`general` is `solver.solve(problem)` against HiGHS's simplex, CLP and GLPK with their defaults.
`primal` is the paper's two algorithms against HiGHS's primal simplex without presolve.
One thread each, reading excluded, our check included. A solver that fails counts the time limit.
"""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from threadpoolctl import threadpool_limits

import solver
from benchmarks import collection, peers

SHIFT = 0.01
REPEATED_BELOW = 0.2
Solver = Callable[[solver.Problem, float], peers.Timing]


def general_solvers() -> dict[str, Solver]:
    solvers: dict[str, Solver] = {"PivotLab": peers.ours, "HiGHS": peers.highs}
    if peers.clp_library():
        solvers["CLP"] = peers.clp
    return {**solvers, "GLPK": peers.gnu}


def primal_solvers() -> dict[str, Solver]:
    methods = ("equilibration", "pfi", "steepest-edge")
    return {
        "revised": partial(peers.ours, combination=solver.Combination("revised", *methods)),
        "HiGHS": partial(peers.highs, **peers.PRIMAL_WITHOUT_PRESOLVE),
        "exterior": partial(peers.ours, combination=solver.Combination("exterior", *methods)),
    }


def seconds(entry: collection.Entry, problem: solver.Problem, run: Solver, limit: float) -> float:
    """The median of three if it is short; infinite unless the answer is the expected one."""
    first = run(problem, limit)
    if not entry.agrees(first.status, first.objective):
        return np.inf
    repeats = [run(problem, limit).seconds for _ in range(2 * (first.seconds < REPEATED_BELOW))]
    return float(np.median([first.seconds, *repeats]))


def measure(
    entries: list[collection.Entry], solvers: dict[str, Solver], limit: float
) -> np.ndarray:
    print(f"{'ms':24}", *(f"{name:>10}" for name in solvers))
    table = []
    for entry in entries:
        problem = entry.read()
        table.append([seconds(entry, problem, run, limit) for run in solvers.values()])
        print(f"{entry!s:24}", *(f"{1000 * one:10.1f}" for one in table[-1]), flush=True)
    return np.array(table)


def summarize(title: str, names: list[str], table: np.ndarray, limit: float) -> None:
    means = np.exp(np.log(np.minimum(table, limit) + SHIFT).mean(axis=0)) - SHIFT
    highs = means[names.index("HiGHS")]
    print(f"\n{title}: {len(table)} problems")
    for name, mean, times in zip(names, means, table.T, strict=True):
        solved = times[np.isfinite(times)]
        print(
            f"  {name:10} {1000 * mean:8.1f} ms, {mean / highs:5.2f} of HiGHS,"
            f" {len(solved)} solved, the slowest in {solved.max(initial=0):.1f} s"
        )


def draw_profile(names: list[str], table: np.ndarray, path: Path) -> None:
    figure = Figure(figsize=(6.4, 3.6), layout="constrained")
    axes = figure.subplots()
    fastest = np.nan_to_num(table.min(axis=1, keepdims=True), posinf=1)
    for name, ratios in zip(names, (table / fastest).T, strict=True):
        within = np.sort(np.minimum(ratios, 1e3))
        shares = 100 * np.arange(len(within) + 1) / len(within)
        axes.step([1, *within, 1e3], [*shares, 100], where="post", label=name)
    axes.set_xscale("log", base=2)
    axes.set_xticks([1, 2, 4, 8, 16], ["1", "2", "4", "8", "16"])
    axes.set(xlim=(1, 16), ylim=(0, 101), xlabel="Times the fastest solver's time")
    axes.set_ylabel(f"% of {len(table)} problems")
    axes.grid(alpha=0.3)
    axes.legend(loc="lower right")
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("comparison", choices=["general", "primal"])
    parser.add_argument("collections", nargs="*", default=["netlib"])
    parser.add_argument("--without", nargs="*", default=[], metavar="PROBLEM")
    parser.add_argument("--peers", nargs="*", help="only these beside ours and HiGHS")
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--profile", type=Path, help="draw a performance profile into this file")
    options = parser.parse_args()
    solvers = general_solvers() if options.comparison == "general" else primal_solvers()
    if options.peers is not None:
        kept = [*list(solvers)[:2], *options.peers]
        solvers = {name: run for name, run in solvers.items() if name in kept}
    entries = [e for e in collection.entries(*options.collections) if e.name not in options.without]
    if not entries:
        parser.error(f"no such problems in {collection.FOLDER}")
    table = measure(entries, solvers, options.time_limit)
    for name in options.collections:
        within = [entry.collection == name for entry in entries]
        summarize(name, list(solvers), table[within], options.time_limit)
    if options.profile:
        draw_profile(list(solvers), table, options.profile)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
