"""What an engine is: it takes a scaled problem, and ends at a basis with a claim about it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field

from solver.catalogue import Combination, load
from solver.core.watch import Watch
from solver.problem import Floats, Problem
from solver.result import Basis, Status
from solver.scaling.scaled import ScaledProblem


@dataclass(frozen=True, eq=False)
class Ending:
    """Where an engine ended, in unscaled units. None of it is proved yet.

    `claim` is optimal, infeasible, unbounded, or numerical failure. The `ray` of an infeasible
    ending has a multiplier for each row, and that of an unbounded one a speed for each variable.
    """

    claim: Status
    basis: Basis
    x: Floats
    duals: Floats
    ray: Floats | None = None


@dataclass(frozen=True)
class Snapshot:
    """How far a running engine has come. The objective is unscaled, and the rest is not.

    `signals` are the engine's own counts, from which the recommender tells how it will go on.
    """

    objective: float | None = None
    infeasibility: float | None = None
    gap: float | None = None
    signals: dict[str, float] = field(default_factory=dict)


class Engine(ABC):
    """All ways to run raise Stopped when the watch's limits are reached.

    `estimate` is set by an engine that knows the optimum closely before it has a basis for it.
    """

    estimate: Snapshot | None = None
    starts_afresh = False  # whether that is quicker than going on from a poor basis

    def __init__(self, scaled: ScaledProblem, combination: Combination, watch: Watch) -> None:
        self.scaled, self.combination, self.watch = scaled, combination, watch

    @classmethod
    @abstractmethod
    def first_basis(cls, problem: Problem) -> Basis | None:
        """The start that presolve should give it for a sparse problem, if it has use for one."""

    @abstractmethod
    def solve(self, start: Basis | None) -> Ending:
        """Solve the problem. `start` is a guess, which an engine may pass over."""

    @abstractmethod
    def resume(self, scaled: ScaledProblem, start: Basis) -> Ending:
        """Solve with other costs and bounds, keeping whatever still holds from the last run.

        `scaled` has this engine's matrix, and `start` is usually where that run ended.
        """

    @abstractmethod
    def correct(self, start: Basis, only_values: bool = False) -> Ending:
        """Go on with tight tolerances from a basis that is only a few pivots from the end.

        With `only_values` it may end at a feasible basis whose reduced costs are not quite right.
        """

    @abstractmethod
    def basis(self) -> Basis | None:
        """Where a run that was stopped had got to."""

    @abstractmethod
    def snapshot(self) -> Snapshot:
        """Another thread may ask this during a run, and then gets figures that are only close."""


def engine_class(combination: Combination) -> type[Engine]:
    return load(combination.method("algorithm").code)
