"""Rounded fractions against the answer for the fractions: `python -m benchmarks.rounded_data`.

Each seeded model is cut to 9, 12, 15 and 17 digits, and solved by every algorithm and by HiGHS.
"""

import argparse
import sys
from collections import Counter
from dataclasses import replace
from itertools import product

import numpy as np

import solver
from benchmarks import peers
from solver.catalogue import GENERAL, STEPS
from tests.solver.proof import fractional, oracle

TOLERANCE = 1e-6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--models", type=int, default=100, help="of each kind")
    parser.add_argument("--first-seed", type=int, default=1000)
    parser.add_argument("--size", type=int, default=15)
    options = parser.parse_args()
    ours, highs = Counter[str](), Counter[str]()
    seeds = range(options.first_seed, options.first_seed + options.models)
    for seed, kind in product(seeds, fractional.KINDS):
        rng = np.random.default_rng(seed)
        model = kind(rng, int(rng.integers(2, options.size + 1)), simple=seed % 2)
        truth = fractional.truth(model)
        for digits in fractional.DIGITS:
            problem = fractional.rounded(model, digits)
            peer = peers.highs(problem, 10)
            highs[oracle.verdict(truth, peer.status, peer.objective, TOLERANCE)] += 1
            for algorithm in STEPS["algorithm"].methods:
                method = replace(GENERAL, algorithm=algorithm, presolve=seed % 4 < 2)
                result = solver.solve(problem, method, 60)
                verdict = oracle.verdict(truth, result.status, result.objective, TOLERANCE)
                ours[verdict] += 1
                if verdict != "right":
                    print(seed, kind.__name__, digits, method, result.status, result.objective)
    print("PivotLab", dict(ours), "HiGHS", dict(highs))
    sys.exit(ours.total() != ours["right"])


if __name__ == "__main__":
    main()
