"""How cells look: their number formats, weights, colours and alignment."""

import re
from typing import Any
from xml.sax.saxutils import quoteattr

from solver.formats.sheets.opendocument.words import FORMATTING, NUMBER, STYLE

DEEPEST_PARENTS = 16
MOST_STYLES = 10_000
FIRST_OWN_FORMAT = 164
# The short and the long code of each part of a date.
DATE_PARTS = {
    "year": ("yy", "yyyy"),
    "month": ("m", "mm"),
    "day": ("d", "dd"),
    "day-of-week": ("ddd", "dddd"),
    "hours": ("h", "hh"),
    "minutes": ("m", "mm"),
    "seconds": ("s", "ss"),
}
FIXED_PARTS = {
    "am-pm": "AM/PM",
    "boolean": '"TRUE";"TRUE";"FALSE"',
    "fraction": "# ??/??",
    "scientific-number": "0.00E+00",
    "text-content": "@",
}
# The conditions that Excel's sections stand for.
SECTIONS = ([">=0"], [">0", "<0"], [">0", "<0", "=0"])
ALIGNMENTS = {"start": "left", "left": "left", "center": "center", "end": "right", "right": "right"}
CHARACTERS_IN = {"in": 13, "cm": 5.1, "mm": 0.51, "pt": 0.18}


class Styles:
    """`add` the document's styles, ask for the `number` of some, and then for the `part`."""

    def __init__(self) -> None:
        self._styles: dict[str, dict[str, str]] = {}
        self._formats: dict[str, tuple[str, list[tuple[str, str]]]] = {}
        self._numbers: dict[str, int] = {}
        self._looks: dict[tuple[str, str, str, str], int] = {self._look({}): 0}

    def add(self, styles: Any) -> None:
        for style in styles.iterchildren(f"{STYLE}style"):
            if style.get(f"{STYLE}family") in ("table-cell", "table-column"):
                found = {key: value for one in (style, *style) for key, value in one.items()}
                self._styles[style.get(f"{STYLE}name")] = found
        for style in styles.iterchildren(f"{NUMBER}*"):
            maps = [
                (one.get(f"{STYLE}condition", ""), one.get(f"{STYLE}apply-style-name", ""))
                for one in style.iterchildren(f"{STYLE}map")
            ]
            code = "".join(_code(part, style) for part in style.iterchildren(f"{NUMBER}*"))
            self._formats[style.get(f"{STYLE}name")] = code, maps

    def number(self, name: str) -> int:
        if name not in self._numbers:
            found = dict(self._styles.get(name, {}))
            parent = found
            for _ in range(DEEPEST_PARENTS):
                parent = self._styles.get(parent.get(f"{STYLE}parent-style-name", ""), {})
                found = parent | found
            look = self._look(found if len(self._looks) < MOST_STYLES else {})
            self._numbers[name] = self._looks.setdefault(look, len(self._looks))
        return self._numbers[name]

    def width(self, name: str) -> float:
        """Of a column, in characters."""
        given = self._styles.get(name, {}).get(f"{STYLE}column-width", "")
        found = re.fullmatch(r"(\d{1,4}(?:\.\d+)?)(in|cm|mm|pt)", given)
        return min(255, float(found[1]) * CHARACTERS_IN[found[2]]) if found else 11.5

    def part(self) -> str:
        """The content of an .xlsx file's styleSheet."""
        codes, fonts, fills = (
            [*dict.fromkeys(one)] for one in [*zip(*self._looks, strict=True)][:3]
        )
        fills.insert(1, '<patternFill patternType="gray125"/>')  # Excel reserves that place
        formats = {code: at and FIRST_OWN_FORMAT + at for at, code in enumerate(codes)}
        font_at, fill_at = ({one: at for at, one in enumerate(some)} for some in (fonts, fills))
        lists = {
            "numFmts": [
                f'<numFmt numFmtId="{at}" formatCode={quoteattr(code)}/>'
                for code, at in formats.items()
                if at
            ],
            "fonts": [f'<font>{one}<name val="Arial"/></font>' for one in fonts],
            "fills": [f"<fill>{one}</fill>" for one in fills],
            "borders": ["<border/>"],
            "cellStyleXfs": ["<xf/>"],
            "cellXfs": [
                f'<xf numFmtId="{formats[code]}" fontId="{font_at[font]}" fillId="{fill_at[fill]}" '
                'borderId="0" xfId="0" applyNumberFormat="1" applyFont="1" applyFill="1" '
                f'applyAlignment="1">{alignment}</xf>'
                for code, font, fill, alignment in self._looks
            ],
        }
        return "".join(
            f'<{tag} count="{len(items)}">{"".join(items)}</{tag}>'
            for tag, items in lists.items()
            if items
        )

    def _look(self, style: dict[str, str]) -> tuple[str, str, str, str]:
        """Its number format, and the markup of its font, its fill and its alignment."""
        ink, paper = (_colour(style.get(FORMATTING + key)) for key in ("color", "background-color"))
        font = "<b/>" * (style.get(f"{FORMATTING}font-weight") == "bold")
        font += "<i/>" * (style.get(f"{FORMATTING}font-style") == "italic")
        font += '<sz val="10"/>' + f'<color rgb="{ink}"/>' * bool(ink)
        fill = f'<patternFill patternType="solid"><fgColor rgb="{paper}"/></patternFill>'
        side = ALIGNMENTS.get(style.get(f"{FORMATTING}text-align", ""), "general")
        wraps = int(style.get(f"{FORMATTING}wrap-option") == "wrap")
        return (
            self._format(style.get(f"{STYLE}data-style-name", "")),
            font,
            fill if paper else '<patternFill patternType="none"/>',
            f'<alignment horizontal="{side}" wrapText="{wraps}"/>',
        )

    def _format(self, name: str) -> str:
        code, maps = self._formats.get(name, ("", []))
        if [condition.removeprefix("value()") for condition, _ in maps] in SECTIONS:
            code = ";".join([*(self._formats.get(one, ("", []))[0] for _, one in maps), code])
        return code or "General"


def _colour(text: str | None) -> str:
    return f"FF{text[1:].upper()}" if text and re.fullmatch("#[0-9a-fA-F]{6}", text) else ""


def _code(part: Any, style: Any) -> str:
    kind = part.tag.removeprefix(NUMBER)
    if kind in DATE_PARTS:
        code = DATE_PARTS[kind][part.get(f"{NUMBER}style") == "long"]
        is_elapsed = kind == "hours" and style.get(f"{NUMBER}truncate-on-overflow") == "false"
        return f"[{code}]" if is_elapsed else "mm" * (part.get(f"{NUMBER}textual") == "true") + code
    if kind == "number":
        return _digits(part)
    if kind in ("text", "currency-symbol"):
        texts = (part.text or "").replace('"', "").split("%")
        sign = "%" if style.tag == f"{NUMBER}percentage-style" else "\\%"
        return sign.join(f'"{text}"' if text else "" for text in texts)
    return FIXED_PARTS.get(kind, "")


def _digits(part: Any) -> str:
    def count(name: str, default: int) -> int:
        return min(30, int(part.get(NUMBER + name, default)))

    is_grouped = part.get(f"{NUMBER}grouping") == "true"
    if (places := count("decimal-places", -1)) < 0 and not is_grouped:
        return "General"
    whole = ("0" * count("min-integer-digits", 1)).rjust(4 if is_grouped else 1, "#")
    whole = f"{whole[:-3]},{whole[-3:]}" if is_grouped else whole
    decimals = ("0" * count("min-decimal-places", places)).ljust(places, "#")
    thousands = "," * (part.get(f"{NUMBER}display-factor", "").count("000"))
    return whole + f".{decimals}" * bool(decimals) + thousands
