"""The problems of the starter history, and one timed and checked trial of them."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import solver
from recommender.assessment.scoring import TERMS, Terms
from recommender.history import RESCUED, ProblemRecord
from recommender.probe import features_of
from solver import Combination, Problem, Status, generators
from solver.racing import run_trial
from solver.racing.listing import is_close, read_entries

DISTURBED = "disturbed"  # in place of the status of a trial that had to wait for a core


@dataclass(frozen=True)
class Subject:
    key: str
    family: str
    source: Path | tuple[str, int]  # a file, or a generated family and a size
    status: str = Status.OPTIMAL  # empty if it is not known
    objective: float | None = None
    origin: str = "generated"

    @property
    def is_dense(self) -> bool:
        return _load(self.source).is_dense

    @property
    def limit(self) -> float:
        return TERMS.get(self.origin, Terms()).limit

    def record(self) -> ProblemRecord:
        return ProblemRecord(self.key, self.family, self.origin, features_of(_load(self.source)))

    def run(self, combination: Combination, limit: float) -> tuple[str, float, str]:
        """The status, the seconds and any complaint. A wrong answer counts as a failure."""
        trial, _ = run_trial(_load(self.source), combination, limit)
        is_right = self.status in (trial.status, "") and is_close(trial.objective, self.objective)
        if trial.is_answer and not is_right:
            complaint = (
                f"{self.key} with {combination}: {trial.status} {trial.objective}, "
                f"but {self.status} {self.objective} is expected"
            )
            return Status.NUMERICAL_FAILURE.value, trial.total_seconds, complaint
        status = RESCUED if trial.rescued else DISTURBED if trial.disturbed else trial.status
        return status, trial.total_seconds, ""


def public_subjects(folder: Path, origin: str = "public") -> list[Subject]:
    """The problems that the folder's expected.csv lists. Raises OSError or ValueError."""
    listed = read_entries(folder, ("collection", "name", "family", "status", "objective"))
    keys = [str(one) if origin == "public" else f"{origin}/{one.name}" for one in listed]
    return [
        Subject(key, one.family, one.path, one.status, one.objective, origin)
        for key, one in zip(keys, listed, strict=True)
    ]


def generated_subjects() -> list[Subject]:
    return [
        Subject(f"generated/{family}-{size}", f"generated/{family}", (family, size))
        for family, (_, sizes) in generators.FAMILIES.items()
        for size in sizes
    ]


@cache
def _load(source: Path | tuple[str, int]) -> Problem:
    if isinstance(source, Path):
        return solver.read(source)
    family, size = source
    return generators.FAMILIES[family][0](size)
