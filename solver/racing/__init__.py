"""Trials that compare: how they are timed, raced, and spread over processes.

The site's workers, `pivotlab study` and the measuring of the starter history all go by these rules.
"""

from solver.racing.races import (
    DEFAULT_TIME_LIMIT,
    race_limit,
    rank,
    retime_leaders,
    run_trial,
    select,
)
from solver.racing.ties import leaders

__all__ = [
    "DEFAULT_TIME_LIMIT",
    "leaders",
    "race_limit",
    "rank",
    "retime_leaders",
    "run_trial",
    "select",
]
