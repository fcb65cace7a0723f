"""Which reader a text goes to.

The strict readers come first, and what they read without a doubt stands. A text that they refuse,
or read only with a doubt, may be a table or a typed model.
"""

import re
from contextlib import suppress

import numpy as np

from solver.formats import recognition
from solver.formats.errors import AlgebraError, LimitError, ReadError
from solver.formats.limits import Limits
from solver.formats.lp import Doubt, read_lp
from solver.formats.mps import read_mps
from solver.formats.slips import likely_slips
from solver.formats.table import find_table, read_table
from solver.formats.text import Text
from solver.formats.typed import read_typed
from solver.formats.typed.tokens import COMMENT
from solver.formats.written import Reading

LONGEST_TYPED = 5_000_000  # characters
TYPED_START = re.compile(
    r"\s*(title\b.*\n\s*)?(objective( function)?\s*:?\s*)?(max|min)(imi[sz]e|imum)?\b(?!,)"
    r"|[\w\s+*.:\[\]-]*;[^;]*[<>=][^;]*;",  # lp_solve's objective need not say its sense
    re.IGNORECASE,
)
# Programs put the objective on a line of its own, so such a text has not merely lost its End.
OBJECTIVE_BESIDE_SENSE = re.compile(r"\s*(max|min)[a-z]*:?[^\S\n]+[^\s\\]", re.IGNORECASE)
HAS_END = re.compile(r"^[^\S\n]*end[^\S\n]*$", re.IGNORECASE | re.MULTILINE)
# The heading of a program's file, whose names may hold any sign.
WRITTEN_BY_PROGRAM = re.compile(r"\\(\*|ENCODING| Model| File written)")
AS_ARITHMETIC = (
    "Signs such as / and the comma are read as in algebra, so x/2 is half of x. "
    "Other solvers take them for part of a name."
)


def read_text(text: Text, limits: Limits) -> Reading:
    kind = None
    try:
        kind = recognition.text_format(text)
        if kind == "mps":
            return read_mps(text, limits)
        text.refuse_doubtful_backslashes()
        strict, doubts = read_lp(text, limits)
    except LimitError:
        raise
    except ReadError as refusal:
        return _read_loosely(text, limits, kind, type(refusal)(refusal.cause, refusal.line))
    return _with_slips(_second_reading(text, limits, strict, doubts) or strict)


def _whole(text: Text) -> str | None:
    blocks, size = [], 0
    for block in text:
        blocks.append(block)
        size += len(block)
        if size > LONGEST_TYPED:
            return None
    return "".join(blocks)


def _read_loosely(text: Text, limits: Limits, kind: str | None, refusal: ReadError) -> Reading:
    whole = _whole(text)
    if whole is None:
        if kind is None:
            limit = f"a table or a typed model may have {LONGEST_TYPED:,} characters"
            raise LimitError(f"{refusal.cause} ({limit})", refusal.line)
        raise refusal
    if table := find_table(whole):
        return Reading(read_table(table[0], limits, table[1]), {})
    if kind == "mps" or WRITTEN_BY_PROGRAM.match(whole):
        raise refusal
    if kind is None and not TYPED_START.match(COMMENT.sub(" ", whole)[: recognition.SAMPLE]):
        raise refusal
    text.refuse_doubtful_backslashes()
    try:
        return _with_slips(read_typed(whole, limits))
    except LimitError:
        raise
    except ReadError as error:
        # Of two readers, the one that got further knows the cause.
        lead = (refusal.line or 0) - (error.line or 0)
        seems_strict = HAS_END.search(whole) and not isinstance(refusal, AlgebraError)
        if kind == "lp" and seems_strict and lead >= 0:
            raise refusal from None
        raise


def _second_reading(text: Text, limits: Limits, strict: Reading, doubts: Doubt) -> Reading | None:
    """The text as a typed model, if that settles a doubt that the LP reader warned of."""
    if not doubts or not (whole := _whole(text)) or WRITTEN_BY_PROGRAM.match(whole):
        return None
    has_tail = Doubt.AFTER_END in doubts
    has_arithmetic = Doubt.ARITHMETIC in doubts
    is_open = Doubt.NO_END in doubts
    if has_tail and re.search(r"(?im)^[^\S\n]*end\s+(gin|int|inte|free|slb|sub)\b", whole):
        return read_typed(whole, limits)
    if has_tail or has_arithmetic or is_open:
        with suppress(ReadError):
            typed = read_typed(whole, limits)
            if has_arithmetic and not (is_open or has_tail):
                typed.problem.warnings.append(AS_ARITHMETIC)
            is_same = typed.problem.column_names == strict.problem.column_names
            is_textbook = is_open and OBJECTIVE_BESIDE_SENSE.match(whole)
            if (
                has_tail
                or is_textbook
                or not (is_same and np.array_equal(typed.problem.lower, strict.problem.lower))
            ):
                return typed
    return None


def _with_slips(reading: Reading) -> Reading:
    reading.problem.warnings.extend(likely_slips(reading.problem))
    return reading
