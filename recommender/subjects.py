"""The problems of the starter history, and one timed and checked trial of them."""

import csv
import time
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import solver
from recommender.features import features_of
from recommender.history import ProblemRecord
from solver import Combination, Problem, Result, Status, generators
from solver.timing import SHORT_SECONDS, measure

# The clock on the wall only guards against a solve that never asks whether to stop.
WALL_FACTOR = 100


@dataclass(frozen=True)
class Subject:
    key: str
    family: str
    source: Path | tuple[str, int]  # a file, or a generated family and a size
    status: str = Status.OPTIMAL
    objective: float | None = None

    def record(self) -> ProblemRecord:
        origin = "public" if isinstance(self.source, Path) else "generated"
        return ProblemRecord(self.key, self.family, origin, features_of(_load(self.source)))

    def run(self, combination: Combination, limit: float) -> tuple[Status, float, str]:
        """The status, the seconds and any complaint. A wrong answer counts as a failure."""
        problem = _load(self.source)
        result, seconds = _timed(problem, combination, limit)
        if result.status.is_answer and seconds < SHORT_SECONDS / 2:
            again = [_timed(problem, combination, limit)[1] for _ in range(2)]
            seconds = sorted([seconds, *again])[1]
        if result.status is Status.CANCELLED:
            return Status.TIME_LIMIT, seconds, ""
        if result.status.is_answer and not self._agrees(result):
            complaint = (
                f"{self.key} with {combination}: {result.status} {result.objective}, "
                f"but {self.status} {self.objective} is expected"
            )
            return Status.NUMERICAL_FAILURE, seconds, complaint
        return result.status, seconds, ""

    def _agrees(self, result: Result) -> bool:
        if self.objective is None or result.objective is None:
            return result.status == self.status
        error = abs(result.objective - self.objective)
        return result.status == self.status and error <= 1e-6 * (1 + abs(self.objective))


def public_subjects(folder: Path) -> list[Subject]:
    """The problems that the folder's expected.csv lists. Raises OSError or ValueError."""
    path = folder / "expected.csv"
    with path.open(newline="", encoding="utf-8") as file:
        rows = csv.DictReader(file, restval="")
        needed = {"file", "collection", "name", "family", "status", "objective"}
        if missing := needed - set(rows.fieldnames or ()):
            raise ValueError(f"{path} lacks the columns {', '.join(sorted(missing))}")
        return [
            Subject(
                f"{row['collection']}/{row['name']}",
                row["family"],
                folder / row["file"],
                row["status"],
                float(row["objective"]) if row["objective"] else None,
            )
            for row in rows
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


def _timed(problem: Problem, combination: Combination, limit: float) -> tuple[Result, float]:
    """Count processor time, which is the wall's on an idle machine and steadier on a busy one."""
    start = time.thread_time()
    result = measure(
        problem,
        combination,
        WALL_FACTOR * limit,
        repeats=1,
        cancelled=lambda: time.thread_time() - start > limit,
    )
    return result, min(result.seconds.total, time.thread_time() - start)
