"""Numbers as model files spell them."""

import re

from solver.formats.errors import ReadError, quoted

NUMBER = re.compile(r"[+-]?((\d+(\.\d*)?|\.\d+)([ed][+-]?\d+)?|inf|infinity)", re.ASCII)
WITH_COMMA = re.compile(r"[+-]?[\d.]*,[\d.,]+(e[+-]?\d+)?")
NOT_A_NUMBER = re.compile(r"[+-]?([qs]?nan(\(\w*\))?|1\.#(qnan|ind)0*)")


def _plain(text: str) -> str:
    return text.lower().replace("−", "-")


def is_number(text: str) -> bool:
    return bool(NUMBER.fullmatch(_plain(text)))


def parse_number(text: str, line: int) -> float:
    """Any spelling of a number, Fortran's included; `float` alone takes too much and too little."""
    plain = _plain(text)
    if is_number(text):
        return float(plain.replace("d", "e"))
    if NOT_A_NUMBER.fullmatch(plain):
        raise ReadError(f"{quoted(text)} is NaN (not a number); a value is missing", line)
    if WITH_COMMA.fullmatch(plain):
        raise ReadError(
            f"{quoted(text)} has a decimal comma or a thousands separator; "
            "write numbers with a decimal point and nothing else, as in 1234.5",
            line,
        )
    raise ReadError(f"expected a number, but found {quoted(text)}", line)
