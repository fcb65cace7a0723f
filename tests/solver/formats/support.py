"""Small helpers for the tests of the formats."""

import numpy as np
import pytest
from scipy import sparse

import solver
from solver.formats import read_bytes

SMALL_MPS = """\
NAME          SMALL
ROWS
 N  cost
 G  need
COLUMNS
    x         cost                 2   need                 1
    y         cost                 3   need                 1
RHS
    rhs       need                 4
BOUNDS
 UP bnd       x                  1.5
ENDATA
"""
SMALL_LP = """\
\\Problem name: SMALL
Minimize
 cost: 2 x + 3 y
Subject To
 need: x + y >= 4
Bounds
 x <= 1.5
End
"""


def parse(text):
    return read_bytes(text.encode())


def refusal(content, **options):
    with pytest.raises(solver.ReadError) as caught:
        read_bytes(content.encode() if isinstance(content, str) else content, **options)
    return caught.value


def dense(problem):
    return problem.A.toarray() if sparse.issparse(problem.A) else problem.A


def costs(problem):
    return dict(zip(problem.column_names, problem.c.tolist(), strict=True))


def bounds(problem):
    limits = zip(problem.lower.tolist(), problem.upper.tolist(), strict=True)
    return dict(zip(problem.column_names, limits, strict=True))


def rows(problem):
    """Each row's name, with its lower limit, its terms and its upper limit."""
    terms = [
        {problem.column_names[column]: row[column] for column in np.flatnonzero(row)}
        for row in dense(problem)
    ]
    stated = zip(problem.row_lower.tolist(), terms, problem.row_upper.tolist(), strict=True)
    return dict(zip(problem.row_names, stated, strict=True))


def marks(problem):
    return [problem.column_names[column] for column in np.flatnonzero(problem.integer)]


def meaning(problem):
    """Everything that a file states, in order, as plain values that compare exactly."""
    tables = [list(table(problem).items()) for table in (costs, rows, bounds)]
    return problem.name, problem.maximize, problem.constant, problem.A.shape, tables, marks(problem)


def warned(problem, *words):
    return any(all(word in warning for word in words) for warning in problem.warnings)
