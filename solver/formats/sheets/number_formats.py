"""Shows a number as a spreadsheet's format, such as `#,##0.00` or `mmm yy`, asks."""

import math
import re
from contextlib import suppress
from datetime import datetime, timedelta
from decimal import ROUND_HALF_UP, Context, Decimal
from functools import lru_cache

GENERAL_DIGITS = 10
LONGEST_CODE = 255
WIDE = Context(prec=1000, rounding=ROUND_HALF_UP)
PIECE = re.compile(r'"[^"]*"?|[\\_*].|\[[^\]]*\]|general|am/pm|e[+-]|y+|m+|d+|h+|s+|.', re.I | re.S)
DIGITS = ("0", "#", "?")
DAY_ZERO, LAST_DAY = datetime(1899, 12, 30), 2_958_465
DAYS_TO_1904 = 1462
MONTHS = "January February March April May June July August September October November December"
DAYS = "Monday Tuesday Wednesday Thursday Friday Saturday Sunday"


def formatted(value: float, code: str = "", from_1904: bool = False) -> str:
    """With no code, or one with fractions, conditions or durations, the number is shown plainly."""
    if not math.isfinite(value):
        return "" if math.isnan(value) else "-∞" if value < 0 else "∞"
    with suppress(ValueError):
        return formatted_exactly(value, code, from_1904).strip() or _general(value)
    return _general(value)


def formatted_exactly(value: float, code: str, from_1904: bool = False) -> str:
    """Raises a ValueError for a code that is not followed in full."""
    if not (sections := _sections(code)):
        raise ValueError(code)
    if is_date(code):
        return _date(value + DAYS_TO_1904 * from_1904, sections[0])
    which = 1 if value < 0 else 2 if value == 0 else 0
    has_own = which < len(sections) and "@" not in sections[which]
    shown = _number(abs(value), sections[which if has_own else 0])
    is_negative = value < 0 and not has_own and any(digit in shown for digit in "123456789")
    return "-" * is_negative + shown


def is_date(code: str) -> bool:
    return any(piece[0] in "ymdhsYMDHS" for section in _sections(code)[:1] for piece in section)


@lru_cache(maxsize=256)
def _sections(code: str) -> list[list[str]]:
    """The pieces for positive numbers, negative ones and zero; none if the code is not followed."""
    sections: list[list[str]] = [[]]
    for piece in PIECE.findall(code[:LONGEST_CODE]):
        if piece == ";":
            sections.append([])
        elif re.fullmatch(r"\[([<>=].*|[hms]+)\]", piece, re.I):
            return []
        else:
            sections[-1].append(piece)
    is_fraction = "/" in sections[0] and "?" in sections[0]
    is_followed = sections[0] and "@" not in sections[0] and len(code) <= LONGEST_CODE
    return sections if is_followed and not is_fraction else []


def _general(value: float) -> str:
    if 10**GENERAL_DIGITS <= abs(value) < 1e15:
        return f"{value:.0f}"
    return f"{value + 0.0:.{GENERAL_DIGITS}g}"


def _literal(piece: str) -> str:
    if piece[0] == "[":  # a currency, or else a colour
        return piece[2:-1].partition("-")[0] if piece.startswith("[$") else ""
    return {'"': piece.strip('"'), "\\": piece[1:], "_": "", "*": ""}.get(piece[0], piece)


def _number(value: float, pieces: list[str]) -> str:
    places = [at for at, piece in enumerate(pieces) if piece in DIGITS]
    if not places:
        return "".join(
            _general(value) if piece.lower() == "general" else _literal(piece) for piece in pieces
        )
    first, end = places[0], places[-1] + 1
    first -= first > 0 and pieces[first - 1] == "."
    while pieces[end : end + 1] == [","]:
        end += 1
    pattern = "".join(pieces[first:end]).upper()
    if not re.fullmatch(r"[0#?,]*\.?[0#?]*(,*|E[+-][0#]+)", pattern):
        raise ValueError(pattern)
    thousands = len(pattern) - len(pattern.rstrip(","))
    exact = Decimal(f"{value:.15g}").scaleb(2 * pieces.count("%") - 3 * thousands, WIDE)
    before, after = ("".join(map(_literal, part)) for part in (pieces[:first], pieces[end:]))
    return before + _digits(exact, pattern.rstrip(",")) + after


def _digits(value: Decimal, pattern: str) -> str:
    mantissa, _, exponent = pattern.partition("E")
    whole, _, fraction = mantissa.partition(".")
    if exponent:
        if len(whole) != 1:
            raise ValueError(pattern)
        digits, _, power = f"{float(value):.{len(fraction)}E}".partition("E")
        return f"{digits}E{int(power):+0{len(exponent)}d}"
    rounded = value.quantize(Decimal(1).scaleb(-len(fraction), WIDE), context=WIDE)
    left, _, right = format(rounded, ",f" if "," in whole else "f").partition(".")
    left = left.lstrip("0").zfill(whole.count("0"))
    right = right.rstrip("0").ljust(fraction.count("0"), "0")
    return f"{left}.{right}" if right else left


def _date(value: float, pieces: list[str]) -> str:
    # Excel counts a 29 February 1900, so it names the days before that differently.
    has_day = any(piece[0] in "ydYD" or (len(piece) > 2 and piece[0] in "mM") for piece in pieces)
    if not (61 if has_day else 0) <= value < LAST_DAY or "0" in pieces:
        raise ValueError(value)
    moment = DAY_ZERO + timedelta(seconds=round(value * 86_400))
    month, day = MONTHS.split()[moment.month - 1], DAYS.split()[moment.weekday()]
    keys = [piece.lower() for piece in pieces]
    hour = (moment.hour - 1) % 12 + 1 if "am/pm" in keys else moment.hour
    numbers = {"m": moment.month, "d": moment.day, "h": hour, "s": moment.second}
    words = {"mmm": month[:3], "mmmm": month, "mmmmm": month[0], "ddd": day[:3], "dddd": day}
    words["am/pm"] = "AM" if moment.hour < 12 else "PM"
    shown = list(map(_literal, pieces))
    places = [at for at, key in enumerate(keys) if key[0] in "ymdhsa"]
    letters = " " + "".join(keys[at][0] for at in places) + " "
    for order, at in enumerate(places):
        key = keys[at]
        if key in words:
            shown[at] = words[key]
        elif key[0] == "y":
            shown[at] = str(moment.year)[-2 if len(key) < 3 else 0 :]
        elif key[0] in numbers:
            is_minute = key[0] == "m" and (letters[order] == "h" or letters[order + 2] == "s")
            shown[at] = f"{moment.minute if is_minute else numbers[key[0]]:0{len(key)}d}"
    return "".join(shown).strip()
