"""The interior point method beside HiGHS on the large problems: `python -m benchmarks.large FILE`.

Each method has 60 s and a process of its own, whose peak memory includes the problem. A miss counts
120 s, and the shift of the mean is 1 s. Results are saved as they come, and a run resumes.
"""

import argparse
import json
import multiprocessing
import resource
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

import solver
from benchmarks import collection, peers
from recommender.assessment.scoring import LARGE, shifted_mean
from solver.catalogue import GENERAL

CORES = {"one": 1, "two": 2}
METHODS = [*CORES, "ipx", "simplex", *["hipo"] * bool(find_spec("highspy_extras"))]


def ours(problem: solver.Problem, cores: int) -> dict[str, Any]:
    """`deaf` is the longest time in which it would not have noticed a cancel or the time limit."""
    looks = [perf_counter()]

    def cancelled() -> bool:
        looks.append(perf_counter())
        return False

    interior = replace(GENERAL, algorithm="interior")
    result = solver.solve(problem, interior, LARGE.limit, cancelled=cancelled, cores=cores)
    looks.append(perf_counter())
    return {
        "status": result.status.value,
        "objective": result.objective,
        "seconds": looks[-1] - looks[0],
        "factorizing": result.seconds.factorization,
        "iterations": result.iterations,
        "deaf": float(np.diff(looks).max()),
    }


def run(task: tuple[collection.Entry, str]) -> dict[str, Any]:
    entry, method = task
    problem = entry.read()
    with threadpool_limits(1):
        if method in CORES:
            found = ours(problem, CORES[method])
        else:
            found = dict(vars(peers.highs(problem, LARGE.limit, solver=method)))
    is_optimal = found["status"] == "optimal"
    is_wrong = is_optimal and entry.status and not entry.agrees("optimal", found["objective"])
    gigabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9
    return found | {"wrong": bool(is_wrong), "gigabytes": gigabytes}


def measure(tasks: list[tuple[collection.Entry, str]], jobs: int, path: Path, found: dict) -> None:
    # A process never lowers its peak memory, so each task gets a new one.
    with multiprocessing.Pool(jobs, maxtasksperchild=1) as pool:
        for (entry, method), outcome in zip(tasks, pool.imap(run, tasks), strict=True):
            found.setdefault(method, {})[str(entry)] = outcome
            path.write_text(json.dumps(found))
            print(entry, method, outcome, flush=True)


def summarize(method: str, rows: list[dict[str, Any]]) -> None:
    """A peer's inexact objective still counts as solved, so as not to flatter us."""
    seconds = np.array([row["seconds"] if row["status"] == "optimal" else np.inf for row in rows])
    solved = seconds <= LARGE.limit
    mean = shifted_mean(np.where(solved, seconds, LARGE.miss), shift=LARGE.shift)
    memory = shifted_mean(np.array([row["gigabytes"] for row in rows]), shift=0)
    deaf = f", deaf for {max(row['deaf'] for row in rows):.2f} s" if method in CORES else ""
    wrong = sum(row["wrong"] for row in rows)
    print(
        f"{method}: {solved.sum()} of {len(rows)} solved, {wrong} wrong,"
        f" mean {mean:.1f} s and {memory:.2f} GB{deaf}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path, help="a JSON file, which is made or added to")
    parser.add_argument("names", nargs="*", help="parts of the problems' names; by default all")
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=METHODS)
    parser.add_argument("--jobs", type=int, default=1, help="one-thread solves at a time")
    options = parser.parse_args()
    found = json.loads(options.results.read_text()) if options.results.exists() else {}
    tasks = [
        (entry, method)
        for entry in collection.entries(folder=collection.FOLDER.with_name("large"))
        if not options.names or any(name in str(entry) for name in options.names)
        for method in options.methods
        if str(entry) not in found.get(method, {})
    ]
    measure([task for task in tasks if task[1] != "two"], options.jobs, options.results, found)
    measure([task for task in tasks if task[1] == "two"], 1, options.results, found)
    for method, rows in found.items():
        summarize(method, list(rows.values()))


if __name__ == "__main__":
    main()
