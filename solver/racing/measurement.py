"""One combination's measured result, whether it is stored as a trial or not."""

from dataclasses import dataclass, fields

from solver.catalogue import Combination
from solver.result import Result, Status

# The process died or raised an error, so the solver reported nothing.
FAILED = "failed"
STOPPED = Status.TIME_LIMIT.value
ANSWERS = frozenset(status.value for status in Status if status.is_answer)
# The fields of `Seconds` that a measurement keeps, each as `<part>_seconds`.
TIMED_PARTS = (
    *("total", "scaling", "basis_update", "pivoting", "presolve"),
    *("ordering", "interior", "factorization", "crossover"),
)


@dataclass(slots=True)  # not frozen, which would double the time to read a run's trials
class Measurement:
    combination: Combination
    status: str
    objective: float | None = None
    iterations: int = 0
    phase1_iterations: int = 0
    safeguard_iterations: int = 0
    total_seconds: float = 0.0
    scaling_seconds: float = 0.0
    basis_update_seconds: float = 0.0
    pivoting_seconds: float = 0.0
    presolve_seconds: float = 0.0
    time_limit: float = 0.0  # what this trial was given, which in a race is less than the run's
    retimed: bool = False
    note: str = ""  # the solve's own warnings, one a line, or why it failed
    rescued: bool = False  # another method had to finish it, so its time is not its own
    proof: str = ""  # the kind, if it has an answer
    # The interior point method's; `solver.result` says what each covers.
    interior_iterations: int = 0
    crossover_iterations: int = 0
    ordering_seconds: float = 0.0
    interior_seconds: float = 0.0
    factorization_seconds: float = 0.0
    crossover_seconds: float = 0.0
    processor_seconds: float = 0.0  # zero where it was not measured
    disturbed: bool = False  # it waited for a core, so its times and its limit say too much

    @classmethod
    def of(cls, result: Result, time_limit: float, known_warnings: list[str]) -> "Measurement":
        return cls(
            combination=result.combination,
            status=result.status.value,
            objective=result.objective,
            iterations=result.iterations,
            phase1_iterations=result.phase1_iterations,
            safeguard_iterations=result.safeguard_iterations,
            interior_iterations=result.interior_iterations,
            crossover_iterations=result.crossover_iterations,
            **{f"{part}_seconds": getattr(result.seconds, part) for part in TIMED_PARTS},
            time_limit=time_limit,
            note="\n".join(text for text in result.warnings if text not in known_warnings),
            rescued=result.rescued and result.status.is_answer,
            proof=result.proof.value if result.proof else "",
        )

    def figures(self) -> dict[str, object]:
        return {name: getattr(self, name) for name in FIGURES}

    @property
    def is_answer(self) -> bool:
        return self.status in ANSWERS

    @property
    def is_own_answer(self) -> bool:
        """Only such a trial can set the time to beat, or show what its methods can do."""
        return self.status in ANSWERS and not self.rescued

    @property
    def is_timed(self) -> bool:
        """Only such a trial can win."""
        return self.is_own_answer and not self.disturbed

    @property
    def quiet_seconds(self) -> float:
        """The total time, or for a disturbed trial about what a quiet machine would have taken."""
        return self.processor_seconds if self.disturbed else self.total_seconds

    @property
    def is_stopped(self) -> bool:
        return self.status == STOPPED

    @property
    def has_crossover(self) -> bool:
        """Whether its work divides into an interior path and a crossover, not into two phases."""
        return bool(self.interior_iterations or self.crossover_iterations)

    @property
    def phase2_iterations(self) -> int:
        return self.iterations - self.phase1_iterations


# Every field but the combination; a stored trial has a column of each name.
FIGURES = tuple(field.name for field in fields(Measurement))[1:]
