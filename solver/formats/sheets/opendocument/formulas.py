"""From OpenFormula, as in `SUM([.A1:.A3];[$Data.B1])`, to Excel's `SUM(A1:A3,Data!B1)`.

In OpenFormula TRUE is the number 1, also in a range. So a truth that a cell holds, that is added up
or that is compared is made a number here.
"""

import re
from functools import lru_cache
from typing import NamedTuple

from solver.formats.errors import ReadError
from solver.formats.sheets.formulas import DEEPEST, LONGEST, with_sheet

_TEXT, _QUOTED = r'"(?:[^"]|"")*"', r"'(?:[^']|'')*'"
TOKEN = re.compile(
    rf"{_TEXT}|\[(?:{_QUOTED}|[^\[\]'])*\]|\{{(?:{_TEXT}|[^\"{{}}])*\}}|{_QUOTED}"
    r"|#[A-Z/0]+[!?]?|[\w.]+\(?|<>|<=|>=|\S"
)
_END = rf"\$?({_QUOTED}|[^.':]*)\.([$A-Za-z0-9]+)"
ADDRESS = re.compile(rf"(?:({_QUOTED})#)?{_END}(?::{_END})?")
IN_LIST = re.compile(rf"{_TEXT}|[;|]")
COMPARISONS = frozenset(["=", "<>", "<", "<=", ">", ">="])
SIGNS = {"~": ",", "!": " "}
LOGICAL = re.compile(r"AND|OR|XOR|NOT|EXACT|IS(?!O\.|OWEEK|PMT)[A-Z]+")
ADDING = frozenset(["SUM", "SUMPRODUCT", "MMULT", "PRODUCT", "AVERAGE", "MAX", "MIN"])
RENAMED = {
    "COM.MICROSOFT.CEILING": "CEILING",
    "COM.MICROSOFT.FLOOR": "FLOOR",
    "COM.MICROSOFT.FILTER": "_xlfn._xlws.FILTER",
    "COM.MICROSOFT.SORT": "_xlfn._xlws.SORT",
    "COM.MICROSOFT.NETWORKDAYS.INTL": "NETWORKDAYS.INTL",
    "COM.MICROSOFT.WORKDAY.INTL": "WORKDAY.INTL",
    "FDIST": "_xlfn.F.DIST",
    "FINV": "_xlfn.F.INV",
    "FORMULA": "_xlfn.FORMULATEXT",
}
# An .xlsx file marks the functions that are younger than Excel 2007.
YOUNGER = re.compile(
    r"ACOTH?|ARABIC|BASE|BIT[A-Z]+|COMBINA|COTH?|CSCH?|DAYS|DECIMAL|GAMMA|GAUSS|IFNA|ISFORMULA"
    r"|ISOWEEKNUM|MUNIT|NUMBERVALUE|PDURATION|PERMUTATIONA|PHI|RRI|SECH?|SHEETS?|UNICHAR|UNICODE|XOR"
)


class _Piece(NamedTuple):
    text: str
    is_truth: bool = False

    @property
    def as_number(self) -> str:
        return f"--({self.text})" if self.is_truth else self.text


class Translator:
    """It keeps what the document's settings for calculating could change."""

    def __init__(self) -> None:
        self.functions: set[str] = set()
        self.texts: set[str] = set()
        self.equated: set[tuple[str, str]] = set()  # each side of = and <>, with its sheet
        self._tokens: list[str] = []
        self._sheet = ""

    def formula(self, text: str, sheet: str) -> str:
        language, _, rest = text.partition("=") if re.match(r"(\w+:)?=", text) else ("", "", text)
        if language == "msoxl:":
            return rest
        if len(rest) > 2 * LONGEST:
            return rest[: LONGEST + 1]  # which is refused if the model depends on it
        self._tokens, self._sheet = TOKEN.findall(rest)[::-1], sheet
        formula = ",".join(one.as_number for one in self._arguments("", 0))
        return formula + "".join(reversed(self._tokens))

    def _arguments(self, function: str, depth: int) -> list[_Piece]:
        if depth > 2 * DEEPEST:
            raise ReadError(f"a formula is nested deeper than the limit of {DEEPEST} levels")
        arguments = [self._argument(function, depth)]
        while self._tokens[-1:] == [";"]:
            self._tokens.pop()
            arguments.append(self._argument(function, depth))
        return arguments

    def _argument(self, function: str, depth: int) -> _Piece:
        sides: list[list[_Piece]] = [[]]
        signs = []
        while self._tokens and self._tokens[-1] not in ";)":
            if (token := self._tokens.pop()) in COMPARISONS:
                signs.append(token)
                sides.append([])
            else:
                sides[-1].append(self._piece(token, depth))
        first, *others = joined = [_joined(side, is_argument=bool(function)) for side in sides]
        if not signs:
            return first
        if {"=", "<>"} & {*signs}:
            self.equated.update((self._sheet, one.text) for one in joined)
        rest = (sign + one.as_number for sign, one in zip(signs, others, strict=True))
        return _Piece(first.as_number + "".join(rest), is_truth=True)

    def _piece(self, token: str, depth: int) -> _Piece:
        if token[0] == '"':
            self.texts.add(token[1:-1].replace('""', '"'))
        elif token[0] == "[":
            return _Piece(address(token[1:-1]))
        elif token[0] == "{":
            separators = {";": ",", "|": ";"}
            return _Piece(IN_LIST.sub(lambda found: separators.get(found[0], found[0]), token))
        elif token[-1] == "(":
            return self._call(token[:-1].upper(), depth)
        return _Piece(SIGNS.get(token, token))

    def _call(self, name: str, depth: int) -> _Piece:
        """Brackets alone are a call with no name."""
        arguments = self._arguments(name, depth + 1)
        end = self._tokens.pop() if self._tokens else ""
        if name in ("TRUE", "FALSE"):
            return _Piece(str(int(name == "TRUE")))
        self.functions.add(name.rpartition("MICROSOFT.")[2])
        texts = (one.as_number if name in ADDING else one.text for one in arguments)
        is_truth = bool(LOGICAL.fullmatch(name)) if name else arguments[0].is_truth
        return _Piece(f"{_function(name)}({','.join(texts)}{end}", is_truth)


def _joined(pieces: list[_Piece], is_argument: bool) -> _Piece:
    if len(pieces) == 1:
        return pieces[0]
    text = "".join(one.text for one in pieces)
    return _Piece(f"({text})" if is_argument and _Piece(",") in pieces else text)


def _function(name: str) -> str:
    if YOUNGER.fullmatch(name):
        return f"_xlfn.{name}"
    return RENAMED.get(name) or name.replace("COM.MICROSOFT.", "_xlfn.").removeprefix("LEGACY.")


@lru_cache(maxsize=4096)
def address(text: str) -> str:
    """Such as `$Data.$A$1:.$A$3`."""
    if not (found := ADDRESS.fullmatch(text)):
        return "#REF!"
    file, sheet, last_sheet = (_unquoted(found[at] or "") for at in (1, 2, 4))
    if sheet == "#REF!":
        return sheet
    if last_sheet not in ("", sheet):
        sheet = f"{sheet}:{last_sheet}"
    cells = f"{found[3]}:{found[5]}" if found[5] else found[3]
    if file:
        sheet = f"[{file.rpartition('/')[2]}]{sheet}"
    return with_sheet(sheet, cells) if sheet else cells


def _unquoted(name: str) -> str:
    return name[1:-1].replace("''", "'") if name.startswith("'") else name
