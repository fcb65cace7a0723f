"""What the proof hands back: a settled minimization, before it is put in the user's sense."""

from dataclasses import dataclass
from fractions import Fraction

from solver.problem import Floats
from solver.result import Basis, Proof, Residuals, Status


@dataclass(frozen=True, eq=False)
class Answer:
    """The fields mean what they do in a Result.

    `weights` has a number for each variable, from which the basis gives the ray again: the costs
    of the basic variables if infeasible, and the speeds of the nonbasic ones if unbounded.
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
