"""Our methods against HiGHS's on the hard problems, in one run: `python -m benchmarks.hard`.

Each method has one thread and 10 s, and a miss counts 20 s. The exception is `auto`, which is
`recommender.solve` on two cores, with a model that was fitted without the problem's family.
HiPO is included if highspy-extras is installed. Results are saved as they come, and a run resumes.
"""

import argparse
import json
import sys
from dataclasses import replace
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from time import monotonic

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks import collection, peers
from benchmarks.choosing import solve_unseen
from benchmarks.speed import Solver, draw_profile
from recommender.assessment.scoring import HARD, TIME_LIMIT, shifted_mean
from solver.catalogue import GENERAL
from solver.racing.pool import Failure, Pool

AUTO = "auto"
SOLVERS: dict[str, Solver] = {
    "dual": peers.ours,
    "HiGHS simplex": peers.highs,
    "interior": partial(peers.ours, combination=replace(GENERAL, algorithm="interior")),
    "IPX": partial(peers.highs, solver="ipx"),
}
if find_spec("highspy_extras"):
    SOLVERS["HiPO"] = partial(peers.highs, solver="hipo")
RATIOS = [
    ("dual", "HiGHS simplex"),
    ("interior", "IPX"),
    ("interior", "HiPO"),
    (AUTO, "HiGHS simplex"),
    (AUTO, "better HiGHS"),
]


def scored(entry: collection.Entry, name: str, timing: peers.Timing) -> float:
    """The seconds; infinite for a miss, and NaN for an answer that is not the expected one."""
    if entry.agrees(timing.status, timing.objective):
        return timing.seconds if timing.seconds <= TIME_LIMIT else np.inf
    if timing.status not in ("optimal", "infeasible", "unbounded"):
        return np.inf
    print(f"WRONG: {name} on {entry}: {timing.status} {timing.objective}", flush=True)
    return np.nan


def alone(entry: collection.Entry) -> dict[str, float]:
    problem = entry.read()
    with threadpool_limits(1):
        return {
            name: scored(entry, name, run(problem, TIME_LIMIT)) for name, run in SOLVERS.items()
        }


def side_by_side(entry: collection.Entry) -> dict[str, float]:
    result, seconds = solve_unseen(entry.read(), entry.family, TIME_LIMIT, cores=2)
    timing = peers.Timing(result.status, result.objective, seconds, 0)
    return {AUTO: scored(entry, AUTO, timing)}


def measure(entries: list[collection.Entry], path: Path, jobs: int, end: float) -> dict:
    found = json.loads(path.read_text()) if path.exists() else {}
    for work, mark, size in ((alone, next(iter(SOLVERS)), jobs), (side_by_side, AUTO, 1)):
        waiting = [entry for entry in entries if mark not in found.get(str(entry), {})]
        with Pool(size, work) as pool:
            while pool.is_busy or (waiting and monotonic() < end):
                if waiting and pool.has_room and monotonic() < end:
                    pool.start(waiting.pop())
                    continue
                entry, times = pool.collect()
                if isinstance(times, Failure):
                    sys.exit(f"{entry}: {times.cause}")
                found.setdefault(str(entry), {}).update(times)
                path.write_text(json.dumps(found))
    return found


def summarize(title: str, rows: list[dict[str, float]]) -> None:
    rows = [{**row, "better HiGHS": np.fmin(row["HiGHS simplex"], row["IPX"])} for row in rows]
    names = [name for name in rows[0] if all(name in row for row in rows)]
    print(f"\n{title}: {len(rows)} problems")
    means = {}
    for name in names:
        times = np.array([row[name] for row in rows])
        charged = np.where(np.isfinite(times), times, HARD.miss)
        means[name] = shifted_mean(charged, shift=HARD.shift)
        print(
            f"  {name:14} {means[name]:5.2f} s, {np.isfinite(times).sum()} solved,"
            f" {np.isnan(times).sum()} wrong"
        )
    for ours, theirs in RATIOS:
        if ours in means and theirs in means:
            print(f"  {ours} / {theirs}: {means[ours] / means[theirs]:.3f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path, help="a JSON file, which is made or added to")
    parser.add_argument("--jobs", type=int, default=1, help="one-thread solves at a time")
    parser.add_argument("--minutes", type=float, default=np.inf, help="of this sitting")
    parser.add_argument("--profile", type=Path, help="draw a performance profile into this file")
    parser.add_argument("--held-out", action="store_true", help="only those not tuned on")
    options = parser.parse_args()
    entries = collection.entries(folder=collection.HARD_FOLDER)
    entries = [one for one in entries if collection.is_held_out(one.family) or not options.held_out]
    entries = [entries[place] for place in np.random.default_rng(0).permutation(len(entries))]
    found = measure(entries, options.results, options.jobs, monotonic() + 60 * options.minutes)
    done = [entry for entry in entries if str(entry) in found]
    for title, kept in (("Tuned on", [False]), ("Held out", [True]), ("All", [False, True])):
        if rows := [found[str(one)] for one in done if collection.is_held_out(one.family) in kept]:
            summarize(title, rows)
    if options.profile:
        names = [name for name in SOLVERS if all(name in row for row in found.values())]
        table = np.array([[row[name] for name in names] for row in found.values()])
        draw_profile(names, np.nan_to_num(table, nan=np.inf, posinf=np.inf), options.profile)


if __name__ == "__main__":
    main()
