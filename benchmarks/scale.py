"""Time and memory on large generated problems: `python -m benchmarks.scale dense 1500 --peers`.

The peak memory is the whole process's, the problem itself included.
"""

import argparse
import resource

from threadpoolctl import threadpool_limits

import solver
from benchmarks import peers
from solver import generators


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("family", choices=["dense", "staircase"])
    parser.add_argument("size", type=int, help="the number of rows")
    parser.add_argument("--peers", action="store_true", help="also time HiGHS's two methods")
    parser.add_argument("--threads", type=int, default=1)
    options = parser.parse_args()
    problem = getattr(generators, options.family)(options.size)
    with threadpool_limits(options.threads):
        result = solver.solve(problem)
    gigabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9
    print(f"{problem.rows} rows, {problem.columns} columns, {problem.nonzeros} nonzeros")
    print(
        f"PivotLab: {result.status} {result.objective}, {result.iterations} iterations,"
        f" {result.seconds.total:.2f} s, {gigabytes:.2f} GB"
    )
    for method in ("simplex", "ipm") if options.peers else ():
        timing = peers.highs(problem, solver=method)
        print(
            f"HiGHS {method}: {timing.status} {timing.objective}, {timing.seconds:.2f} s,"
            f" {timing.seconds / result.seconds.total:.1f} times ours"
        )


if __name__ == "__main__":
    main()
