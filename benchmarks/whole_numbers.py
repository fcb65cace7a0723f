"""Budgets, big Ms and rounded shares against enumeration: `python -m benchmarks.whole_numbers`."""

import argparse
import sys
from collections import Counter, defaultdict
from itertools import count, islice

import solver
from tests.solver.integer import risky


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--models", type=int, default=3500)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--step", type=int, default=1, help="7 keeps to one kind of model")
    options = parser.parse_args()
    tallies: dict[str, Counter[str]] = defaultdict(Counter)
    for seed in islice(count(options.first_seed, options.step), options.models):
        problem, optimum = risky.model(seed)
        result = solver.solve_integer(problem, 60)
        kind = risky.KINDS[seed % len(risky.KINDS)].__name__
        verdict = "wrong" if result.status.is_answer else "no answer"
        if risky.agrees(result, optimum):
            verdict = "right"
        else:
            found = f"{result.status} {result.objective} {result.warnings}"
            print(seed, kind, found, "not", optimum and float(optimum), flush=True)
        if result.objective is not None:
            held = solver.solve_integer(risky.held_at(problem, result.objective), 60)
            if held.status != "optimal":
                verdict = "wrong" if held.status.is_answer else "no answer"
                print(seed, kind, "held at its optimum:", held.status, flush=True)
        tallies[kind].update([verdict, *["proved by PivotLab"] * result.proved])
    for kind, tally in tallies.items():
        print(kind, dict(tally))
    sys.exit(1 if any(one["wrong"] or one["no answer"] for one in tallies.values()) else 0)


if __name__ == "__main__":
    main()
