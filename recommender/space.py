"""The catalogue's combinations by number, and the terms by which they resemble each other."""

from collections.abc import Iterable
from dataclasses import astuple
from functools import cache
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from solver import Combination, combinations
from solver.catalogue import standard_algorithm, standards
from solver.problem import Floats

Integers: TypeAlias = NDArray[np.intp]

COMBINATIONS = combinations()
NUMBERS = {combination: number for number, combination in enumerate(COMBINATIONS)}

# The sets of candidates that are measured and judged apart.
POOLS: dict[str, Integers] = {
    "paper": np.flatnonzero([combination.in_paper for combination in COMBINATIONS]),
    "all": np.arange(len(COMBINATIONS)),
}

# The few of the paper's combinations that win most often, from the single best on.
SHORT_RACE = [
    Combination("revised", "equilibration", "pfi", "steepest-edge"),
    Combination("revised", "ibm-mpsx", "pfi", "steepest-edge"),
    Combination("revised", "entropy", "pfi", "steepest-edge"),
    Combination("revised", "equilibration", "pfi", "dantzig"),
    Combination("revised", "arithmetic-mean", "pfi", "dantzig"),
    Combination("revised", "equilibration", "pfi", "partial"),
    Combination("revised", "equilibration", "pfi", "least-recent"),
    Combination("exterior", "equilibration", "pfi", "steepest-edge"),
    Combination("exterior", "ibm-mpsx", "pfi", "dantzig"),
    Combination("revised", "equilibration", "mpfi", "steepest-edge"),
]

# For each combination, the place among the standard ones of that which tells most about its time.
STANDARD_OF: Integers = np.array([standard_algorithm(one.algorithm) for one in COMBINATIONS])

# A trial's log time is a sum of one effect for each term. The number is how far that effect
# typically differs from one problem to another.
TERMS = {
    ("algorithm",): 0.35,
    ("scaling",): 0.06,
    ("update",): 0.3,
    ("pivoting",): 0.3,
    ("presolve",): 0.3,
    ("algorithm", "scaling"): 0.05,
    ("algorithm", "update"): 0.05,
    ("algorithm", "pivoting"): 0.2,
    ("algorithm", "presolve"): 0.15,
    ("pivoting", "presolve"): 0.05,
}


def numbers_of(among: Iterable[Combination] | None) -> Integers:
    """The distinct numbers of some combinations, or of all."""
    if among is None:
        return POOLS["all"]
    try:
        numbers = np.unique([NUMBERS[combination] for combination in among])
    except KeyError as error:
        raise ValueError(f"among must hold combinations, not {error.args[0]!r}") from None
    if not len(numbers):
        raise ValueError("among is empty, so there is no combination to choose from")
    return numbers


@cache
def standard_numbers(dense: bool) -> Integers:
    return np.array([NUMBERS[one] for one in standards(dense)])


@cache
def numbers_by_fields() -> dict[tuple[object, ...], int]:
    return {astuple(combination): number for combination, number in NUMBERS.items()}


@cache
def design() -> Floats:
    """A row for each combination and a column for each effect, holding that effect's scale."""
    blocks = []
    for steps, scale in TERMS.items():
        levels = [str([getattr(each, step) for step in steps]) for each in COMBINATIONS]
        names, chosen = np.unique(levels, return_inverse=True)
        blocks.append(scale * np.eye(len(names))[chosen])
    return np.hstack(blocks)
