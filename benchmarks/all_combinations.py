"""Every combination against the expected answers: `python -m benchmarks.all_combinations`.

By default the paper's 800, on the Netlib and infeasible problems of up to 130 rows and 500 columns.
"""

import argparse
import random
import sys
from collections import Counter

import solver
from benchmarks import collection


def small_entries() -> list[collection.Entry]:
    entries = collection.entries("netlib", "infeasible")
    return [entry for entry in entries if entry.rows <= 130 and entry.columns <= 500]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--beyond-paper", action="store_true", help="use every combination")
    parser.add_argument("--every-problem", action="store_true", help="use every shared problem")
    parser.add_argument("--sample", type=int, help="only this many combinations for each problem")
    parser.add_argument("--time-limit", type=float, default=60)
    options = parser.parse_args()
    combinations = solver.combinations(paper=not options.beyond_paper)
    tally: Counter[str] = Counter()
    for entry in collection.entries() if options.every_problem else small_entries():
        problem = entry.read()
        chosen = random.Random(str(entry)).sample(combinations, options.sample or len(combinations))
        for combination in chosen:
            result = solver.solve(problem, combination, options.time_limit)
            verdict = "wrong" if result.status.is_answer else str(result.status)
            if entry.agrees(result.status, result.objective):
                verdict = "right"
            elif result.status is not solver.Status.TIME_LIMIT:
                print(entry, combination, result.status, result.objective, flush=True)
            tally[verdict] += 1
            tally["with a safeguard's pivots"] += result.safeguard_iterations > 0
            tally["rescued"] += result.rescued
    print(dict(tally))
    sys.exit(1 if tally["wrong"] else 0)


if __name__ == "__main__":
    main()
