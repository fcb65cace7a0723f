"""From the form to a dialog, and what the page says beside each of its fields."""

from dataclasses import dataclass, field
from itertools import zip_longest

from django.http import QueryDict

from dss.pages.formatting import counted, some_of
from dss.problems.setting_up.books import OpenBook
from solver import ReadError
from solver.formats.sheets.dialog import SWITCHES, Dialog, Line, areas_in
from solver.formats.sheets.model import BINARY, INTEGER, MAXIMIZE, MINIMIZE, TARGET
from solver.formats.sheets.settings import Settings
from solver.formats.sheets.values import Area

GOALS = {MAXIMIZE: "Maximize", MINIMIZE: "Minimize", TARGET: "Reach a value"}
RELATIONS = {1: "≤", 2: "=", 3: "≥", INTEGER: "whole", BINARY: "0 or 1"}
SWITCH_LABELS = {
    "neg": "Variables are at least 0, unless a constraint gives them another lower bound",
    "int": "All variables are whole numbers",
    "rlx": "Ignore the constraints that ask for whole numbers",
}
MOST_MARKED = 200  # ranges of one field
MOST_NAMED, MOST_LABELS = 3, 20_000


@dataclass
class Remark:
    text: str = ""
    is_error: bool = False
    areas: list[Area] = field(default_factory=list)

    @classmethod
    def of(cls, error: ReadError) -> "Remark":
        return cls(f"{error.cause[0].upper()}{error.cause[1:]}.", is_error=True)


def dialog_from(data: QueryDict, homes: list[str]) -> Dialog:
    """A choice that the page does not offer falls back to the first that it does."""

    def chosen(text: str | None, choices: dict[int, str]) -> int:
        return next((key for key in choices if str(key) == text), min(choices))

    parts = zip_longest(*map(data.getlist, ("lhs", "rel", "rhs")), fillvalue="")
    return Dialog(
        sheet=next((name for name in homes if name == data.get("sheet")), homes[0]),
        objective=data.get("opt", ""),
        goal=chosen(data.get("typ"), GOALS),
        target=data.get("val", ""),
        variables=data.get("adj", ""),
        lines=[Line(left, chosen(relation, RELATIONS), right) for left, relation, right in parts],
        switches={key for key in SWITCHES if key in data},
    )


def remarks_on(opened: OpenBook, dialog: Dialog, is_final: bool = False) -> dict[str, Remark]:
    """By field. Until the dialog `is_final`, an empty field is no fault."""
    settings, remarks = Settings(dialog.applied_to(opened.book), dialog.sheet), {}
    for key, text in dialog.fields.items():
        if text or is_final:
            try:
                areas = areas_in(settings, key, text)
                remarks[key] = Remark(_named(opened, areas), False, areas[:MOST_MARKED])
            except ReadError as error:
                remarks[key] = Remark.of(error)
    return remarks


def _named(opened: OpenBook, areas: list[Area]) -> str:
    """By their labels, which show at a glance whether the right cells were picked."""
    if not areas:
        return ""
    labels = [_labels(opened, area) for area in areas[:MOST_NAMED]]
    words = some_of(labels + [""] * len(areas[MOST_NAMED:]), MOST_NAMED) if all(labels) else ""
    count = sum(area.size for area in areas)
    return words if words and count == 1 else counted(count, "cell") + f": {words}" * bool(words)


def _labels(opened: OpenBook, area: Area) -> str:
    """Such as "Make, Oak chair to Desk, Jan to Dec"."""
    if area.height + area.width > MOST_LABELS:
        return ""
    title, *sides = opened.labels.headings(area)
    spans = [f"{one[0]} to {one[-1]}" for one in sides if one[1:] and one[0] and one[-1]]
    return ", ".join(filter(None, [title, *spans]))
