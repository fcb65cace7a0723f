"""The exact proofs, from the model alone. There is no tolerance."""

import numpy as np

from solver.proof.exact import numbers
from solver.proof.exact.model import ExactModel
from solver.proof.exact.numbers import Exacts, Number


def is_feasible(model: ExactModel, x: Exacts) -> bool:
    values = np.concatenate((x, model.times(x)))
    return bool(((model.lower <= values) & (values <= model.upper)).all())


def is_optimal(model: ExactModel, x: Exacts, y: Exacts) -> bool:
    """Whether `x` is feasible, and meets the lower bound on the objective that `y` gives."""
    costs = model.costs[: model.columns]
    return is_feasible(model, x) and _least(model, costs, y) == numbers.dot(costs, x)


def is_farkas_ray(model: ExactModel, y: Exacts) -> bool:
    least = _least(model, numbers.zeros(model.columns), y)
    return least is not None and least > 0


def is_improving_ray(model: ExactModel, ray: Exacts) -> bool:
    speeds = np.concatenate((ray, model.times(ray)))
    stopped = (speeds > 0) & model.has_upper | (speeds < 0) & model.has_lower
    return not stopped.any() and numbers.dot(model.costs[: model.columns], ray) < 0


def _least(model: ExactModel, costs: Exacts, y: Exacts) -> Number | None:
    """The bound on `costs · x` that the multipliers give, or None if it is minus infinity."""
    reduced = np.concatenate((costs - model.transposed_times(y), y))
    rising, falling = reduced > 0, reduced < 0
    if (rising & ~model.has_lower | falling & ~model.has_upper).any():
        return None
    bounds = np.where(rising, model.lower, np.where(falling, model.upper, numbers.ZERO))
    return numbers.dot(reduced, bounds)
