"""What a sweep and a trade-off return."""

from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from solver.analysis.asking import at_bounds
from solver.problem import Floats, Indices, Problem
from solver.result import Status


class Between(StrEnum):
    """What is known of a figure between two points of a curve."""

    LINE = "line"
    STEP = "step"  # it keeps the value of the earlier point
    UNKNOWN = "unknown"


class Followed(NamedTuple):
    values: Floats
    between: Between


class Turn(NamedTuple):
    """The columns, and rows counted on after them, that reach a bound or leave one."""

    reaching_lower: Indices
    reaching_upper: Indices
    leaving_lower: Indices
    leaving_upper: Indices


class Frame(NamedTuple):
    """The bounds of an exact curve's plans, as `origin + value * rates`.

    The problem's last rows stand for further bounds on the columns in `bounded`.
    """

    problem: Problem
    origin: Floats
    rates: Floats | float = 0.0
    plans_jump: bool = False
    bounded: tuple[int, ...] = ()


@dataclass(frozen=True, eq=False, kw_only=True)
class Curve:
    """The optimum at each of `values`, which rise. `objectives` has NaN where there is none.

    If the curve is `exact`, straight lines between its points are the optimum everywhere, and
    there is none between a point that has no optimum and its neighbours. Otherwise nothing is known
    between the points. Where costs are swept, a point's plan holds up to the next point.

    `stopped` is the limit that kept a curve from being finished.
    """

    values: Floats
    objectives: Floats
    exact: bool
    statuses: list[Status] = field(repr=False)
    plans: list[Floats | None] = field(repr=False)
    followed: dict[str, Followed] = field(default_factory=dict, repr=False)
    stopped: Status | None = None
    warnings: list[str] = field(default_factory=list)
    frame: Frame | None = field(default=None, repr=False)

    @property
    def slopes(self) -> Floats:
        """For each stretch between two points, the objective's change for one unit."""
        rises, ends = np.diff(self.objectives), np.abs(self.objectives)
        rises[np.abs(rises) <= 1e-14 * (ends[1:] + ends[:-1])] = 0
        return rises / np.diff(self.values)

    @cached_property
    def turns(self) -> dict[int, Turn]:
        """By a corner's position, how the plans after it differ from those before."""
        plans = {at: x for at, x in enumerate(self.plans) if x is not None}
        if self.frame is None or len(plans) < 3:
            return {}
        problem, origin, rates, plans_jump, bounded = self.frame
        flags, own = [], problem.columns + problem.rows - len(bounded)
        for at, x in plans.items():
            there = problem.with_variable_bounds(*(origin + self.values[at] * rates))
            reached = np.array(at_bounds(there, x))
            for row, column in enumerate(bounded, own):
                reached[:, column] |= reached[:, row]
            flags.append(reached[:, :own])
        stretches = flags[:-1] if plans_jump else [one & other for one, other in pairwise(flags)]
        return {
            at: Turn(*(side.nonzero()[0] for side in (*(after & ~before), *(before & ~after))))
            for at, (before, after) in enumerate(pairwise(stretches), min(plans) + 1)
        }
