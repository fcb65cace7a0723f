"""Parses the data section.

The text becomes an array of symbols, and a string with one letter for the kind of each. A pattern
finds a run of like records in that string, and the run is then cut from the array in one go.
"""

import math
import re
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from solver.formats.errors import LimitError, ReadError, quoted
from solver.formats.mathprog import ampl
from solver.formats.mathprog.expressions import counted
from solver.formats.mathprog.symbols import FIRST_TEXT, NUMBER, Symbols, are_same, unquoted
from solver.formats.mathprog.syntax import Declaration, Program, Role, Source
from solver.formats.mathprog.tokens import COMMENT, STRING, stray
from solver.formats.mathprog.work import CALL, Table, Work, first_repeat
from solver.problem import Floats, Indices

SKIPPED = re.compile(rf"({STRING})|{COMMENT}|(/\*)(?s:.*)")
WORD = re.compile(rf"[\w+.-]+|\n|:=|{STRING}|/\*|\S")
PLAIN = re.compile(r"[\w+.-]")
# In the string of kinds a symbol is v, := is =, and what has no meaning is ?.
SIGNS = {"\n": "\n", ":=": "="} | {sign: sign for sign in ",:;()[]*"}
FIRST_SIGN = FIRST_TEXT + (1 << 50)
VALUES, SLICE = re.compile(r"v*"), re.compile(r"[v*]*")
PIECE, REMEMBERED = 1 << 20, 200_000
STAR = -1


@dataclass(eq=False)
class Values:
    """What the data says of a parameter. `keys` has a row of subscripts for each value."""

    keys: Floats
    values: Floats
    lines: Indices
    default: float | None = None


class Members(NamedTuple):
    """What the data says of a set, or of one set of an indexed set."""

    key: Floats
    rows: Floats
    lines: Indices
    line: int


@dataclass(eq=False)
class Data:
    source: Source
    parameters: dict[Declaration, Values] = field(default_factory=dict)
    sets: dict[Declaration, dict[bytes, Members]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def parse_data(source: Source, start: int, program: Program, symbols: Symbols, work: Work) -> Data:
    try:
        return _Blocks(source, start, program, symbols, work).all()
    except LimitError as error:
        raise source.error(error.cause, None, LimitError) from None


class _Codes(dict[str, float]):
    """The symbol for each word. A sign is a NaN beyond those of texts."""

    def __init__(self, symbols: Symbols) -> None:
        self.symbols = symbols
        self.strays: list[str] = []

    def __missing__(self, word: str) -> float:
        if NUMBER.fullmatch(word):
            if math.isinf(code := float(word) + 0.0):
                return self._stray(f"the number {quoted(word)} is too large")
        elif PLAIN.match(word):
            code = self.symbols.of(word)
        elif word in SIGNS:
            code = _sign(ord(SIGNS[word]))
        elif len(word) > 1 and word[0] in "'\"":
            code = self.symbols.of(unquoted(word))
        elif word == "=":
            code = self._stray(ampl.lacking("= in the data", "write :="))
        else:
            advice = "; a text with it needs quotes" * (word not in "/*'\"" or word == "/")
            code = self._stray(stray(word) + advice * (" " < word <= "~"))
        if len(self) < REMEMBERED:
            self[word] = code
        return code

    def _stray(self, cause: str) -> float:
        self.strays.append(cause)
        return _sign(ord("?") + 256 * len(self.strays))


def _sign(number: int) -> float:
    return float(np.array(FIRST_SIGN + number).view(float))


class _Scanner:
    def __init__(self, source: Source, start: int, symbols: Symbols, work: Work) -> None:
        self.source, self.symbols, self.work, self.at = source, symbols, work, 0
        text, self._codes = source.text[start:], _Codes(symbols)
        if "#" in text or "/*" in text:
            text = SKIPPED.sub(
                lambda one: one[1] or one[2] or " " + "\n" * one[0].count("\n"), text
            )
        pieces, at = [np.empty(0)], 0
        while at < len(text):
            end = text.find("\n", at + PIECE) + 1 or len(text)
            work.hold(40 * (end - at))  # for the words, until they are symbols
            words = WORD.findall(text, at, end)
            pieces.append(np.fromiter(map(self._codes.__getitem__, words), float, len(words)))
            work.hold(32 * len(words) - 40 * (end - at))
            at = end
        codes = np.concatenate([*pieces, [_sign(ord("$"))]])
        bits = codes.view(np.int64)
        kinds = np.where(bits >= FIRST_SIGN, (bits - 1).astype(np.uint8), np.uint8(ord("v")))
        is_break = kinds == ord("\n")
        lines = 1 + source.text.count("\n", 0, start) + is_break.cumsum(dtype=np.int32)
        codes, kinds, lines = codes[~is_break], kinds[~is_break], lines[~is_break]
        lines[-1] = lines[max(0, len(lines) - 2)]
        is_comma = kinds == ord(",")
        self.has_comma = np.append(False, is_comma[:-1])[~is_comma]  # before each token
        self.codes, self.lines = codes[~is_comma], lines[~is_comma]
        self.kinds = kinds[~is_comma].tobytes().decode()
        work.bytes -= 32 * sum(map(len, pieces))

    def word(self, ahead: int = 0) -> str:
        at = self.at + ahead
        return self.symbols.text(self.codes[at]) if self.kinds.startswith("v", at) else ""

    def accept(self, kinds: str) -> bool:
        self.at += len(kinds) * (found := self.kinds.startswith(kinds, self.at))
        return found

    def expect(self, kind: str, wanted: str) -> int:
        if not self.accept(kind):
            raise self.unexpected(wanted)
        return self.at - 1

    def run(self, pattern: re.Pattern[str] = VALUES) -> Indices:
        """Takes what fits the pattern, and gives its positions."""
        self.work.spend(2 * CALL)
        found = pattern.match(self.kinds, self.at)
        self.at, start = found.end() if found else self.at, self.at
        return np.arange(start, self.at)

    def error(self, cause: str, at: int | None = None) -> ReadError:
        return self.source.error(cause, int(self.lines[self.at if at is None else at]))

    def unexpected(self, wanted: str) -> ReadError:
        kind = self.kinds[self.at]
        if kind == "?":
            number = int(self.codes.view(np.int64)[self.at]) - FIRST_SIGN
            return self.error(self._codes.strays[number // 256 - 1])
        if kind == "$":
            return self.error(f"the data ends where {wanted} should come")
        found = self.word() if kind == "v" else kind.replace("=", ":=")
        return self.error(f"found {quoted(found)} where {wanted} should come")

    def are(self, places: Indices, text: str) -> np.ndarray:
        return are_same(self.codes[places], np.array([self.symbols.of(text)]))


class _Blocks(_Scanner):
    """A block of data is gathered as rows of positions: those of a member, then of its value."""

    def __init__(
        self, source: Source, start: int, program: Program, symbols: Symbols, work: Work
    ) -> None:
        super().__init__(source, start, symbols, work)
        self.program, self.data = program, Data(source)

    def all(self) -> Data:
        if self.word() == "data":
            self.accept("v;")
        while self.kinds[self.at] != "$" and (word := self.word()) != "end":
            if word == "var" or word in ampl.COMMANDS:
                raise self.error(ampl.lacking(f"{quoted(word)} in the data"))
            if word not in ("set", "param"):
                raise self.unexpected("set, param or end")
            self.at += 1
            self._set() if word == "set" else self._parameter()
        if self.kinds[self.at :] not in ("$", "v$", "v;$"):
            place = f"line {self.lines[self.at]}" + f" of {self.source.name}" * bool(
                self.source.name
            )
            self.data.notes.append(f"The text after 'end' on {place} was passed over.")
        return self.data

    def _named(self, role: Role) -> Declaration:
        name = self.word()
        at = self.expect("v", f"the name of a {role}")
        target = self.program.declarations.get(name)
        if not target or target.role is not role:
            raise self.error(f"the model has no {role} {quoted(name)}", at)
        if target.is_computed:
            raise self.error(f"the model defines {name} with :=, so it takes no data", at)
        if target in self.data.parameters:
            raise self.error(f"{name} is given data twice", at)
        return target

    def _set(self) -> None:
        at, target = self.at, self._named(Role.SET)
        key = np.empty(0, np.intp)
        if self.accept("["):
            key = self.run()
            self.expect("]", "']'")
        if len(key) != target.width:
            wanted = counted(target.width, "subscript")
            raise self.error(f"{target.name} takes {wanted}, but has {len(key)}", at)
        self._keep_set(target, key, self._records(target, target.dimension, "()"), at)

    def _keep_set(self, target: Declaration, key: Indices, places: Indices, at: int) -> None:
        given, rows = self.data.sets.setdefault(target, {}), self.codes[places]
        name = self.symbols.name(target.name, self.codes[key])
        if self.codes[key].tobytes() in given:
            raise self.error(f"{name} is given data twice", at)
        twice = first_repeat(Table(target.dimension, self.work).add(rows.T, len(rows)))
        if twice is not None:
            member = self.symbols.member(rows[twice])
            raise self.error(f"{name} has the member {member} twice", places[twice].max())
        members = Members(self.codes[key], rows, self.lines[places.max(1)], int(self.lines[at]))
        given[members.key.tobytes()] = members

    def _default(self) -> int | None:
        if self.word() != "default":
            return None
        self.at += 1
        return self.expect("v", "the default value")

    def _parameter(self) -> None:
        default = self._default()
        if default is not None or self.kinds[self.at] == ":":
            self.expect(":", "a colon")
            self._side_by_side(default)
            return
        target = self._named(Role.PARAMETER)
        default = self._default()
        self._keep_parameter(target, self._records(target, target.width, "[]"), default)

    def _keep_parameter(self, target: Declaration, places: Indices, default: int | None) -> None:
        rows, keys = self.codes[places[:, :-1]], Table(target.width, self.work)
        values = self.codes[places[:, -1]]
        if default is not None and target.formula:
            raise self.error(f"{target.name} has a default in the model already", default)
        if target.kind != "symbolic":
            for at in np.flatnonzero(np.isnan(values))[:1]:
                name, text = self.symbols.name(target.name, rows[at]), self.symbols.text(values[at])
                cause = f"{name} must be a number, but is {quoted(text)}"
                raise self.error(cause + self._hint(places[0, -1], places[at, -1]), places[at, -1])
            if default is not None and math.isnan(self.codes[default]):
                raise self.error(f"the default of {target.name} must be a number", default)
        if (twice := first_repeat(keys.add(rows.T, len(rows)))) is not None:
            name = self.symbols.name(target.name, rows[twice])
            raise self.error(f"{name} is given two values", places[twice, -1])
        self.data.parameters[target] = Values(
            rows,
            values,
            self.lines[places[:, -1]],
            None if default is None else self.codes[default],
        )

    def _hint(self, start: int, end: int) -> str:
        places = np.arange(start, end + 1)
        if any(self.are(places[-1:], sign + "Infinity").any() for sign in ("", "+", "-")):
            return "; " + ampl.lacking("Infinity in the data", "write 1e30")
        is_next = self.are(places, "param") | self.are(places, "set") | self.are(places, "end")
        return "; a semicolon may be missing" * bool(is_next.any())

    def _records(self, target: Declaration, width: int, brackets: str) -> Indices:
        """Up to the semicolon. The brackets are those of a slice."""
        extra = int(target.role is Role.PARAMETER)
        found, pattern = [np.empty((0, width + extra), np.intp)], np.full(width, STAR)
        whole = re.compile(rf"(?:\{brackets[0]}v{{{width}}}\{brackets[1]}{'v' * extra})++")
        is_turned = False
        while not self.accept(";"):
            if self.accept("="):
                continue
            if self.kinds.startswith("(v)", self.at) and self.word(1) == "tr":
                self.at, is_turned = self.at + 3, True
                self.accept(":")
                found.append(self._table(target, pattern, is_turned))
            elif self.accept(":"):
                found.append(self._table(target, pattern, is_turned))
            elif self.kinds[self.at] == "v":
                found.append(
                    _filled(pattern, self._rows(target, int((pattern == STAR).sum()) + extra))
                )
            elif len(run := self.run(whole)):
                places = np.delete(run.reshape(-1, width + 2 + extra), (0, width + 1), 1)
                found.append(places)
                pattern, is_turned = places[-1, :width], False
            elif self.accept(brackets[0]):
                pattern, is_turned = self._slice(target, width, brackets[1]), False
            else:
                raise self.unexpected(f"more of {target.name}, or ';',")
            self.work.spend(4 * CALL + 2 * found[-1].size)
            self.work.hold(8 * found[-1].size * (self.kinds[self.at - 1] == "v"))
        return np.concatenate(found)

    def _slice(self, target: Declaration, width: int, closing: str) -> Indices:
        places = self.run(SLICE)
        self.expect(closing, quoted(closing))
        if len(places) != width:
            wanted = counted(width, "component")
            raise self.error(f"{target.name} has {wanted}, but this has {len(places)}", self.at - 1)
        return np.array([STAR if self.kinds[at] == "*" else at for at in places], np.intp)

    def _rows(self, target: Declaration, width: int) -> Indices:
        """A run of symbols, so many to a row."""
        places = self.run()
        if self.kinds[self.at] in "?$":
            raise self.unexpected("';'")
        if not width or len(places) % width:
            hint = self._hint(places[0], places[-1])
            # The first line that is not whole rows is the likely one, if others are.
            lines, starts, counts = np.unique(self.lines[places], True, return_counts=True)
            odd = starts[counts % max(1, width) != 0]
            at = places[odd[0] if 0 < len(odd) <= len(lines) / 2 else -1]
            raise self.error(
                f"the data for {target.name} comes in rows of {counted(width, 'item')}, "
                f"but has {len(places)} here{hint}",
                at,
            )
        return places.reshape(-1, width)

    def _table(self, target: Declaration, pattern: Indices, is_turned: bool) -> Indices:
        start, heads = self.at, self.run()
        if (stars := int((pattern == STAR).sum())) != 2:
            hint = self._hint(start - 3, start - 2) if start > 2 else ""
            raise self.error(
                f"a table needs two free subscripts, but {target.name} has {stars} here{hint}",
                start,
            )
        self.expect("=", "':=', after the table's headings,")
        rows = self._rows(target, 1 + len(heads))
        for comma in np.flatnonzero(self.has_comma[start : self.at])[:1]:
            cause = "a table takes no commas; a decimal number is written as 1.5"
            raise self.error(cause, start + comma)
        cells = rows[:, 1:].ravel()
        labels = [rows[:, 0].repeat(len(heads)), np.tile(heads, len(rows))]
        places = np.column_stack([*(labels[::-1] if is_turned else labels), cells])
        if target.role is Role.PARAMETER:
            return _filled(pattern, places[~self.are(cells, ".")])
        is_in = self.are(cells, "+")
        for at in cells[~(is_in | self.are(cells, "-"))][:1]:
            raise self.error(f"a table for the set {target.name} holds only + and -", at)
        return _filled(pattern, places[is_in, :2])

    def _side_by_side(self, default: int | None) -> None:
        """Several parameters with the same subscripts, and perhaps the set of those."""
        start, keys = self.at, None
        if self.kinds.startswith("v:", start):
            keys = self._named(Role.SET)
            self.at += 1
        targets = [self._named(Role.PARAMETER)]
        while not self.accept("="):
            targets.append(self._named(Role.PARAMETER))
        widths = {one.width for one in targets} | ({keys.dimension} if keys else set())
        width = widths.pop()
        if widths or not width or (keys and keys.width) or len({*targets}) < len(targets):
            cause = "the parameters of one table must differ, and have equally many subscripts"
            raise self.error(cause, start)
        rows = self._rows(targets[0], width + len(targets))
        self.expect(";", "';'")
        if keys:
            self._keep_set(keys, np.empty(0, np.intp), rows[:, :width], start)
        for at, target in enumerate(targets, width):
            places = rows[:, [*range(width), at]]
            self._keep_parameter(target, places[~self.are(places[:, -1], ".")], default)


def _filled(pattern: Indices, rows: Indices) -> Indices:
    """The rows' first columns take the place of the stars, and the others follow."""
    stars = np.flatnonzero(pattern == STAR)
    if len(stars) == len(pattern):
        return rows
    places = np.empty((len(rows), len(pattern) + rows.shape[1] - len(stars)), np.intp)
    places[:, : len(pattern)] = pattern
    places[:, stars], places[:, len(pattern) :] = rows[:, : len(stars)], rows[:, len(stars) :]
    return places
