from dataclasses import dataclass
from operator import attrgetter
from typing import Any

from django import forms

from dss.pages.formatting import STATUS_LABELS
from solver.catalogue import STEPS
from solver.racing.measurement import Measurement

HEADINGS = {f"combination.{step.name}": step.label for step in STEPS.values()} | {
    "status": "Status",
    "total_seconds": "Total time",
    "scaling_seconds": "Scaling time",
    "basis_update_seconds": "Update time",
    "pivoting_seconds": "Pivoting time",
    "iterations": "Iterations",
    "phase1_iterations": "In Phase\N{NO-BREAK SPACE}I",
    "objective": "Objective",
}
SORTS = {path.removeprefix("combination."): path for path in HEADINGS}
WORDS = (*STEPS, "status")
DEFAULT_SORT = "total_seconds"


@dataclass(frozen=True)
class Column:
    heading: str
    numeric: bool
    order: str  # a value for aria-sort, or nothing
    next_sort: str


class TableForm(forms.Form):
    """Filters and sorts the table of trials. A value that makes no sense is ignored."""

    def __init__(self, data: Any, ranked: list[Measurement]) -> None:
        super().__init__(data)
        self.ranked = ranked
        choices = {
            step.name: (step.label, {name: method.label for name, method in step.methods.items()})
            for step in STEPS.values()
        } | {
            "presolve": ("Presolve", {"True": "With", "False": "Without"}),
            "status": ("Status", STATUS_LABELS),
        }
        for name, (label, options) in choices.items():
            self.fields[name] = forms.ChoiceField(
                label=label, choices={"": "Any"} | options, required=False
            )
        sort = data.get("sort", "")
        self.sort = sort if sort.removeprefix("-") in SORTS else DEFAULT_SORT

    def rows(self) -> list[Measurement]:
        self.is_valid()
        rows = self.ranked
        for name, wanted in self.cleaned_data.items():
            if wanted:
                value = attrgetter(name if name == "status" else f"combination.{name}")
                rows = [row for row in rows if str(value(row)) == wanted]
        return self._sorted(rows)

    def _sorted(self, rows: list[Measurement]) -> list[Measurement]:
        name, descending = self.sort.removeprefix("-"), self.sort.startswith("-")
        if name == DEFAULT_SORT:
            return rows[::-1] if descending else rows
        value = attrgetter(SORTS[name])
        if name in WORDS:
            return sorted(rows, key=value, reverse=descending)
        # The figures of a trial that did not finish are not results, so it stays at the end.
        # So does a disturbed one, among times.
        is_time = name.endswith("_seconds")
        shown, others = list[Measurement](), list[Measurement]()
        for row in rows:
            (shown if row.is_answer and not (is_time and row.disturbed) else others).append(row)
        return sorted(shown, key=lambda row: value(row) or 0, reverse=descending) + others

    def columns(self) -> list[Column]:
        return [
            Column(
                HEADINGS[path],
                numeric=name not in WORDS,
                order={name: "ascending", f"-{name}": "descending"}.get(self.sort, ""),
                next_sort=f"-{name}" if self.sort == name else name,
            )
            for name, path in SORTS.items()
        ]
