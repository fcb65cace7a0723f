"""Models with awkward numbers against a rational oracle: `python -m benchmarks.awkward_numbers`.

Each seeded model is solved by the default method, by one combination drawn at random, and again
at the end of a chain of solves in which its costs and bounds were changed.
"""

import argparse
import random
import sys
from collections import Counter
from dataclasses import replace

import numpy as np

import solver
from benchmarks import peers
from solver.result import Basis
from tests.solver.proof import awkward, oracle

WAYS = "default", "random", "again"


def after_changes(problem: solver.Problem, seed: int) -> Basis | None:
    rng, basis = np.random.default_rng(seed), solver.solve(problem, time_limit=60).basis
    for field in rng.choice(["c", "upper", "row_upper"], 2):
        numbers = getattr(problem, field)
        changed = replace(problem, **{field: numbers + (rng.random(len(numbers)) < 0.3)})
        basis = solver.solve(changed, time_limit=60, basis=basis).basis
    return basis


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--models", type=int, default=12_000)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--highs", action="store_true", help="also count HiGHS's answers")
    options = parser.parse_args()
    combinations = solver.combinations()
    tallies: dict[str, Counter[str]] = {name: Counter() for name in (*WAYS, "HiGHS")}
    for seed in range(options.first_seed, options.first_seed + options.models):
        problem = awkward.model(seed)
        truth = oracle.solve(problem)
        drawn = random.Random(seed).choice(combinations)
        for name, combination in zip(WAYS, (None, drawn, None), strict=True):
            basis = after_changes(problem, seed) if name == "again" else None
            result = solver.solve(problem, combination, 60, basis=basis)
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
    ours = sum((tallies[name] for name in WAYS), Counter[str]())
    sys.exit(1 if ours["wrong"] or ours["no answer"] else 0)


if __name__ == "__main__":
    main()
