"""The recommender's choices on the hard families that none of its constants was chosen on.

The model is fitted to all the other families: `python -m benchmarks.held_out`.
"""

import recommender
from benchmarks import collection
from recommender.assessment.evaluation import group_of
from recommender.assessment.validation import decide
from recommender.space import POOLS


def main() -> None:
    sample = recommender.starter_history().sample()
    problems = [series.problem for series, _ in sample]
    left_out = {one.key for one in problems if collection.is_held_out(one.family)}
    made = [one for one in decide(sample, left_out, False, 0) if one.case.origin == "hard"]
    for pool in POOLS:
        group = group_of([one for one in made if one.case.pool == pool], sample)
        print(f"{group['label']}: {group['problems']} in {group['families']} families")
        for row in group["selectors"]:
            print(f"  {row['label']:20} {row['seconds']:.3f} s, share saved {row['gap_closed']}")
        for name in ("fixed_algorithms", "in_range", "error_factor", "gap_closed_interval"):
            print(f"  {name}: {group[name]}")


if __name__ == "__main__":
    main()
