"""Which reader a text goes to.

The strict readers come first, and what they read without a doubt stands. A text that they refuse,
or read only with a doubt, may be a table or a typed model. The choice rests on the class of a
refusal and on the LP reader's `Doubt`, and never on the words of a message.
"""

import re

import numpy as np

from solver.formats import recognition
from solver.formats.errors import AlgebraError, AmbiguityError, LimitError, ReadError
from solver.formats.limits import Limits
from solver.formats.lp import Doubt, read_lp
from solver.formats.mps import read_mps
from solver.formats.slips import could_be_typed, likely_slips
from solver.formats.table import find_table, read_table
from solver.formats.text import Text
from solver.formats.typed import read_typed
from solver.formats.typed.exponents import ODD_EXPONENT, judge_exponents
from solver.formats.typed.source import (
    AS_ARITHMETIC,
    OBJECTIVE_BESIDE_SENSE,
    Dialect,
    Source,
    has_twins,
)
from solver.formats.written import Reading
from solver.problem import Problem

LONGEST_TYPED = 5_000_000  # characters
TYPED_START = re.compile(
    r"\s*(objective( function)?\s*:?\s*)?(max|min)(imi[sz]e|imum)?\b(?!,)"
    r"|[\w\s+*.:\[\]{}/&#$%~'@^-]*;[^;]*[<>=][^;]*;",  # lp_solve's objective need not say its sense
    re.IGNORECASE,
)
HAS_END = re.compile(r"^[^\S\n]*end[^\S\n]*$", re.IGNORECASE | re.MULTILINE)
# The heading of a program's file, whose names may hold any sign.
WRITTEN_BY_PROGRAM = re.compile(r"\\(\*|ENCODING| Model| File written)")
LAST_SEMICOLON = re.compile(r";(?<!;;)\s*\Z")
FENCE = re.compile(r"^[ \t]*```\w*[ \t]*$", re.MULTILINE)  # as around code in Markdown
NUMBERED_LINES = re.compile(r"\n[ \t]*1\.[ \t].*\s*\n[ \t]*2\.[ \t]")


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
            recognition.refuse_language(Source(next(iter(text))).text)
            limit = f"a table or a typed model may have {LONGEST_TYPED:,} characters"
            raise LimitError(f"{refusal.cause} ({limit})", refusal.line)
        raise refusal
    whole = FENCE.sub("", whole) if whole.lstrip().startswith("```") else whole
    source = Source(whole)
    # Tabs in lp_solve's format can fall so that it looks like a table.
    is_lp_solve = recognition.SENSE_WITH_COLON.match(source.text) and LAST_SEMICOLON.search(
        source.text
    )
    if not is_lp_solve and (table := find_table(whole)):
        return Reading(read_table(table[0], limits, table[1]), {})
    if kind == "mps" or WRITTEN_BY_PROGRAM.match(whole):
        raise refusal
    recognition.refuse_language(source.text)
    if kind is None and not TYPED_START.match(source.text.lstrip()[: recognition.SAMPLE]):
        source.refuse_doubtful_comments()
        raise refusal
    text.refuse_doubtful_backslashes()
    try:
        return _with_slips(read_typed(source, limits))
    except (LimitError, AmbiguityError):
        raise
    except ReadError as error:
        # Of two readers, the one that got further knows the cause.
        lead = (refusal.line or 0) - (error.line or 0)
        seems_strict = HAS_END.search(whole) and not isinstance(refusal, AlgebraError)
        if kind == "lp" and seems_strict and lead >= 0 and not source.is_surely_lindo:
            raise refusal from None
        raise


def _second_reading(text: Text, limits: Limits, strict: Reading, doubts: Doubt) -> Reading | None:
    """The text as a typed model, if the LP format may not be what its author had in mind."""
    problem = strict.problem
    may_be_lindo = Doubt.UNLABELLED in doubts and _lindo_would_differ(strict)
    doubts &= ~Doubt.UNLABELLED
    if not (doubts or may_be_lindo or could_be_typed(problem)):
        return None
    whole = _whole(text)
    if not whole or WRITTEN_BY_PROGRAM.match(whole):
        return None
    is_numbered = bool(NUMBERED_LINES.search(whole))
    if not (doubts or may_be_lindo or is_numbered or ODD_EXPONENT.search(whole)):
        return None
    source = Source(whole)
    has_declarations = Doubt.AFTER_END in doubts and source.is_surely_lindo
    if (may_be_lindo or has_declarations) and source.dialect is Dialect.LINDO:
        return read_typed(source, limits)
    if (doubts or is_numbered) and (typed := _as_typed(source, limits, problem, doubts)):
        return typed
    if could_be_typed(problem):
        judge_exponents(source.text, problem.column_names, Dialect.TEXTBOOK)
    return None


def _lindo_would_differ(strict: Reading) -> bool:
    """LINDO has labels such as `A)`, no variable on the right, and no case in its names."""
    names = strict.problem.column_names
    joined = "".join(names)
    has_labels = joined.count(")") > joined.count("(")
    return has_labels or has_twins(names) or any(row.right for row in strict.written.values())


def _as_typed(source: Source, limits: Limits, strict: Problem, doubts: Doubt) -> Reading | None:
    """The typed reading, if it settles a doubt that the LP reader warned of."""
    # Programs put the objective on a line of its own, so such a text has not merely lost its End.
    is_textbook = Doubt.NO_END in doubts and OBJECTIVE_BESIDE_SENSE.match(source.text)
    try:
        typed = read_typed(source, limits)
    except AmbiguityError:
        raise
    except ReadError:
        if is_textbook and Doubt.ARITHMETIC in doubts:
            raise
        return None
    warnings = typed.problem.warnings
    if doubts == Doubt.ARITHMETIC and AS_ARITHMETIC not in warnings:
        warnings += [AS_ARITHMETIC] * (typed.problem.column_names != strict.column_names)
    is_same = (
        typed.problem.column_names == strict.column_names
        and np.array_equal(typed.problem.lower, strict.lower)
        and not NUMBERED_LINES.search(source.text)
    )
    return typed if Doubt.AFTER_END in doubts or is_textbook or not is_same else None


def _with_slips(reading: Reading) -> Reading:
    reading.problem.warnings.extend(likely_slips(reading.problem))
    return reading
