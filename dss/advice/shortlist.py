"""The few recommendations that a person is shown. No database is needed."""

from collections.abc import Sequence
from itertools import pairwise

from dss.pages.formatting import duration
from recommender import Advice, Recommendation

CLOSE_CALL = 1.02  # predicted times within this ratio say nothing of which is faster


def alternatives_first(advice: Advice) -> list[Recommendation]:
    """Every candidate, led by those that really differ."""
    leading = {one.combination for one in advice.alternatives}
    rest = (one for one in advice.recommendations if one.combination not in leading)
    return [*advice.alternatives, *rest]


def close_call(predicted_seconds: Sequence[float]) -> str:
    """A sentence if neighbours among the first three have about the same time, or else nothing."""
    close = [
        later <= CLOSE_CALL * earlier or duration(later) == duration(earlier)
        for earlier, later in pairwise(predicted_seconds[:3])
    ]
    if not any(close):
        return ""
    which = "The first two" if close[0] else "The second and the third"
    which = "All three" if close == [True, True] else which
    return f"{which} are too close for the history to tell apart; a race would settle it."
