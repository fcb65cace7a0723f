"""Small HTML tables, which a notebook shows in place of a result's `repr`."""

import math
from collections.abc import Mapping, Sequence
from html import escape
from typing import Any, NamedTuple

SHOWN_ROWS = 10
LONGEST_CELL = 80
SHOWN_NOTES = 5
LONGEST_NOTE = 400


class Names(NamedTuple):
    """A problem's given names. A result keeps these, and not the problem with its matrix."""

    rows: Sequence[str] | None = None
    columns: Sequence[str] | None = None

    def row_table(self, values: Mapping[str, Any]) -> str:
        return _named_table("Constraint", "r", self.rows, values)

    def column_table(self, values: Mapping[str, Any]) -> str:
        return _named_table("Variable", "x", self.columns, values)


def page(*parts: str) -> str:
    # Without these classes, a notebook takes the text between two dollar signs for mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def facts(values: Mapping[str, object]) -> str:
    """One row under its headings, without the values that are None."""
    known = {heading: value for heading, value in values.items() if value is not None}
    return table(list(known), [list(known.values())], 1)


def notes(sentences: Sequence[str]) -> str:
    shown = list(sentences[:SHOWN_NOTES])
    if len(sentences) > SHOWN_NOTES:
        shown.append(f"… and {len(sentences) - SHOWN_NOTES:,} more")
    return "".join(f"<p>{_text(sentence, LONGEST_NOTE)}</p>" for sentence in shown)


def table(headings: Sequence[str], rows: Sequence[Sequence[object]], total: int) -> str:
    """`rows` are the first of `total`."""
    head = "".join(f"<th>{_cell(heading)}</th>" for heading in headings)
    lines = ["".join(f"<td>{_cell(value)}</td>" for value in row) for row in rows]
    if total > len(rows):
        lines.append(f'<td colspan="{len(headings)}">… and {total - len(rows):,} more</td>')
    body = "".join(f"<tr>{line}</tr>" for line in lines)
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"


def _named_table(
    kind: str, prefix: str, names: Sequence[str] | None, values: Mapping[str, Any]
) -> str:
    arrays = {heading: array for heading, array in values.items() if array is not None}
    total = min(map(len, arrays.values()), default=0)
    rows = [
        [names[at] if names else f"{prefix}{at + 1}", *(array[at] for array in arrays.values())]
        for at in range(min(total, SHOWN_ROWS))
    ]
    return table([kind, *arrays], rows, total) if total else ""


def _cell(value: object) -> str:
    if isinstance(value, float):
        return "unknown" if math.isnan(value) else f"{value + 0.0:.10g}".replace("inf", "∞")
    return f"{value:,}" if isinstance(value, int) else _text(str(value), LONGEST_CELL)


def _text(text: str, longest: int) -> str:
    shown = "".join(each if each.isprintable() else "?" for each in text[:longest])
    return escape(shown) + "…" * (len(text) > longest)


def rounded(seconds: float) -> float:
    """A time has no more than three digits that mean anything."""
    return float(f"{seconds:.3g}")
