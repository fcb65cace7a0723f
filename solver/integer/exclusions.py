"""Ruling out a plan that HiGHS accepts although it misses a row, such as a budget by a cent.

No tolerance is small enough to tell a cent from a hundred billion. But to mend the row, one of its
whole numbers has to move by a whole step in the direction that helps, and HiGHS can be told that.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from solver.integer.plans import LARGEST_MISS, ROUNDING
from solver.problem import Floats, Problem

# A variable with a wider range than this would bring in a big M.
WIDEST_RANGE = 1e4


def excluding(suited: Problem, problem: Problem, x: Floats) -> Problem | None:
    """`suited` with rows that `x` fails and every plan meets, or None if none are known.

    `suited` stands for `problem`, and may have further columns after those of `problem`. For each
    variable that could help, one more is added here, which is 1 only if that variable does.
    """
    matrix = sparse.csr_array(problem.A)
    used, sizes = matrix @ x, abs(matrix)
    misses = np.maximum(problem.row_lower - used, used - problem.row_upper)
    is_missed = misses > np.maximum(LARGEST_MISS, ROUNDING * (sizes @ np.abs(x)))
    is_missed &= sizes @ (1.0 * ~problem.integer) == 0
    if not is_missed.any():
        return None
    row = int(is_missed.argmax())
    entries = matrix[[row]]
    helps = np.sign(entries.data) * (1 if used[row] < problem.row_lower[row] else -1)
    columns, values = entries.indices, helps * x[entries.indices]
    ends = helps * suited.lower[columns], helps * suited.upper[columns]
    can_help = values < np.maximum(*ends)
    least = np.minimum(*ends)[can_help]
    steps = values[can_help] + 1 - least
    count = len(steps)
    if not count or steps.max() > WIDEST_RANGE:
        return None
    picks = sparse.csr_array(
        (helps[can_help], (np.arange(count), columns[can_help])), (count, suited.columns)
    )
    blocks = [
        [sparse.csr_array(suited.A), None],
        [picks, sparse.diags_array(-steps)],
        [None, sparse.csr_array(np.ones((1, count)))],
    ]
    return replace(
        suited,
        A=sparse.block_array(blocks, format="csc"),
        c=np.append(suited.c, np.zeros(count)),
        row_lower=np.concatenate((suited.row_lower, least, [1.0])),
        row_upper=np.append(suited.row_upper, np.full(count + 1, np.inf)),
        lower=np.append(suited.lower, np.zeros(count)),
        upper=np.append(suited.upper, np.ones(count)),
        given_integer=np.append(suited.integer, np.ones(count, bool)),
    )
