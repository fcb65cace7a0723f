"""The rays that prove a problem infeasible or unbounded, computed anew from an engine's basis.

An engine's own ray has leftovers where it should have zeros. So only its *weights* are taken from
it: the few numbers from which the basis gives all the others.
"""

from dataclasses import dataclass

import numpy as np

from solver.engines.base import Ending
from solver.problem import Floats
from solver.proof import check
from solver.proof.double_double import decimals
from solver.proof.model import Model
from solver.proof.refinement import Refiner
from solver.result import VariableStatus

# A scaled weight below this share of the largest is the engine's rounding.
SMALLEST_WEIGHT = 1e-7
# Weights are cut to this many digits, so that those that should be equal are.
WEIGHT_DIGITS = 11


@dataclass(frozen=True, eq=False)
class Ray:
    direction: Floats  # with a largest entry of one
    weights: Floats
    holds: bool
    everywhere: Floats  # a double-double multiplier, or speed, for every variable


def farkas(model: Model, units: Floats, refiner: Refiner, ending: Ending) -> Ray:
    """Multipliers of the rows, from the costs that the engine's ray puts on the basic variables."""
    assert ending.ray is not None
    minus_ray, free = np.array([-ending.ray, 0 * ending.ray]), np.zeros((2, model.columns))
    of_columns, _ = model.matrix.reduced_costs(free, minus_ray, np.arange(model.columns))
    given = np.concatenate((of_columns[0], minus_ray[0]))
    sizes = np.abs(given * units) * (ending.basis == VariableStatus.BASIC.value)
    weights = _cut(np.where(sizes > SMALLEST_WEIGHT * sizes.max(initial=0), given, 0.0))
    costs = decimals(weights)
    combined = refiner.reduced_costs(costs).parts - costs
    y = combined[:, model.columns :]
    unbacked = np.isinf(np.where(combined[0] > 0, model.lower[0], model.upper[0]))
    holds = not combined[0][unbacked].any() and check.is_farkas_ray(model, y)
    return Ray(normalized(y[0]), weights, holds, combined)


def improving(model: Model, refiner: Refiner, ending: Ending) -> Ray:
    """A direction of the columns, from the speeds of the nonbasic variables in the engine's ray."""
    assert ending.ray is not None
    weights = _cut(np.where(ending.basis == VariableStatus.BASIC, 0.0, ending.ray))
    speeds = refiner.values(decimals(weights))
    limited = np.isfinite(np.where(speeds.rounded > 0, model.upper[0], model.lower[0]))
    direction = speeds.parts[:, : model.columns]
    holds = not speeds.rounded[limited].any() and check.is_improving_ray(model, direction)
    return Ray(normalized(direction[0]), weights, holds, speeds.parts)


def normalized(ray: Floats) -> Floats:
    return ray / (np.abs(ray).max(initial=0) or 1.0) + 0.0


def _cut(weights: Floats) -> Floats:
    cut, used = np.zeros(len(weights)), (np.isfinite(weights) & (weights != 0)).nonzero()[0]
    cut[used] = [float(f"{one:.{WEIGHT_DIGITS}g}") for one in normalized(weights[used]).tolist()]
    return cut
