"""Time and memory on large generated problems: `python -m benchmarks.scale dense 1500 dual ipx`.

Each method runs in a process of its own, whose peak memory includes the problem itself. A method is
one of our algorithms, HiGHS's `simplex` or `ipx`, or `auto` for `recommender.solve` on two cores.
"""

import argparse
import resource
from dataclasses import replace
from itertools import product
from time import perf_counter

from threadpoolctl import threadpool_limits

import recommender
from benchmarks import peers
from solver import generators
from solver.catalogue import STEPS, general
from solver.racing.pool import Pool

OURS = list(STEPS["algorithm"].methods)


def run(task: tuple[str, int, int, str, float]) -> str:
    family, size, seed, method, limit = task
    problem = getattr(generators, family)(size, seed)
    with threadpool_limits(1):
        if method == "auto":
            started, result = perf_counter(), recommender.solve(problem, limit, cores=2)
            timing = peers.Timing(result.status, result.objective, perf_counter() - started, 0)
        elif method in OURS:
            timing = peers.ours(
                problem, limit, replace(general(problem.is_dense), algorithm=method)
            )
        else:
            timing = peers.highs(problem, limit, solver=method)
    gigabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9
    return (
        f"{problem.nonzeros} nonzeros, {timing.status} {timing.objective}, {timing.seconds:.2f} s,"
        f" {gigabytes:.2f} GB"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("family", choices=["dense", "staircase"])
    parser.add_argument("size", type=int, help="the number of rows")
    parser.add_argument("methods", nargs="+", choices=[*OURS, "auto", "simplex", "ipx"])
    parser.add_argument("--time-limit", type=float, default=600)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1])
    options = parser.parse_args()
    for seed, method in product(options.seeds, options.methods):
        with Pool(1, run) as pool:
            pool.start((options.family, options.size, seed, method, options.time_limit))
            print(f"{method}, seed {seed}: {pool.collect()[1]}", flush=True)


if __name__ == "__main__":
    main()
