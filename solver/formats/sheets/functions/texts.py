"""Functions of text."""

import re
from contextlib import suppress
from decimal import Decimal

from solver.formats.linear import ONE, ZERO
from solver.formats.sheets.entries import FROM_1904, numeral
from solver.formats.sheets.functions.arithmetic import rounded
from solver.formats.sheets.functions.table import Cells, function, in_full, items, known, of_values
from solver.formats.sheets.number_formats import formatted_exactly
from solver.formats.sheets.values import (
    LONGEST_TEXT,
    ExcelError,
    Grid,
    NotUnderstoodError,
    Scalar,
    Value,
    amount,
    number,
    plain,
    text,
    truth,
    whole,
)

# In a format: the letters and the decimal comma of other languages, a language's code, and padding.
FOREIGN_FORMAT = re.compile(r"[^\W\dymdhs]|0,0{1,2}(?!0)|\[\$|[_*?]")
SAFE_FORMAT = re.compile(r'"[^"]*"|\\.|am/pm|general|e[+-]|\[\$[^-\]]*\]')


def _length(value: Scalar, less: int = 0) -> int:
    if whole(value) < less:
        raise ExcelError("#VALUE!")
    return min(whole(value) - less, LONGEST_TEXT + 1)


def _fitting(length: int) -> None:
    if length > LONGEST_TEXT:
        raise ExcelError("#VALUE!")


def _joined(parts: list[str], between: str = "") -> str:
    _fitting(sum(map(len, parts)) + len(between) * (len(parts) - 1))
    return between.join(parts)


def _find(wanted: Scalar, within: Scalar, start: Scalar = ONE) -> int:
    if (at := text(within).find(text(wanted), _length(start, 1))) < 0:
        raise ExcelError("#VALUE!")
    return at + 1


def _search(wanted: Scalar, within: Scalar, start: Scalar = ONE) -> int:
    """The pieces between the stars are sought one after the other, so nothing is tried twice."""
    pieces = [""]
    for token in re.findall(r"~[*?~]|.", text(wanted), re.DOTALL):
        if token == "*":
            pieces.append("")
        else:
            pieces[-1] += "." if token == "?" else re.escape(token[-1])
    words, at, starts = text(within), _length(start, 1), []
    for piece in pieces:
        if at > len(words) or not (found := re.compile(piece, re.I | re.S).search(words, at)):
            raise ExcelError("#VALUE!")
        starts.append(found.start())
        at = found.end()
    return starts[0] + 1


def _substitute(within: Scalar, old: Scalar, new: Scalar, *which: Scalar) -> str:
    if not text(old):
        return text(within)
    parts = text(within).split(text(old))
    if not which:
        return _joined(parts, text(new))
    if (at := _length(which[0], 1) + 1) >= len(parts):
        return text(within)
    return _joined([text(old).join(parts[:at]), text(old).join(parts[at:])], text(new))


def _replace(within: Scalar, start: Scalar, count: Scalar, new: Scalar) -> str:
    words, at = text(within), _length(start, 1)
    return _joined([words[:at], words[at + _length(count) :]], text(new))


def _repeated(words: Scalar, times: Scalar) -> str:
    _fitting(len(text(words)) * _length(times))
    return text(words) * _length(times)


def _value(value: Scalar) -> Scalar:
    return ExcelError("#VALUE!") if isinstance(value, bool) else amount(value)


def _numbervalue(value: Scalar, point: Scalar = ".", group: Scalar = None) -> Decimal:
    words, mark = "".join(text(value).split()), text(point)[:1]
    whole_part, found, rest = words.partition(mark or ".")
    between = text(group)[:1] if group is not None else "," * (mark != ",")
    digits = whole_part.replace(between, "") + "." * bool(found) + rest
    if (result := numeral(digits or "0")) is None:
        raise ExcelError("#VALUE!")
    return result


def _text(value: Scalar, code: Scalar) -> str:
    if isinstance(shown := plain(value), str):
        try:
            shown = number(shown)
        except ExcelError:
            if "@" not in text(code) or text(code) == "@":
                return text(value)
            raise NotUnderstoodError("gives TEXT a format that is not supported") from None
    if isinstance(shown, bool) or text(code) == "@":
        return text(value)
    if not text(code):
        return ""
    with suppress(ValueError):
        if not FOREIGN_FORMAT.search(SAFE_FORMAT.sub("", text(code).lower())):
            return formatted_exactly(float(shown or ZERO), text(code), FROM_1904.get())
    raise NotUnderstoodError("gives TEXT a format that is not supported")


def _fixed(value: Scalar, digits: Scalar = Decimal(2), no_commas: Scalar = None) -> str:
    places = min(max(whole(digits), 0), 127)
    return (
        f"{rounded(number(value), number(digits)) + 0:{'' if truth(no_commas) else ','}.{places}f}"
    )


def _character(code: Scalar, last: int) -> str:
    if not 0 < whole(code) <= last:
        raise ExcelError("#VALUE!")
    return bytes([whole(code)]).decode("cp1252", "replace") if last == 255 else chr(whole(code))


def _first(value: Scalar) -> str:
    if not text(value):
        raise ExcelError("#VALUE!")
    return text(value)[0]


def _around(is_before: bool, within: Scalar, mark: Scalar, *options: Scalar) -> Scalar:
    which, any_case, to_end, otherwise = (*options, None, None, None, None)[:4]
    words, count = text(within), 1 if which is None else whole(which)
    if not count or abs(count) > max(len(words), 1):
        raise ExcelError("#VALUE!")
    marks = re.finditer(re.escape(text(mark)), words, re.IGNORECASE if truth(any_case) else 0)
    spans = [found.span() for found in marks][:: 1 if count > 0 else -1]
    spans += [(len(words),) * 2 if count > 0 else (0, 0)] * truth(to_end)
    if abs(count) > len(spans):
        return ExcelError("#N/A") if len(options) < 4 else otherwise
    start, end = spans[abs(count) - 1]
    return words[:start] if is_before else words[end:]


@function("TEXTSPLIT", "vr?rv")
def _split(
    cells: Cells, within: Scalar, across: Value, down: Value = None, skip: Scalar = None
) -> Grid:
    def parts(words: str, marks: Value) -> list[str]:
        pattern = "|".join(re.escape(text(mark)) for mark in items(cells, marks))
        found = re.split(pattern, words) if pattern else [words]
        return [part for part in found if part or not truth(skip)]

    rows = [parts(row, across) for row in parts(text(within), down)]
    if not (width := max(map(len, rows), default=0)):
        raise ExcelError("#CALC!")
    cells.spend(10 * width * len(rows))
    filler: list[Scalar] = [ExcelError("#N/A")]
    padded = (row + filler * (width - len(row)) for row in rows)
    return Grid(len(rows), width, [item for row in padded for item in row])


@function("TEXTJOIN", "vva*a")
def _textjoin(cells: Cells, between: Scalar, skips_empty: Scalar, *ranges: Value) -> str:
    if truth(skips_empty):
        parts = list(filter(None, map(text, items(cells, *ranges))))
    else:
        parts = [text(item) for value in ranges for item in in_full(cells, value).items]
    cells.spend(sum(10 + len(part) // 10 for part in parts))
    return _joined(parts, text(between))


function("CONCAT", "a*a")(lambda cells, *ranges: _textjoin(cells, "", True, *ranges))
of_values("v*v", text, {"CONCATENATE": lambda *parts: _joined([*parts])})
of_values(
    "v",
    text,
    {
        "LEN": len,
        "TRIM": lambda words: " ".join(filter(None, words.split(" "))),
        "CLEAN": lambda words: re.sub("[\0-\x1f]", "", words),
        "UPPER": str.upper,
        "LOWER": str.lower,
        "PROPER": str.title,
        "CODE": lambda words: _first(words).encode("cp1252", "replace")[0],
        "UNICODE": lambda words: ord(_first(words)),
    },
)
of_values("vv", text, {"EXACT": str.__eq__})
of_values(
    "v",
    known,
    {
        "VALUE": _value,
        "CHAR": lambda code: _character(code, 255),
        "UNICHAR": lambda code: _character(code, 0xD7FF),
    },
)
of_values(
    "v?v",
    known,
    {
        "LEFT": lambda value, count=ONE: text(value)[: _length(count)],
        "RIGHT": lambda value, count=ONE: text(value)[::-1][: _length(count)][::-1],
    },
)
of_values("v?vv", known, {"NUMBERVALUE": _numbervalue, "FIXED": _fixed})
of_values("vv", known, {"REPT": _repeated, "TEXT": _text})
of_values("vv?v", known, {"FIND": _find, "SEARCH": _search})
of_values(
    "vv?vvvv",
    known,
    {
        "TEXTBEFORE": lambda *given: _around(True, *given),
        "TEXTAFTER": lambda *given: _around(False, *given),
    },
)
of_values(
    "vvv", known, {"MID": lambda value, at, count: text(value)[_length(at, 1) :][: _length(count)]}
)
of_values("vvv?v", known, {"SUBSTITUTE": _substitute})
of_values("vvvv", known, {"REPLACE": _replace})
