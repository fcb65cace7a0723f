"""Puts a user's text into a message of one line."""

from collections.abc import Collection
from itertools import islice
from unicodedata import bidirectional

QUOTED_LENGTH = 60
LISTED_NAMES = 5


def quoted(text: str, longest: int = QUOTED_LENGTH) -> str:
    """A piece of a file, made short and printable."""
    shown = "".join(each if each.isprintable() else "?" for each in text[:longest])
    return f"'{shown}...'" if len(text) > longest else f"'{shown}'"


def listed(names: Collection[str]) -> str:
    shown = ", ".join(quoted(name) for name in islice(names, LISTED_NAMES))
    rest = len(names) - LISTED_NAMES
    return f"{shown} and {rest:,} more" if rest > 0 else shown


def isolated(name: str) -> str:
    """Keeps a Hebrew or Arabic name from pulling the numbers after it into its own direction."""
    reverses = any(bidirectional(letter) in ("R", "AL") for letter in name)
    return name + "\N{LEFT-TO-RIGHT MARK}" * reverses
