"""The interior point method on the large problems: `python -m benchmarks.large [NAME...]`.

Each method has 60 s and a process of its own, whose peak memory includes the problem. A miss counts
120 s, and the shift of the mean is 1 s.
"""

import argparse
import resource
from dataclasses import replace
from importlib.util import find_spec
from time import perf_counter

import numpy as np
from threadpoolctl import threadpool_limits

import solver
from benchmarks import collection, peers
from recommender.assessment.scoring import shifted_mean
from solver.catalogue import GENERAL
from solver.racing.pool import Failure, Pool

LIMIT, MISS_SECONDS, SHIFT_SECONDS = 60, 120, 1
CORES = {"one": 1, "two": 2}
METHODS = [*CORES, "ipx", *["hipo"] * bool(find_spec("highspy_extras"))]


def run(task: tuple[collection.Entry, str]) -> tuple[float, str]:
    entry, method = task
    problem, stages = entry.read(), ""
    with threadpool_limits(1):
        if method in CORES:
            started, interior = perf_counter(), replace(GENERAL, algorithm="interior")
            result = solver.solve(problem, interior, LIMIT, cores=CORES[method])
            timing = peers.Timing(result.status, result.objective, perf_counter() - started, 0)
            stages = f", {result.seconds.factorization:.1f} s of it factorizing"
        else:
            timing = peers.highs(problem, LIMIT, solver=method)
    is_solved = timing.status == "optimal" and timing.seconds <= LIMIT
    is_wrong = is_solved and entry.status and not entry.agrees(timing.status, timing.objective)
    gigabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9
    line = f"{timing.status} {timing.objective}, {timing.seconds:.1f} s{stages}, {gigabytes:.2f} GB"
    seconds = timing.seconds if is_solved and not is_wrong else MISS_SECONDS
    return seconds, f"WRONG: {line}" if is_wrong else line


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="parts of the problems' names; by default all")
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=METHODS)
    options = parser.parse_args()
    times: dict[str, list[float]] = {method: [] for method in options.methods}
    for entry in collection.entries(folder=collection.FOLDER.with_name("large")):
        if options.names and not any(name in str(entry) for name in options.names):
            continue
        for method, found in times.items():
            with Pool(1, run) as pool:
                pool.start((entry, method))
                outcome = pool.collect()[1]
            seconds, line = (
                (MISS_SECONDS, outcome.cause) if isinstance(outcome, Failure) else outcome
            )
            found.append(seconds)
            print(f"{entry} {method}: {line}", flush=True)
    for method, found in times.items():
        solved = sum(seconds < MISS_SECONDS for seconds in found)
        mean = shifted_mean(np.array(found), shift=SHIFT_SECONDS)
        print(f"{method}: {solved} of {len(found)} solved, mean {mean:.1f} s")


if __name__ == "__main__":
    main()
