"""When two times are too close to tell apart. Pages, PDFs and the terminal all go by this."""

from collections.abc import Sequence

from solver.racing.measurement import Measurement

# Timing one combination twice often gives times that differ by this much.
NOISE_SHARE = 0.1


def keeps_up(seconds: float, best_seconds: float) -> bool:
    """Whether a time is not slower than the best by more than the timing noise."""
    return seconds <= (1 + NOISE_SHARE) * best_seconds


def leaders(ranked: Sequence[Measurement]) -> list[Measurement]:
    """The first of trials in order of `rank`, and those that tie with it. One alone is a winner.

    A smaller time that was not confirmed does not beat the first, but neither does it lose.
    """
    own = [one for one in ranked if one.is_timed]
    return [one for one in own if keeps_up(one.total_seconds, own[0].total_seconds)]
