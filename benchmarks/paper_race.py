"""Choosing among the paper's 800: `python -m benchmarks.paper_race shuffle` or `race`.

`shuffle` asks how much of the gap between the single best and each problem's best is luck. It picks
a winner on a hard problem, and scores it on a copy whose rows and columns are in another order.
`race` asks how often the short race finds a winner of all 800, and at what share of their cost.
Both use processor time, and take one problem of each family that is quick enough.
"""

import argparse
import json
from collections.abc import Iterable
from pathlib import Path
from time import process_time

import numpy as np
from threadpoolctl import threadpool_limits

import solver
from benchmarks import collection
from recommender.assessment.scoring import HARD, shifted_mean
from recommender.space import SHORT_RACE
from recommender.starter import STARTER_FILE, read_records
from solver import Combination, Problem, racing
from solver.racing.ties import keeps_up

PAPER = solver.combinations(paper=True)
BEHIND = 1.3  # a trial that takes this many times the best can win no second timing
SAMPLED = 20  # trials, from which the cost of racing all 800 is estimated


def quick_entries(least: float, most: float, folder: Path) -> list[collection.Entry]:
    """Those on which the best of the paper's combinations in the history took so many seconds."""
    best: dict[str, float] = {}
    for trial in read_records(STARTER_FILE)[1]:
        if trial.status == "optimal" and trial.seconds and Combination(*trial[4:9]).in_paper:
            name = trial.key.partition("/")[2]
            best[name] = min(trial.seconds, best.get(name, np.inf))
    found = [e for e in collection.entries(folder=folder) if least < best.get(e.name, 0) < most]
    return list({entry.family: entry for entry in found}.values())


def timed(problem: Problem, combination: Combination, limit: float = 10) -> float:
    """A trial that does not reach the answer by itself takes the limit."""
    # The clock is the finer limit, but on a busy machine it may cut a trial short.
    for on_the_clock in (limit, None) if limit < 0.05 else (None,):
        end = process_time() + limit
        result = solver.solve(
            problem, combination, on_the_clock, cancelled=lambda end=end: process_time() > end
        )
        taken = process_time() - end + limit
        if result.status != "time_limit" or taken > 0.9 * limit:
            break
    return taken if result.status.is_answer and not result.rescued else limit


def raced(problem: Problem, entrants: Iterable[Combination], factor: float) -> list[float]:
    times: list[float] = []
    for one in entrants:
        times.append(timed(problem, one, factor * min(times, default=10 / factor)))
    return times


def shuffled(problem: Problem) -> Problem:
    rows, columns = map(np.random.default_rng(0).permutation, problem.A.shape)
    by_row = (one[rows] for one in (problem.row_lower, problem.row_upper))
    by_column = (one[columns] for one in (problem.lower, problem.upper))
    A = problem.A[rows][:, columns]
    return Problem.from_arrays(problem.c[columns], A, *by_row, *by_column, problem.maximize)


def shuffle() -> None:
    rows = []
    for entry in quick_entries(0.04, 0.8, collection.HARD_FOLDER):
        problem = entry.read()
        picks = [np.argmin(raced(one, SHORT_RACE, BEHIND)) for one in (problem, shuffled(problem))]
        again = {at: timed(problem, SHORT_RACE[at]) for at in {0, *picks}}
        rows.append([again[at] for at in (0, *picks)])
        print(entry, *picks, np.round(rows[-1], 3), flush=True)
    single, best, mixed = (shifted_mean(own, shift=HARD.shift) for own in np.transpose(rows))
    print(f"On {len(rows)} problems the single best takes {single:.3f} s, each one's winner")
    print(f"{best:.3f} s, and the winner of its shuffled copy {mixed:.3f} s.")


def race() -> None:
    rng, ratios, shares = np.random.default_rng(0), [], []
    others = [one for one in PAPER if one not in SHORT_RACE]
    entries = quick_entries(0.003, 0.02, collection.FOLDER)
    for entry in entries + quick_entries(0.01, 0.035, collection.HARD_FOLDER):
        problem, entrants = entry.read(), [*SHORT_RACE, *others]
        times = np.array(raced(problem, entrants, BEHIND))
        short, close = np.argsort(times[: len(SHORT_RACE)])[:3], np.argsort(times)[:10]
        second = {
            at: min(timed(problem, entrants[at]) for _ in range(2)) for at in {*short, *close}
        }
        ours, winner = (min(places, key=second.__getitem__) for places in (short, second))
        ratios.append(second[ours] / second[winner])
        limit = racing.race_limit(second[winner], 10)
        cost = sum(timed(problem, one, limit) for one in SHORT_RACE)
        drawn = [timed(problem, others[at], limit) for at in rng.choice(len(others), SAMPLED)]
        shares.append(cost / (cost + len(others) * np.mean(drawn)))
        near = {
            str(entrants[at]): round(times[at] / times.min(), 2) for at in np.argsort(times)[:40]
        }
        print(f"{entry}: {ratios[-1]:.2f} times {entrants[winner]}", json.dumps(near), flush=True)
    ties = sum(keeps_up(ratio, 1) for ratio in ratios)
    print(f"Of {len(ratios)}, it finds the winner on {ratios.count(1)} and it or a tie on {ties}.")
    print(f"Its winner takes {np.exp(np.log(ratios).mean()):.2f} times as long in the mean,")
    print(f"{max(ratios):.2f} at worst. It costs {np.mean(shares):.2%} of racing all 800.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("question", choices=["shuffle", "race"])
    with threadpool_limits(1):
        {"shuffle": shuffle, "race": race}[parser.parse_args().question]()


if __name__ == "__main__":
    main()
