"""Which reader a text goes to.

The strict readers come first, and what they read without a doubt stands. A text that they refuse,
or read only with a doubt, may be a table or a typed model.
"""

import re
from contextlib import suppress

import numpy as np

from solver.formats import recognition
from solver.formats._lp_statements import LIKE_ARITHMETIC
from solver.formats.errors import LimitError, ReadError
from solver.formats.limits import Limits
from solver.formats.lp import AFTER_END, NO_END, read_lp
from solver.formats.mps import read_mps
from solver.formats.slips import likely_slips
from solver.formats.table import find_table, read_table
from solver.formats.text import Text
from solver.formats.typed import read_typed
from solver.formats.typed.tokens import COMMENT
from solver.problem import Problem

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
# The LP format's complaints about things that a typed model may have.
ONLY_STRICT = re.compile(r"LP format has no|has no meaning here|write the coefficient before")
AS_ARITHMETIC = (
    "Signs such as / and the comma are read as in algebra, so x/2 is half of x. "
    "Other solvers take them for part of a name."
)


def read_text(text: Text, limits: Limits) -> Problem:
    kind = None
    try:
        kind = recognition.text_format(text)
        if kind == "mps":
            return read_mps(text, limits)
        text.refuse_doubtful_backslashes()
        problem = read_lp(text, limits)
    except LimitError:
        raise
    except ReadError as refusal:
        return _read_loosely(text, limits, kind, ReadError(refusal.cause, refusal.line))
    return _with_slips(_second_reading(text, limits, problem) or problem)


def _whole(text: Text) -> str | None:
    blocks, size = [], 0
    for block in text:
        blocks.append(block)
        size += len(block)
        if size > LONGEST_TYPED:
            return None
    return "".join(blocks)


def _read_loosely(text: Text, limits: Limits, kind: str | None, refusal: ReadError) -> Problem:
    whole = _whole(text)
    if whole is None:
        if kind is None:
            limit = f"a table or a typed model may have {LONGEST_TYPED:,} characters"
            raise LimitError(f"{refusal.cause} ({limit})", refusal.line)
        raise refusal
    if table := find_table(whole):
        return read_table(table[0], limits, table[1])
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
        seems_strict = HAS_END.search(whole) and not ONLY_STRICT.search(refusal.cause)
        if kind == "lp" and seems_strict and lead >= 0:
            raise refusal from None
        raise


def _second_reading(text: Text, limits: Limits, strict: Problem) -> Problem | None:
    """The text as a typed model, if that settles a doubt that the LP reader warned of."""
    if not strict.warnings or not (whole := _whole(text)) or WRITTEN_BY_PROGRAM.match(whole):
        return None
    has_tail = any(warning.startswith(AFTER_END) for warning in strict.warnings)
    has_arithmetic = any(warning.startswith(LIKE_ARITHMETIC[:-3]) for warning in strict.warnings)
    is_open = NO_END in strict.warnings
    if has_tail and re.search(r"(?im)^[^\S\n]*end\s+(gin|int|inte|free|slb|sub)\b", whole):
        return read_typed(whole, limits)
    if has_tail or has_arithmetic or is_open:
        with suppress(ReadError):
            typed = read_typed(whole, limits)
            if has_arithmetic and not (is_open or has_tail):
                typed.warnings.append(AS_ARITHMETIC)
            is_same = typed.column_names == strict.column_names
            is_textbook = is_open and OBJECTIVE_BESIDE_SENSE.match(whole)
            if (
                has_tail
                or is_textbook
                or not (is_same and np.array_equal(typed.lower, strict.lower))
            ):
                return typed
    return None


def _with_slips(problem: Problem) -> Problem:
    problem.warnings.extend(likely_slips(problem))
    return problem
