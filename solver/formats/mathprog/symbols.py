"""A symbol is a number or a text. Both are floats, so that one array can hold either.

No number in a model is NaN. So a text is a NaN whose spare bits hold its place in a list.
"""

import re
import struct
from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from solver.formats.mathprog._tuples import Tuples
from solver.problem import Flags, Floats

FIRST_TEXT = 0x7FF8_0000_0000_0001
NUMBER = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
BARE = re.compile(r"[^\W\d][\w+.-]*")
NAMES_AT_A_TIME = 4096
FLOAT, BITS = struct.Struct("d"), struct.Struct("q")


class Symbols:
    def __init__(self, other: "Symbols | None" = None) -> None:
        self._texts: list[str] = list(other._texts) if other else []
        self._codes: dict[str, float] = dict(other._codes) if other else {}

    def __len__(self) -> int:
        return len(self._texts)

    def __bool__(self) -> bool:
        return True

    def of(self, text: str) -> float:
        if (code := self._codes.get(text)) is None:
            code = self._codes[text] = FLOAT.unpack(BITS.pack(FIRST_TEXT + len(self._texts)))[0]
            self._texts.append(text)
        return code

    def has(self, symbol: float) -> bool:
        """Whether it is a number, or a text of this list and not of a longer copy."""
        return symbol == symbol or BITS.unpack(FLOAT.pack(symbol))[0] - FIRST_TEXT < len(self)

    def literal(self, symbol: float) -> str:
        """As in an expression."""
        return repr(symbol) if symbol == symbol else _in_quotes(self.text(symbol))

    def text(self, symbol: float) -> str:
        if symbol == symbol:
            return f"{symbol + 0.0:.15g}"
        return self._texts[BITS.unpack(FLOAT.pack(symbol))[0] - FIRST_TEXT]

    def written(self, symbol: float) -> str:
        """As in a name, where the text '1' must differ from the number 1."""
        text = self.text(symbol)
        if symbol == symbol:
            return text if float(text) == symbol else repr(float(symbol))
        return text if BARE.fullmatch(text) else _in_quotes(text)

    def name(self, stem: str, key: Iterable[float]) -> str:
        index = ",".join(map(self.written, key))
        return f"{stem}[{index}]" if index else stem

    def member(self, key: Iterable[float]) -> str:
        parts = list(map(self.written, key))
        return parts[0] if len(parts) == 1 else f"({','.join(parts)})"

    def names(self, stem: str, keys: Floats) -> list[str]:
        """As `name`, for each row."""
        return list(chain.from_iterable(self.names_in_chunks(stem, keys)))

    def names_in_chunks(self, stem: str, keys: Floats) -> Iterator[list[str]]:
        count, width = keys.shape
        parts = [] if width else [(np.array([stem], object), np.zeros(count, np.intp))]
        for at, column in enumerate(keys.T):
            before, after = f"{stem}[" * (at == 0), "]" if at == width - 1 else ","
            seen = Tuples(1)
            numbers = seen.numbers([column], count, True)
            texts = [before + self.written(one) + after for one in seen.rows[:, 0].tolist()]
            parts.append((np.array(texts, object), numbers))
        for start in range(0, count, NAMES_AT_A_TIME):
            columns = (all_[at[start : start + NAMES_AT_A_TIME]].tolist() for all_, at in parts)
            yield list(map("".join, zip(*columns, strict=True)))


def are_same(first: Floats, second: Floats) -> Flags:
    return (first == second) | (first.view(np.int64) == second.view(np.int64))


def _in_quotes(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def unquoted(literal: str) -> str:
    return literal[1:-1].replace(literal[0] * 2, literal[0])
