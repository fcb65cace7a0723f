"""How long the first fit and a recommendation take, and what choosing adds to a solve."""

import statistics
import time
from collections.abc import Callable
from dataclasses import astuple
from functools import partial

import numpy as np

import recommender
import solver
from benchmarks import collection
from recommender import History, Model, ProblemRecord
from recommender.assessment.scoring import shifted_mean

HARD_STRIDE = 3


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def spread(times: list[float]) -> str:
    return f"median {1000 * statistics.median(times):.1f} ms, slowest {max(times):.2f} s"


def large_history(starter: History, problems: int = 2000, trials: int = 500) -> History:
    """A million made-up trials from 100 accounts, on the starter history's features."""
    rng = np.random.default_rng(1)
    fields = [astuple(combination) for combination in solver.combinations()]
    known = [series.problem.features for series in starter.series]
    records = [
        ProblemRecord(str(key), str(key), "user", known[key % len(known)])
        for key in range(problems)
    ]
    rows = (
        (str(key), 1 + key % 100, "machine", "1", *fields[number], "optimal", taken)
        for key in range(problems)
        for number, taken in zip(
            rng.integers(len(fields), size=trials).tolist(),
            rng.lognormal(size=trials).tolist(),
            strict=True,
        )
    )
    return History.from_rows(records, rows)


def main() -> None:
    starter = recommender.starter_history()
    first_fit = seconds(lambda: Model.fit(recommender.starter_history()))
    print(f"First fit, {len(starter):,} trials: {first_fit:.2f} s")
    stored = recommender.starter_model().to_bytes()
    loading = seconds(lambda: Model.from_bytes(stored))
    print(f"Loading the stored model, {len(stored) / 1e6:.1f} MB: {1000 * loading:.0f} ms")

    if netlib := [entry.read() for entry in collection.entries("netlib")]:
        times = [seconds(partial(recommender.recommend, problem), 3) for problem in netlib]
        print(f"Recommending, {len(netlib)} Netlib problems: {spread(times)}")
        pairs = [
            [seconds(partial(solve, problem), 3) for solve in (recommender.solve, solver.solve)]
            for problem in netlib
        ]
        auto, plain = map(shifted_mean, zip(*pairs, strict=True))
        print(
            f"recommender.solve on them: {1000 * auto:.1f} ms, {auto / plain:.2f} of solver.solve"
        )
    if hard := collection.entries(folder=collection.HARD_FOLDER)[::HARD_STRIDE]:
        times = [seconds(partial(recommender.recommend, entry.read())) for entry in hard]
        print(f"Recommending, {len(hard)} hard problems: {spread(times)}")

    refit = seconds(lambda: Model.fit(starter + large_history(starter)))
    print(f"Reading and fitting a million trials: {refit:.1f} s")


if __name__ == "__main__":
    main()
