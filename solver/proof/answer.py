"""What the proof hands back: a settled minimization, before it is put in the user's sense."""

import math
from dataclasses import dataclass
from fractions import Fraction

from solver.problem import Floats
from solver.result import Basis, Proof, Residuals, Status


@dataclass(frozen=True, eq=False)
class Answer:
    """The fields mean what they do in a Result.

    `weights` has a number for each variable, from which the basis gives the ray again: the costs
    of the basic variables if infeasible, and the speeds of the nonbasic ones if unbounded.
    `condition` is by how much the basis magnifies an error in the data, as far as that is known.
    `terms` adds up the sizes of all that cancels in an optimum's objective and its bound.
    `is_lenient` says that the answer passes over rounding in the data.
    """

    status: Status
    proof: Proof
    basis: Basis | None = None
    objective: float | None = None
    exact_objective: Fraction | None = None
    x: Floats | None = None
    duals: Floats | None = None
    reduced_costs: Floats | None = None
    ray: Floats | None = None
    weights: Floats | None = None
    residuals: Residuals | None = None
    warnings: tuple[str, ...] = ()
    condition: float = math.inf
    terms: float = math.inf
    is_lenient: bool = False
