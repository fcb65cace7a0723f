"""`recommender.solve` on unseen families: `python -m benchmarks.choosing hard` or `large`.

Its model is fitted without the problem's family, and its time includes choosing. It is compared
with the starter history's dual simplex and interior point method, each alone on one core.
"""

import argparse
from functools import cache
from time import perf_counter

import numpy as np

import recommender
from benchmarks import collection, peers
from recommender.assessment.scoring import TERMS, shifted_mean
from recommender.history import ANSWERED
from recommender.profiles import estimate
from recommender.space import standard_numbers
from solver import Problem, Result

FOLDS = 9
# It should take no longer than this multiple of the better method alone, plus a second.
ALLOWED_FACTOR = 1.5


@cache
def model_without(fold: int) -> recommender.Model:
    sample = recommender.starter_history().sample()
    kept = [one for one in sample if collection.fold_of(one[0].problem.family, FOLDS) != fold]
    model = recommender.Model.from_profiles(estimate(kept))
    model.recommend({})  # fills its caches
    return model


def solve_unseen(problem: Problem, family: str, limit: float, cores: int) -> tuple[Result, float]:
    model = model_without(collection.fold_of(family, FOLDS))
    started = perf_counter()
    result = recommender.solve(problem, limit, cores, model=model)
    return result, perf_counter() - started


def better_alone() -> dict[str, float]:
    dual, _, interior = standard_numbers(False)
    return {
        series.problem.key: own.seconds[
            np.isin(own.numbers, (dual, interior)) & (own.outcomes == ANSWERED)
        ].min(initial=np.inf)
        for series, own in recommender.starter_history().sample()
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("set", choices=TERMS)
    parser.add_argument("names", nargs="*", help="parts of the problems' names; by default all")
    parser.add_argument("--cores", type=int, default=2)
    parser.add_argument("--highs", action="store_true", help="also time HiGHS's default")
    options = parser.parse_args()
    terms, alone = TERMS[options.set], better_alone()
    times: dict[str, list[float]] = {"recommender.solve": [], "the better alone": [], "HiGHS": []}
    late = []
    for entry in collection.entries(folder=collection.FOLDER.with_name(options.set)):
        if options.names and not any(name in str(entry) for name in options.names):
            continue
        problem, better = entry.read(), alone.get(f"{options.set}/{entry.name}", np.inf)
        result, seconds = solve_unseen(problem, entry.family, terms.limit, options.cores)
        answered = result.status.is_answer
        is_wrong = answered and entry.status and not entry.agrees(result.status, result.objective)
        print(
            f"{'WRONG: ' * bool(is_wrong)}{entry}: {result.status} by "
            f"{result.combination.algorithm} in {seconds:.2f} s; alone {better:.2f} s",
            flush=True,
        )
        seconds = seconds if answered and not is_wrong else np.inf
        late += [entry.name] * bool(seconds > ALLOWED_FACTOR * better + 1)
        times["recommender.solve"].append(seconds)
        times["the better alone"].append(better)
        if options.highs:
            peer = peers.highs(problem, terms.limit)
            is_solved = peer.status in ("optimal", "infeasible", "unbounded")
            times["HiGHS"].append(peer.seconds if is_solved else np.inf)
    for name, found in ((name, np.array(found)) for name, found in times.items() if found):
        mean = shifted_mean(np.where(found <= terms.limit, found, terms.miss), shift=terms.shift)
        print(f"{name}: {np.sum(found <= terms.limit)} of {len(found)} solved, mean {mean:.3f} s")
    print(
        f"Over {ALLOWED_FACTOR} times the better alone, plus a second: {', '.join(late) or 'none'}"
    )


if __name__ == "__main__":
    main()
