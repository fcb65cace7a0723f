"""The public problems in ../shared/problems, with their right answers."""

import csv
from dataclasses import dataclass
from pathlib import Path

import solver

FOLDER = Path(__file__).resolve().parents[2] / "shared" / "problems"


@dataclass(frozen=True)
class Entry:
    path: Path
    collection: str
    name: str
    rows: int
    columns: int
    status: str
    objective: float | None

    def read(self) -> solver.Problem:
        return solver.read(self.path)

    def agrees(self, status: str, objective: float | None) -> bool:
        if self.objective is None or objective is None:
            return status == self.status
        error = abs(objective - self.objective)
        return status == self.status and error <= 1e-6 * (1 + abs(self.objective))

    def __str__(self) -> str:
        return f"{self.collection}/{self.name}"


def entries(*collections: str) -> list[Entry]:
    """The problems of the named collections, or of all; none where the folder is absent."""
    if not FOLDER.is_dir():
        return []
    with (FOLDER / "expected.csv").open(newline="") as file:
        return [
            Entry(
                FOLDER / row["file"],
                row["collection"],
                row["name"],
                int(row["rows"]),
                int(row["columns"]),
                row["status"],
                float(row["objective"]) if row["objective"] else None,
            )
            for row in csv.DictReader(file)
            if not collections or row["collection"] in collections
        ]
