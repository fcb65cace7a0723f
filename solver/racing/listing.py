"""A folder's expected.csv, which lists its problem files with their right answers."""

import csv
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from solver.formats import read
from solver.problem import Problem

FILE_NAME = "expected.csv"
AGREEMENT = 1e-6  # listed objectives are rounded


@dataclass(frozen=True)
class Entry:
    path: Path
    collection: str
    name: str
    family: str  # near relatives share one
    rows: int
    columns: int
    status: str
    objective: float | None

    def read(self) -> Problem:
        return read(self.path)

    def agrees(self, status: str, objective: float | None) -> bool:
        return status == self.status and is_close(objective, self.objective)

    def __str__(self) -> str:
        return f"{self.collection}/{self.name}"


def is_close(objective: float | None, expected: float | None) -> bool:
    """An objective that is absent contradicts nothing."""
    if objective is None or expected is None:
        return True
    return abs(objective - expected) <= AGREEMENT * (1 + abs(expected))


def read_entries(folder: Path, required: Collection[str] = ()) -> list[Entry]:
    """Only the column `file` and those `required` must be there. Raises OSError or ValueError."""
    path = folder / FILE_NAME
    with path.open(newline="", encoding="utf-8-sig", errors="replace") as file:
        rows = csv.DictReader(file, restval="")
        try:
            if missing := {"file", *required} - set(rows.fieldnames or ()):
                raise ValueError(f"it lacks the columns {', '.join(sorted(missing))}")
            return [_entry(folder, row) for row in rows]
        except (ValueError, csv.Error) as error:
            raise ValueError(f"{path}, line {rows.line_num}: {error}") from error


def _entry(folder: Path, row: dict[str, str]) -> Entry:
    path = folder / row["file"]
    return Entry(
        path=path,
        collection=row.get("collection") or folder.name,
        name=row.get("name") or path.name.partition(".")[0],
        family=row.get("family", ""),
        rows=int(row.get("rows") or 0),
        columns=int(row.get("columns") or 0),
        status=row.get("status", ""),
        objective=float(row["objective"]) if row.get("objective") else None,
    )
