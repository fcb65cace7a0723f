"""Reads a sum such as `2 x - 0.5*y + 3`, whose names are a problem's own."""

import re
from collections.abc import Callable

from solver.formats.errors import quoted
from solver.models.errors import InputError

LONGEST_NAME = 300
FACTOR = re.compile(r"\s*([-+\s]*)((?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)?\s*\*?\s*", re.ASCII)
TERM_END = re.compile(r"\s*(?:[-+]|\Z)")


def terms_of(text: str, is_name: Callable[[str], bool]) -> list[tuple[float, str]]:
    """Each factor with its name, which is empty for a constant.

    A name may hold signs and digits, so the longest that is known is taken.
    """
    terms: list[tuple[float, str]] = []
    at = 0
    while at < len(text) or not terms:
        found = FACTOR.match(text, at)
        assert found
        sign = -1.0 if found[1].count("-") % 2 else 1.0
        if name := _name_at(text, found.end(1), is_name):
            terms.append((sign, name))
            at = found.end(1) + len(name)
        elif name := _name_at(text, found.end(), is_name):
            terms.append((sign * float(found[2] or 1), name))
            at = found.end() + len(name)
        elif found[2] and "*" not in found[0] and TERM_END.match(text, found.end()):
            terms.append((sign * float(found[2]), ""))
            at = found.end()
        else:
            raise InputError(
                f"{quoted(text[found.end() :] or text)} is not a variable, a constraint, "
                "or a sum of them such as 2 x + y",
                text,
            )
    return terms


def _name_at(text: str, start: int, is_name: Callable[[str], bool]) -> str:
    stop = min(len(text), start + LONGEST_NAME)
    names = (text[start:end] for end in range(stop, start, -1) if TERM_END.match(text, end))
    return next(filter(is_name, names), "")
