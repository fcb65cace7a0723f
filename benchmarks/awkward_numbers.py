"""Models with awkward numbers against a rational oracle: `python -m benchmarks.awkward_numbers`.

Each seeded model is solved by the default method, and by one combination drawn at random.
"""

import argparse
import random
import sys
from collections import Counter

import solver
from benchmarks import peers
from tests.solver.proof import awkward, oracle


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--models", type=int, default=12_000)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--highs", action="store_true", help="also count HiGHS's answers")
    options = parser.parse_args()
    combinations = solver.combinations()
    tallies: dict[str, Counter[str]] = {name: Counter() for name in ("default", "random", "HiGHS")}
    for seed in range(options.first_seed, options.first_seed + options.models):
        problem = awkward.model(seed)
        truth = oracle.solve(problem)
        drawn = random.Random(seed).choice(combinations)
        for name, combination in (("default", None), ("random", drawn)):
            result = solver.solve(problem, combination, 60)
            verdict = oracle.judge(problem, truth, result)
            tallies[name].update([verdict, *["in fractions"] * (result.proof == "exact")])
            tallies[name]["rescued"] += result.rescued
            if verdict not in ("right", "excused"):
                kind = awkward.KINDS[seed % len(awkward.KINDS)].__name__
                found = f"{result.status} {result.objective} {result.warnings}"
                print(seed, kind, combination, found, "not", truth[0], float(truth[1] or 0))
        if options.highs:
            peer = peers.highs(problem, 10)
            tallies["HiGHS"][oracle.verdict(truth, peer.status, peer.objective, 1e-6)] += 1
    for name, tally in tallies.items():
        print(name, dict(tally))
    ours = tallies["default"] + tallies["random"]
    sys.exit(1 if ours["wrong"] or ours["no answer"] else 0)


if __name__ == "__main__":
    main()
