"""Common ground: entrants, and the cases in which every one of them was tried.

An entrant is a combination, or one method of a step. A case is a problem, with a setting of the
other steps if the entrants are methods. Each further entrant can only shrink the ground, so the
two have to be traded.
"""

import math
from collections.abc import Iterator

import numpy as np

from dss.experiments.timings import Flags

STARTS = 6


def common_ground(tried: Flags) -> tuple[Flags, Flags]:
    """Given flags by entrant, setting and problem: flags for the entrants, and for the cases.

    There are none if several entrants were tried but no two of them in the same case.
    """
    best: tuple[Flags, Flags] = np.zeros(len(tried), bool), np.zeros(tried.shape[1:], bool)
    present = tried.any(axis=(1, 2))
    if present.sum() == 1:
        return present, tried[present][0]
    # Entrants that were tried in the same cases go together, so one stands for them all.
    first_of = {np.packbits(cases).tobytes(): place for place, cases in enumerate(tried)}
    patterns = tried[[place for place in first_of.values() if present[place]]]
    for start in np.argsort(-_problems(patterns), kind="stable")[:STARTS]:
        for ground in _narrowing(patterns, patterns[start]):
            members = tried[:, ground].all(axis=1)
            best = max(best, (members, ground), key=lambda found: _worth(*found))
    return best


def _narrowing(patterns: Flags, ground: Flags) -> Iterator[Flags]:
    """Ever smaller grounds, each of which admits the entrant that costs the fewest problems."""
    while True:
        yield ground
        patterns = patterns & ground
        patterns = patterns[patterns.any(axis=(1, 2)) & (patterns != ground).any(axis=(1, 2))]
        if not len(patterns):
            return
        ground = patterns[np.argmax(_problems(patterns))]


def _problems(cases: Flags) -> np.ndarray:
    return cases.any(axis=-2).sum(axis=-1)


def _worth(members: Flags, ground: Flags) -> float:
    """A comparison across problems needs its problems far more than it needs many entrants."""
    return int(_problems(ground)) ** 2 * math.log(max(1, members.sum()))
