"""What a solve returns."""

from dataclasses import dataclass, field
from enum import IntEnum, StrEnum
from fractions import Fraction
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from solver.catalogue import Combination
from solver.display import notebook
from solver.display.notebook import Names
from solver.problem import Floats


class Status(StrEnum):
    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    TIME_LIMIT = "time_limit"
    ITERATION_LIMIT = "iteration_limit"
    MEMORY_LIMIT = "memory_limit"
    CANCELLED = "cancelled"
    NUMERICAL_FAILURE = "numerical_failure"

    @property
    def is_answer(self) -> bool:
        """Whether the problem was settled, with a proof that passed the check."""
        return self in (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED)


class Proof(StrEnum):
    """How an answer was proved."""

    FLOATING = "floating-point"
    EXACT = "exact"

    @property
    def description(self) -> str:
        if self is Proof.EXACT:
            return "Proved on the original model in exact fractions, with no rounding at all."
        return "Proved on the original model in floating-point arithmetic of about 32 digits."


class VariableStatus(IntEnum):
    """Where a basis puts a variable, or a row's activity."""

    BASIC = 0
    AT_LOWER = 1
    AT_UPPER = 2
    AT_ZERO = 3  # nonbasic and without bounds


# One VariableStatus for each column and then one for each row; as many are basic as there are rows.
Basis: TypeAlias = NDArray[np.int8]


@dataclass(frozen=True)
class Seconds:
    total: float = 0.0
    scaling: float = 0.0
    basis_update: float = 0.0
    pivoting: float = 0.0
    presolve: float = 0.0
    proof: float = 0.0
    # The interior point method's: laying out its Newton system, its iterations, the part of those
    # that factorizes, and the way from its last point to a proved basis.
    ordering: float = 0.0
    interior: float = 0.0
    factorization: float = 0.0
    crossover: float = 0.0


@dataclass(frozen=True)
class Residuals:
    """The largest miss of a bound, the largest wrong reduced cost, and the relative duality gap."""

    primal: float = 0.0
    dual: float = 0.0
    gap: float = 0.0


@dataclass(frozen=True)
class Estimate:
    """An objective that is not proved, and its gap as a share of it."""

    objective: float
    gap: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """The outcome of one solve, in the problem's own sense and units.

    Optimal: `objective`, `x`, `duals` (the objective's change for one more unit of a row's bound)
    and `reduced_costs`. Unbounded: a feasible `x`, and a `ray` over the columns. Infeasible: a
    `ray` of row multipliers, positive on lower bounds, or a warning that names crossed bounds.
    """

    status: Status
    combination: Combination
    objective: float | None = None
    x: Floats | None = field(default=None, repr=False)
    duals: Floats | None = field(default=None, repr=False)
    reduced_costs: Floats | None = field(default=None, repr=False)
    ray: Floats | None = field(default=None, repr=False)
    basis: Basis | None = field(default=None, repr=False)
    residuals: Residuals | None = None
    proof: Proof | None = None  # every answer has one
    estimate: Estimate | None = None  # if it was stopped after the central path had converged
    exact_objective: Fraction | None = field(default=None, repr=False)  # with `exact=True`
    rescued: bool = False  # the chosen method did not reach the answer, and another one did
    rivals: tuple[Combination, ...] = ()  # of a solve side by side: the others that were started
    iterations: int = 0  # all of them, the next four counts included
    phase1_iterations: int = 0
    safeguard_iterations: int = 0  # made by another method than the chosen one
    interior_iterations: int = 0  # steps along the central path
    crossover_iterations: int = 0  # the pivots that follow those
    seconds: Seconds = Seconds()
    warnings: list[str] = field(default_factory=list)  # the problem's, then the solve's
    # With `trace=True`: evenly spaced (iteration, objective) pairs.
    trace: list[tuple[int, float]] = field(default_factory=list, repr=False)
    names: Names = field(default=Names(), repr=False)

    def _repr_html_(self) -> str:
        facts = {
            "Status": self.status,
            "Objective": self.objective,
            "Proof": self.proof,
            "Combination": self.combination,
            "Iterations": self.iterations,
            "Seconds": notebook.rounded(self.seconds.total),
        }
        is_unbounded = self.status is Status.UNBOUNDED
        direction, multipliers = (self.ray, None) if is_unbounded else (None, self.ray)
        columns = {"Value": self.x, "Reduced cost": self.reduced_costs, "Ray": direction}
        return notebook.page(
            notebook.facts(facts),
            notebook.notes(self.warnings),
            self.names.column_table(columns),
            self.names.row_table({"Dual value": self.duals, "Ray": multipliers}),
        )
