"""Numbers as spreadsheets show them: 1,234.5 or 1.234,5 or 1 234,5, with $, € or %."""

import re
from collections.abc import Iterable
from decimal import Decimal

from solver.formats.errors import quoted

LONGEST_NUMBER = 100  # characters
CURRENCY = re.compile(r"[$€£¥₹]|\b(?:USD|EUR|GBP|CHF)\b")
GROUPING_BLANK = re.compile(r"(?<=\d)[ '’](?=\d{3}(?!\d))")
WIDE = str.maketrans("０１２３４５６７８９．－", "0123456789.-")
SHAPES = {
    mark: re.compile(
        rf"[+-]?(?=\{mark}?\d)(\d*|[1-9]\d{{0,2}}(\{group}\d{{3}})+|\d\d?(\{group}\d\d)+\{group}\d{{3}})"
        rf"(\{mark}\d*)?([eE][+-]?\d{{1,3}})?",
        re.ASCII,
    )
    for mark, group in (".,", ",.")
}


class Numbers:
    """Reads all of a table's numbers with the one decimal mark that they show between them.

    Where none shows it, `1,250` could be either of two numbers, and the table's `separator`
    decides. `guessed` then keeps the number, with its mark.
    """

    def __init__(self, texts: Iterable[str], separator: str) -> None:
        shown = {marks[0] for text in texts if len(marks := _marks(_bare(text)[0])) == 1}
        self.is_sure = len(shown) == 1
        self.is_mixed = len(shown) == 2
        self.mark = shown.pop() if self.is_sure else "," if separator == ";" else "."
        self.has_commas = separator == ","
        self.guessed: dict[str, str] = {}

    def read(self, text: str) -> Decimal:
        """Raises a ValueError that says what is wrong with the text."""
        bare, scale = _bare(text)
        marks = _marks(bare)
        if not marks:
            raise ValueError(f"{quoted(text)} is not a number")
        if self.mark not in marks:
            raise ValueError(
                f"{quoted(text)} does not have the same decimal mark as other numbers in the table"
            )
        if not self.is_sure and re.search("[.,]", bare) and len(marks) == 2:
            if self.is_mixed or not (self.mark in bare or self.has_commas):
                raise ValueError(
                    f"{quoted(text)} could have a decimal mark or a thousands separator; "
                    "write numbers without thousands separators"
                )
            if "," in bare or not self.has_commas:
                self.guessed[text] = "," if "," in bare else "."
        group = "," if self.mark == "." else "."
        return Decimal(bare.replace(group, "").replace(self.mark, ".")) * scale


def looks_like_number(text: str) -> bool:
    return bool(_marks(_bare(text)[0]))


def _marks(bare: str) -> list[str]:
    """The decimal marks with which the text is a number."""
    return [mark for mark, shape in SHAPES.items() if shape.fullmatch(bare)]


def _bare(text: str) -> tuple[str, Decimal]:
    """The digits and the sign, and what to multiply them by."""
    if len(text) > LONGEST_NUMBER:
        return "", Decimal(1)
    text = GROUPING_BLANK.sub(
        "", CURRENCY.sub("", re.sub("[−–]", "-", text.translate(WIDE)))
    ).strip()
    scale = Decimal(1)
    if text.startswith("(") and text.endswith(")"):
        text, scale = text[1:-1].strip(), -scale
    elif text.endswith("-") and text[:1].isdigit():
        text, scale = text[:-1], -scale
    if text.endswith("%"):
        text, scale = text[:-1].strip(), scale / 100
    return re.sub(r"^([+-]) +", r"\1", text), scale
