"""How long the first fit and a recommendation take, beside solving the same problem."""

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
from solver import generators


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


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

    netlib = [entry.read() for entry in collection.entries("netlib")]
    if netlib:
        times = [seconds(partial(recommender.recommend, problem), 5) for problem in netlib]
        solves = [seconds(partial(solver.solve, problem, None, 1)) for problem in netlib]
        print(
            f"Recommending, {len(netlib)} Netlib problems: median "
            f"{1000 * statistics.median(times):.1f} ms, slowest {1000 * max(times):.1f} ms; "
            f"{statistics.median(times) / statistics.median(solves):.2f} times the median solve"
        )
    for problem in (generators.staircase(210_000), generators.dense(1000)):
        taken = seconds(partial(recommender.recommend, problem), 3)
        print(f"Recommending, {problem.name}, {problem.nonzeros:,} nonzeros: {1000 * taken:.0f} ms")

    refit = seconds(lambda: Model.fit(starter + large_history(starter)))
    print(f"Reading and fitting a million trials: {refit:.1f} s")


if __name__ == "__main__":
    main()
