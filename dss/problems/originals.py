"""Reading a stored problem's file again, for all that the stored matrix leaves out."""

from dataclasses import replace
from typing import IO

import numpy as np
from scipy import sparse

import solver
from solver.formats import Limits
from solver.models import load_file

# Another version may work out a cell's last digits in another order.
AGREEMENT = 1e-12


def read_again(
    file: IO[bytes], name: str, limits: Limits, stored: solver.Problem
) -> solver.Model | None:
    """Nothing if this version reads the file differently, since stored answers would not fit."""
    try:
        model = load_file(file, name, sheet=stored.sheet or None, limits=limits)
    except solver.ReadError:
        return None
    if not is_same(model.problem, stored):
        return None
    model.problem = replace(
        model.problem, name=stored.name, maximize=stored.maximize, warnings=stored.warnings
    )
    return model


def is_same(first: solver.Problem, second: solver.Problem) -> bool:
    """In their numbers. Names and the sense may differ."""
    if first.A.shape != second.A.shape:
        return False
    for name in ("c", "constant", "row_lower", "row_upper", "lower", "upper", "integer"):
        if not np.allclose(getattr(first, name), getattr(second, name), AGREEMENT, 0):
            return False
    one, other = sparse.csc_array(first.A), sparse.csc_array(second.A)
    return not (abs(one - other) > AGREEMENT * abs(one)).nnz
