"""Parses a formula, as a workbook stores it: in English, with commas between arguments."""

import re
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple, TypeAlias

from solver.formats.errors import quoted
from solver.formats.sheets.values import (
    LAST_COLUMN,
    LAST_ROW,
    Cell,
    ExcelError,
    Grid,
    NotUnderstoodError,
    Scalar,
    column_letters,
    column_number,
)

LONGEST = 8192  # characters, as in Excel
DEEPEST = 64  # brackets and functions within each other, as in Excel
# Stands among a formula's functions if SUMIF may stretch its last range to the shape of its first.
STRETCHED = "stretched"

_COLUMN, _ROW = r"\$?[A-Za-z]{1,3}", r"\$?[0-9]{1,7}"
TOKEN = re.compile(
    r"""\s*(?:(?P<text>"(?:[^"]|"")*")"""
    r"|(?:(?P<sheet>'(?:[^']|'')+'|\[[^\[\]]+\][\w.]*|(?!\$?[A-Z]{1,3}\$?\d+:)[\w.]+(?::[\w.]+)?|\#REF)!)?"
    r"(?:(?P<error>\#(?:REF!|DIV/0!|N/A|NAME\?|NULL!|NUM!|VALUE!|SPILL!|CALC!))"
    rf"|(?P<reference>{_COLUMN}{_ROW}(?::{_COLUMN}{_ROW})?|{_COLUMN}:{_COLUMN}|{_ROW}:{_ROW})"
    r"(?![\w.(\[!?])"
    r"|(?P<function>[^\W\d][\w.]*)\("
    r"|(?P<table>(?:[^\W\d][\w.]*)?\[(?:'.|[^\[\]']|\[(?:'.|[^\[\]'])*\])*\])"
    r"|(?P<name>(?:[^\W\d]|\\)[\w.\\?]*))"
    r"|(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,3})?)"
    r"|(?P<symbol><>|<=|>=|\S))"
)
CORNER = re.compile(r"(?:(\$?)([A-Za-z]+))?(?:(\$?)([0-9]+))?")
R1C1 = re.compile(r"(?:(R)(\[?)(-?[0-9]{0,7})\]?)?(?:(C)(\[?)(-?[0-9]{0,5})\]?)?", re.IGNORECASE)
PREFIXES = re.compile(r"^(_XLFN\.|_XLWS\.)+")
# From the loosest to the tightest. A leading minus binds more tightly than any of them.
LEVELS = ("= <> < <= > >=", "&", "+ -", "* /", "^")
LEVEL_OF = {sign: level for level, signs in enumerate(LEVELS) for sign in signs.split()}


class Corner(NamedTuple):
    """A row or column that is not fixed by a $ moves when the formula is copied."""

    row: int
    column: int
    row_moves: bool
    column_moves: bool

    def moved(self, down: int, across: int) -> tuple[int, int]:
        row = (self.row - 1 + down * self.row_moves) % LAST_ROW + 1
        return row, (self.column - 1 + across * self.column_moves) % LAST_COLUMN + 1


@dataclass(slots=True)
class Constant:
    value: Scalar | Grid


@dataclass(slots=True)
class Reference:
    sheet: str
    first: Corner
    last: Corner


@dataclass(slots=True)
class Name:
    sheet: str
    name: str

    @property
    def key(self) -> str:
        return self.name.casefold().removeprefix("_xlpm.")


@dataclass(slots=True)
class TablePart:
    table: str
    parts: list[str]


@dataclass(slots=True)
class Call:
    """A function. The signs that are not in a Chain count as functions too: `:`, `,` and the
    space between ranges, and `(` for calling a LAMBDA where it stands.
    """

    name: str
    arguments: "list[Node]"


@dataclass(slots=True)
class Chain:
    """Operands with signs of one level between them, so that a long sum is not a deep tree."""

    first: "Node"
    rest: "list[tuple[str, Node]]"


Node: TypeAlias = Constant | Reference | Name | TablePart | Call | Chain


class Parsed(NamedTuple):
    root: Node
    sources: list[Reference | Name | TablePart]  # everything that it reads
    functions: set[str]


def parse(text: str) -> Parsed:
    if len(text) > LONGEST:
        raise NotUnderstoodError(f"is longer than the limit of {LONGEST:,} characters")
    return _Parser(text.strip().removeprefix("=")).parse()


def moved_text(text: str, down: int, across: int) -> str:
    """The formula as it reads when it is copied so many rows down and columns across."""

    def move_corner(found: re.Match[str]) -> str:
        if not found[0]:
            return ""
        row, column = _corner(found[0], 1, 1).moved(down, across)
        letters = f"{found[1]}{column_letters(column)}" if found[2] else ""
        return letters + (f"{found[3]}{row}" if found[4] else "")

    def move(token: re.Match[str]) -> str:
        if not token["reference"]:
            return token[0]
        return token[0].removesuffix(token["reference"]) + CORNER.sub(
            move_corner, token["reference"]
        )

    return TOKEN.sub(move, text[:LONGEST]) if down or across else text


def with_sheet(sheet: str, cells: str) -> str:
    """A sheet's name goes in quotes unless it is one plain word that could not be an address."""
    is_plain = re.fullmatch(r"(?i)(?![A-Z]{1,3}\d+$|(R\d*)?(C\d*)?$|TRUE$|FALSE$)[A-Z_]\w*", sheet)
    return f"{sheet}!{cells}" if is_plain else "'{}'!{}".format(sheet.replace("'", "''"), cells)


def moving_rows(text: str) -> tuple[str, list[int]]:
    """The formula with {} for each row that moves when it is copied, and those rows."""
    pieces, rows, done = [], [], 0
    for token in TOKEN.finditer(text[:LONGEST]):
        if token["reference"] and isinstance(_source(token), Reference):
            for corner in CORNER.finditer(text, *token.span("reference")):
                if corner[4] and not corner[3]:
                    pieces.append(text[done : corner.start(4)])
                    rows.append(int(corner[4]))
                    done = corner.end(4)
    escaped = (piece.replace("{", "{{").replace("}", "}}") for piece in (*pieces, text[done:]))
    return "{}".join(escaped), rows


def from_r1c1(text: str, here: Cell) -> str:
    """A reference such as R2C3 or R[-1]C, written as C2 is. A name stays as it is."""
    sheet, mark, rest = text.rpartition("!")
    ends = []
    for end in rest.split(":"):
        if not (found := R1C1.fullmatch(end)) or "-" in (found[3], found[6]):
            return text
        row, column = (
            int(found[at + 1] or 0) + (own if found[at] or not found[at + 1] else 0)
            for at, own in ((2, here.row), (5, here.column))
        )
        if min(row, column) < 1:
            raise ExcelError("#REF!")
        ends.append(column_letters(column) * bool(found[4]) + str(row) * bool(found[1]))
    return f"{sheet}{mark}{ends[0]}:{ends[-1]}"


def _corner(text: str, row: int, column: int) -> Corner:
    """A whole row or column leaves one of the two out, which then has the given value."""
    found = CORNER.fullmatch(text)
    assert found
    return Corner(
        int(found[4]) if found[4] else row,
        column_number(found[2]) if found[2] else column,
        found[3] == "",
        found[1] == "",
    )


class _Parser:
    def __init__(self, text: str) -> None:
        self.tokens = list(TOKEN.finditer(text))
        self.symbols = [token["symbol"] for token in self.tokens] + [""]
        self.at = self.depth = 0
        self.sources: list[Reference | Name | TablePart] = []
        self.functions: set[str] = set()
        self.bound: set[str] = set()  # the names that LET and LAMBDA give

    def parse(self) -> Parsed:
        root = self._union()
        if self.at < len(self.tokens):
            raise self._unexpected()
        if self.bound:
            self.sources = [
                each for each in self.sources if not (type(each) is Name and each.key in self.bound)
            ]
        return Parsed(root, self.sources, self.functions)

    def _take(self, symbol: str) -> bool:
        found = self.symbols[self.at] == symbol
        self.at += found
        return found

    def _unexpected(self) -> NotUnderstoodError:
        if self.at >= len(self.tokens):
            return NotUnderstoodError("ends too soon")
        return NotUnderstoodError(f"is not understood at {quoted(self.tokens[self.at][0].strip())}")

    def _union(self) -> Node:
        parts = [self._expression()]
        while self._take(","):
            parts.append(self._expression())
        return parts[0] if len(parts) == 1 else Call(",", parts)

    def _expression(self, loosest: int = 0) -> Node:
        node = self._operand()
        while (level := LEVEL_OF.get(self.symbols[self.at], -1)) >= loosest:
            rest = []
            while LEVEL_OF.get(sign := self.symbols[self.at]) == level:
                self.at += 1
                rest.append((sign, self._expression(level + 1)))
            node = Chain(node, rest)
        return node

    def _operand(self) -> Node:
        minuses = 0
        while self.symbols[self.at] in ("+", "-"):
            minuses += self.symbols[self.at] == "-"
            self.at += 1
        is_single = self._take("@")
        ranges = [self._range()]
        while self._is_at_range():
            ranges.append(self._range())
        node = ranges[0] if len(ranges) == 1 else self._call(" ", ranges)
        node = self._call("SINGLE", [node]) if is_single else node
        factor = Decimal((-1) ** minuses)
        scaled = minuses > 0
        while self._take("%"):
            factor, scaled = factor / 100, True
        if isinstance(node, Constant) and isinstance(node.value, Decimal):
            return Constant(node.value * factor)
        return Chain(node, [("*", Constant(factor))]) if scaled else node

    def _is_at_range(self) -> bool:
        """Whether a space follows, and then a second range to cross the first."""
        if self.at >= len(self.tokens) or self.symbols[self.at]:
            return False
        token = self.tokens[self.at]
        return token[0][0] == " " and bool(token["reference"] or token["name"] or token["table"])

    def _range(self) -> Node:
        ends = [self._primary()]
        if self._take("#"):
            ends = [self._call("ANCHORARRAY", ends)]
        while self._take(":"):
            ends.append(self._primary())
        return ends[0] if len(ends) == 1 else self._call(":", ends)

    def _call(self, name: str, arguments: list[Node]) -> Call:
        self.functions.add(name)
        if (
            name in ("SUMIF", "AVERAGEIF")
            and arguments[2:]
            and _may_stretch(arguments[0], arguments[2])
        ):
            self.functions.add(STRETCHED)
        if name in ("LET", "LAMBDA"):
            names = arguments[: -1 : 2 if name == "LET" else 1]
            self.bound.update(each.key for each in names if isinstance(each, Name))
        return Call(name, arguments)

    def _primary(self) -> Node:
        if self.at >= len(self.tokens):
            raise self._unexpected()
        token = self.tokens[self.at]
        if token["symbol"] not in (None, "(", "{"):
            raise self._unexpected()
        self.at += 1
        if token["symbol"] or token["function"]:
            return self._nested(token)
        if token["number"]:
            return Constant(Decimal(token["number"]))
        if token["text"]:
            return Constant(token["text"][1:-1].replace('""', '"'))
        if token["error"] or token["sheet"] == "#REF":
            return Constant(ExcelError(token["error"] or "#REF!"))
        if (token["name"] or "").upper() in ("TRUE", "FALSE"):
            return Constant(token["name"].upper() == "TRUE")
        self.sources.append(_source(token))
        return self.sources[-1]

    def _nested(self, opening: re.Match[str]) -> Node:
        self.depth += 1
        if self.depth > DEEPEST:
            raise NotUnderstoodError(f"is nested deeper than the limit of {DEEPEST} levels")
        node: Node
        if opening["function"]:
            name = PREFIXES.sub("", opening["function"].upper())
            node = self._call(name, self._arguments())
            if name == "LAMBDA" and self.symbols[self.at : self.at + 2] == [")", "("]:
                self.at += 2
                node = self._call("(", [node, *self._arguments()])
        else:
            node = self._union() if opening["symbol"] == "(" else self._array()
        if not self._take("}" if opening["symbol"] == "{" else ")"):
            raise self._unexpected()
        self.depth -= 1
        return node

    def _arguments(self) -> list[Node]:
        arguments: list[Node] = []
        while self.symbols[self.at] != ")" or arguments:
            is_missing = self.symbols[self.at] in (",", ")")
            arguments.append(Constant(None) if is_missing else self._expression())
            if not self._take(","):
                break
        return arguments

    def _array(self) -> Node:
        rows: list[list[Scalar]] = [[]]
        while True:
            is_negative = self._take("-")
            item = self._primary()
            if not isinstance(item, Constant) or isinstance(item.value, Grid):
                raise NotUnderstoodError("has a list that holds more than constants")
            value = item.value
            rows[-1].append(-value if is_negative and isinstance(value, Decimal) else value)
            if self._take(";"):
                rows.append([])
            elif not self._take(","):
                break
        if any(len(row) != len(rows[0]) for row in rows):
            raise NotUnderstoodError("has a list whose rows differ in length")
        return Constant(Grid(len(rows), len(rows[0]), [item for row in rows for item in row]))


def _may_stretch(keys: Node, values: Node) -> bool:
    if not (isinstance(keys, Reference) and isinstance(values, Reference)):
        return not (isinstance(keys, TablePart) and isinstance(values, TablePart))
    shapes = {
        (one.last.row - one.first.row, one.last.column - one.first.column) for one in (keys, values)
    }
    return len(shapes) > 1


def _source(token: re.Match[str]) -> Reference | Name | TablePart:
    sheet = token["sheet"] or ""
    if sheet.startswith("'"):
        sheet = sheet[1:-1].replace("''", "'")
    # The link with the number 0 is to the workbook itself.
    sheet = sheet.removeprefix("[0]")
    if token["table"]:
        table, _, inside = token["table"][:-1].partition("[")
        this_row, inside = ["#this row"] * inside.startswith("@"), inside.removeprefix("@")
        parts = re.findall(r"\[((?:'.|[^\[\]'])*)\]", inside) or [inside]
        parts = this_row + [re.sub("'(.)", r"\1", part).casefold() for part in parts]
        return Name(sheet, table) if "[" in sheet else TablePart(table.casefold(), parts)
    if token["name"]:
        return Name(sheet, token["name"])
    start, _, end = token["reference"].partition(":")
    first = _corner(start, 1, 1)
    last = _corner(end, LAST_ROW, LAST_COLUMN) if end else first
    if max(first.column, last.column) > LAST_COLUMN or not 0 < first.row <= LAST_ROW:
        return Name(sheet, token["reference"])
    return Reference(sheet, first, last)
