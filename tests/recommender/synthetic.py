"""Histories with a known answer: the primal wins on wide problems, and the dual on the rest."""

from dataclasses import astuple

import numpy as np

from recommender import History, ProblemRecord
from recommender.features import STATIC_FEATURES
from solver import Combination

DUAL = Combination("dual", "ibm-mpsx", "forrest-tomlin", "steepest-edge", True)
PRIMAL = Combination("revised", "equilibration", "pfi", "partial")
STEADY = Combination("revised", "equilibration", "pfi", "steepest-edge")
SLOW = Combination("revised", "equilibration", "gauss", "bland")


def features(rows, shape):
    sizes = {"rows": rows, "columns": rows * shape, "nonzeros": 4 * rows * shape, "shape": shape}
    return dict.fromkeys(STATIC_FEATURES, 0.5) | sizes | {"density": 4 / rows}


WIDE, NARROW = features(1000, 30), features(1000, 1.5)


def trial(key, combination, seconds, status="optimal", account=None, machine="one"):
    return (key, account, machine, "1", *astuple(combination), status, seconds)


def records(count=45, learnable=True, account=None, wide_factor=0.25, prefix="p"):
    rng = np.random.default_rng(1)
    problems, trials = [], []
    for index in range(count):
        key, wide, rows = f"{prefix}{index}", index % 3 == 0, int(rng.integers(300, 3000))
        shape = rng.uniform(20, 40) if wide else rng.uniform(1, 2)
        problems.append(ProblemRecord(key, key, "public", features(rows, shape)))
        wins = wide if learnable else rng.random() < 1 / 3
        base = rows / 1000
        times = {DUAL: base, PRIMAL: base * (wide_factor if wins else 4), STEADY: 1.5 * base}
        trials += [
            trial(key, combination, seconds * rng.lognormal(0, 0.03), account=account)
            for _ in range(2)
            for combination, seconds in times.items()
        ]
        trials.append(trial(key, SLOW, 5 * base, "time_limit", account))
    return problems, trials


def history(**options):
    return History.from_rows(*records(**options))


def one_problem(described, trials, key="mine"):
    return History.from_rows([ProblemRecord(key, key, "user", described)], trials)
