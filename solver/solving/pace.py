"""How far an interior path has come, and how long it will still take.

Its error has to fall to a tolerance, so what is left can be counted in decimal digits. A simplex
algorithm has no such measure: its objective can stand still until shortly before the end.
"""

import math
from collections import deque
from typing import NamedTuple

FINAL_ERROR = 1e-8
# The rate is that of the latest steps, of which there must be a few.
FEWEST_STEPS, LATEST_STEPS = 3, 8
# In digits a step. A path gains speed towards its end, and below the least it has stalled.
LEAST_RATE, SPEEDING_UP = 0.01, 0.15
CROSSOVER_SHARE = 0.2  # of the path's time, in the median
OVERDUE_STEPS = 4


class Step(NamedTuple):
    number: int
    seconds: float  # that the solve had been running
    digits: float


class Pace:
    def __init__(self) -> None:
        self.steps: deque[Step] = deque(maxlen=LATEST_STEPS + 1)

    def note(self, number: int, seconds: float, error: float) -> None:
        if error < math.inf:
            self.steps.append(Step(number, seconds, math.log10(max(1, error / FINAL_ERROR))))

    def seconds_left(self, now: float) -> float | None:
        """With the crossover; None unless the path is under way and its error is falling."""
        if not self.steps or self.steps[-1].number - self.steps[0].number < FEWEST_STEPS:
            return None
        first, last = self.steps[0], self.steps[-1]
        count = last.number - first.number
        rate, step = (first.digits - last.digits) / count, (last.seconds - first.seconds) / count
        if rate < LEAST_RATE or now - last.seconds > OVERDUE_STEPS * step:
            return None
        return step * (last.digits / (rate + SPEEDING_UP) + CROSSOVER_SHARE * last.number)
