"""Sweeps, trade-offs, repairs, alternatives and shadow prices on seeded models, against HiGHS.

Run `python -m benchmarks.questions`.
"""

import argparse
import sys
import traceback
from collections import Counter

from tests.solver.analysis.checks import CHECKS


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checks", nargs="*", help="those to run, in place of all")
    parser.add_argument("--models", type=int, default=1000)
    parser.add_argument("--first-seed", type=int, default=0)
    options = parser.parse_args()
    wrong = 0
    for check in (one for one in CHECKS if one.__name__ in (options.checks or [one.__name__])):
        kinds: Counter[str] = Counter()
        for seed in range(options.first_seed, options.first_seed + options.models):
            try:
                kinds[check(seed)] += 1
            except Exception as error:
                place = traceback.extract_tb(error.__traceback__)[-1]
                print(check.__name__, seed, repr(error), place.line, flush=True)
                wrong += 1
        print(check.__name__, dict(kinds), flush=True)
    sys.exit(f"{wrong} were wrong." if wrong else 0)


if __name__ == "__main__":
    main()
