"""The rows of the page's table of trials. A template takes ten times as long to make them."""

from collections.abc import Iterable
from html import escape

from django.utils.safestring import SafeString

from dss.pages.filters import methods
from dss.pages.formatting import (
    STATUS_LABELS,
    duration,
    iteration_notes,
    number,
    status_label,
    time_text,
)
from solver.racing.measurement import Measurement


def table_rows(trials: Iterable[Measurement], leaders: list[Measurement]) -> SafeString:
    leading = set(map(id, leaders))
    return SafeString(
        "\n".join(
            f'<tr class="{"winner" * (id(one) in leading)}">{_cells(one)}</tr>' for one in trials
        )
    )


def _cells(one: Measurement) -> str:
    algorithm, *others = (method.label for method in methods(one.combination))
    return "".join(
        [
            _cell("wraps", algorithm, "with presolve" * one.combination.presolve),
            *(_cell("wraps", label) for label in others),
            _status(one),
            _times(one),
            _cell("number", f"{one.iterations:,}", *iteration_notes(one)),
            _cell("number", f"{one.phase1_iterations:,}"),
            _cell("number", number(one.objective)),
        ]
    )


def _cell(style: str, text: str, *notes: str) -> str:
    text = escape(text)
    for note in filter(None, notes):
        text += f" <br><small>{escape(note)}</small>"
    return f'<td class="{style}">{text}</td>'


def _status(one: Measurement) -> str:
    if one.rescued or one.disturbed:
        style, note = status_label(one).lower(), STATUS_LABELS[one.status].lower()
    else:
        style, note = one.status, "" if one.is_answer else one.note
    beneath = f' <br><small class="note">{escape(note)}</small>' if note else ""
    return f'<td><span class="badge {escape(style)}">{status_label(one)}</span>{beneath}</td>'


def _times(one: Measurement) -> str:
    if one.disturbed or not one.is_answer:
        return _cell("number muted wraps", time_text(one)) + 3 * "<td></td>"
    notes = ["timed again" * one.retimed]
    if one.has_crossover:
        notes += [
            f"{duration(one.interior_seconds)} interior",
            f"{duration(one.crossover_seconds)} crossover",
        ]
    parts = (one.scaling_seconds, one.basis_update_seconds, one.pivoting_seconds)
    total = _cell("number", duration(one.total_seconds), *notes)
    return total + "".join(_cell("number", duration(seconds)) for seconds in parts)
