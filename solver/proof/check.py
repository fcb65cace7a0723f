"""The last test of an answer, from the model alone: it uses no basis, no scaling and no factors.

All arrays are twofold. What is passed over as rounding is at most ROUNDING of the largest terms
that the row or column could have, which is less than one float's last digit, and never more than
LARGEST_MISS. Every comparison is written so that NaN fails it.
"""

import numpy as np

from solver.problem import Floats
from solver.proof.model import Model
from solver.proof.twofold import difference, dot
from solver.result import Residuals

ROUNDING = 1e-17
LARGEST_MISS = 1e-9
LARGEST_GAP = 1e-9
# A sum in twice the precision surely has its sign once it is this share of its terms.
SURE_SHARE = 1e-24


def optimum(model: Model, x: Floats, y: Floats) -> Residuals | None:
    """The residuals, if `x` is feasible and the duals `y` show that nothing is better."""
    rooms = _rooms(model, x, model.lower, model.upper)
    priced = _priced(model, model.costs, y)
    if rooms is None or priced is None:
        return None
    (below, above, primal), (reduced, dual) = rooms, priced
    # What each variable could still gain is its reduced cost times the whole way to its bound.
    steps = np.where(reduced[0] > 0, below, np.where(reduced[0] < 0, above, 0.0))
    gap = float(np.abs(reduced[0] * steps).sum())
    size = abs(model.objective(x)) + min(1.0, _largest(model.costs[0]) or 1.0)
    return Residuals(primal, dual, gap / size) if gap <= LARGEST_GAP * size else None


def is_farkas_ray(model: Model, y: Floats) -> bool:
    """Whether the rows, weighted by `y`, add up to one that no x within its bounds can meet."""
    priced = _priced(model, np.zeros((2, model.columns)), y)
    if priced is None:
        return False
    margin, terms = dot(priced[0], np.where(priced[0][0] > 0, model.lower, model.upper))
    return margin > SURE_SHARE * terms


def is_feasible(model: Model, x: Floats) -> bool:
    return _rooms(model, x, model.lower, model.upper) is not None


def is_improving_ray(model: Model, ray: Floats) -> bool:
    """Whether no bound stops a move along the ray, and the objective falls along it."""
    cone = (np.where(np.isinf(bound), bound, 0.0) for bound in (model.lower, model.upper))
    slope, terms = dot(model.costs[:, : model.columns], ray)
    return slope < -SURE_SHARE * terms and _rooms(model, ray, *cone) is not None


def _rooms(
    model: Model, x: Floats, lower: Floats, upper: Floats
) -> tuple[Floats, Floats, float] | None:
    """Each variable's distance from its two bounds and the largest miss, if that is rounding."""
    values = np.concatenate((x, model.matrix.times(x)[0]), axis=1)
    below, above = difference(values, lower), difference(upper, values)
    miss = -np.minimum(below, above)
    sizes = np.concatenate((np.ones(model.columns), model.matrix.sizes_by_row()))
    if not (miss <= np.minimum(LARGEST_MISS, ROUNDING * _largest(x[0]) * sizes)).all():
        return None
    return below, above, float(miss.max(initial=0.0)) + 0.0


def _priced(model: Model, costs: Floats, y: Floats) -> tuple[Floats, float] | None:
    """The reduced costs, if those that lean on a missing bound are rounding, and their largest."""
    of_columns, _ = model.matrix.reduced_costs(costs, y, np.arange(model.columns))
    reduced = np.concatenate((of_columns, y), axis=1)
    unbacked = np.isinf(np.where(reduced[0] > 0, model.lower[0], model.upper[0]))
    miss = np.abs(reduced[0]) * unbacked
    sizes = np.concatenate((model.matrix.sizes_by_column(np.ones(model.rows)), np.ones(model.rows)))
    if not (miss <= np.minimum(LARGEST_MISS, ROUNDING * _largest(y[0]) * sizes)).all():
        return None
    return reduced * ~unbacked, _largest(miss)


def _largest(values: Floats) -> float:
    return float(np.abs(values).max(initial=0.0))
