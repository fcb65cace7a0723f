"""What all findings are made of."""

import json
import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from dss.pages.formatting import number
from dss.pages.json import strict_json
from solver import Model, Status
from solver.models import Change

STOPPED = {
    Status.CANCELLED: "It was cancelled before it was finished.",
    Status.TIME_LIMIT: "The time limit came before it was finished.",
    Status.MEMORY_LIMIT: "It needs more memory than is allowed.",
    Status.NUMERICAL_FAILURE: "The model's numbers were too delicate to settle it.",
}
NO_OPTIMUM = {Status.INFEASIBLE: "No plan", Status.UNBOUNDED: "No limit"}


@dataclass
class Cell:
    text: str
    is_number: bool = True
    shade: int | None = None  # in a heat map, from 0 to 8
    scenario: int | None = None  # its position among the findings' scenarios


@dataclass
class Row:
    cells: list[Cell]
    scenario: int | None = None
    is_key: bool = True  # where there is no room for all


@dataclass
class Table:
    title: str
    headings: list[str]
    rows: list[Row]
    note: str = ""
    is_folded: bool = False

    def as_json(self) -> dict[str, Any]:
        """With what a template cannot work out. A `width` is a percentage of a PDF's page."""
        columns = list(zip(*(row.cells for row in self.rows), strict=True))
        sizes = [min(48, 4 + max(8, *(len(cell.text) for cell in cells))) for cells in columns]
        key = sum(row.is_key for row in self.rows)
        fewer = f"These are the {key} that matter most. The answer's page has more."
        return asdict(self) | {
            "headings": [
                {"text": text, "is_number": cells[0].is_number, "width": 100 * size // sum(sizes)}
                for text, cells, size in zip(self.headings, columns, sizes, strict=True)
            ],
            "has_scenarios": any(row.scenario is not None for row in self.rows),
            "key_note": fewer if key < len(self.rows) else self.note,
        }


@dataclass
class Findings:
    """`charts` are for dss.pages.curves. `figures` has the numbers in full, for programs."""

    title: str
    headline: str
    sentences: list[str] = field(default_factory=list)
    note: str = ""
    charts: list[dict[str, Any]] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    scenarios: list[dict[str, Any]] = field(default_factory=list)
    offer: str = ""  # the words of a button for the first scenario
    figures: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    is_finished: bool = True

    def scenario(self, name: str, changes: Sequence[Change]) -> int:
        self.scenarios.append({"name": name, "changes": [one.to_json() for one in changes]})
        return len(self.scenarios) - 1

    def warn(self, model: Model, warnings: Sequence[str], stopped: Status | None) -> None:
        self.warnings += [one for one in warnings if one not in model.problem.warnings]
        if stopped in STOPPED:
            self.warnings.append(STOPPED[stopped])
            self.is_finished = False

    def as_json(self) -> dict[str, Any]:
        tables = [table.as_json() for table in self.tables if table.rows]
        document: dict[str, Any] = json.loads(strict_json(vars(self) | {"tables": tables}))
        return document


def words(text: str) -> Cell:
    return Cell(text, is_number=False)


def figure(value: float | None) -> str:
    """To six digits, but never without its units."""
    if value is None or math.isnan(value):
        return "–"
    if math.isinf(value):
        return "No limit"
    return number(float(f"{value:.6g}") if abs(value) < 1e6 else round(value))


def optimum(objective: float, status: Status) -> str:
    return NO_OPTIMUM.get(status, "Not solved") if math.isnan(objective) else figure(objective)


def objective_label(model: Model) -> str:
    label = model.label("objective")
    return "the objective" if label == "objective" else label


def capital(text: str) -> str:
    """Of words that may be `objective_label`'s. A person's own names stay as they are."""
    return text.replace("the", "The", 1) if text.startswith("the objective") else text


def variable_labels(model: Model) -> list[str]:
    """Without the cell that a workbook's names end in, where a block gives a label."""
    labels = list(model.problem.column_names)
    for block in model.blocks:
        for row, column, entry in block.cells() if block.kind == "variables" else ():
            if entry.column is not None:
                labels[entry.column] = block.label(row, column) or labels[entry.column]
    return labels if len(set(labels)) == len(labels) else list(model.problem.column_names)
