"""From the bytes of a CSV file, as programs and spreadsheets save it, to rows."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

from dss.learning.exchange.rows import COLUMNS, REQUIRED, Row, parse
from dss.pages.formatting import counted
from solver.formats.text import MARKS

SHOWN_ERRORS = 50
DELIMITERS = ",;\t|"
TITLE_LINES = 20  # above the header, at most


class Refused(Exception):
    """Nothing was imported. `messages` each name a line and a cause."""

    def __init__(self, errors: list[tuple[int, str]]) -> None:
        self.messages = [f"Line {line}: {text[:300]}." for line, text in sorted(errors)]
        if (more := len(errors) - SHOWN_ERRORS) > 0:
            self.messages[SHOWN_ERRORS:] = [f"And {counted(more, 'more error')}."]
        super().__init__("\n".join(self.messages))


class Table:
    """The rows that can be read, the errors of the others, and the columns that mean nothing."""

    def __init__(self, data: bytes) -> None:
        text = io.StringIO(_decode(data), newline="")
        self._header_line, self._delimiter, self._names = _find_header(text)
        self.ignored = [name for name in self._names if name and name not in COLUMNS]
        self.errors: list[tuple[int, str]] = []
        self.rows = list(self._parse(text))

    def _parse(self, text: io.StringIO) -> Iterator[Row]:
        reader = csv.reader(text, delimiter=self._delimiter, skipinitialspace=True)
        while True:
            line = self._header_line + reader.line_num + 1
            try:
                if (cells := next(reader, None)) is None:
                    return
                if any(cells := [cell.strip() for cell in cells]):
                    yield parse(line, self._named(cells), self._delimiter != ",")
            except (ValueError, csv.Error) as error:
                self.errors.append((line, str(error)))

    def _named(self, cells: list[str]) -> dict[str, str]:
        width = len(self._names)
        named = dict(zip(self._names, cells, strict=False))
        if any(cells[width:]) or not all(name in named for name in REQUIRED):
            raise ValueError(f"it has {counted(len(cells), 'cell')}, but the header has {width}")
        return named


def _decode(data: bytes) -> str:
    encoding = next((name for mark, name in MARKS if data.startswith(mark)), "utf-8")
    try:
        return data.decode(encoding).removeprefix("\ufeff").removesuffix("\x1a")
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        cause = f"this is not {encoding.upper()} text; save the file as CSV in UTF-8"
        raise Refused([(line, cause)]) from error


def _find_header(text: io.StringIO) -> tuple[int, str, list[str]]:
    """The line and the delimiter that give the most columns. Leaves `text` just after it."""
    best: tuple[int, int, str, list[str]] = (0, 1, ",", [])
    for line, content in enumerate(islice(text, TITLE_LINES), start=1):
        for delimiter in DELIMITERS:
            names = [_column_name(cell) for cell in content.split(delimiter)]
            if (found := len(set(names) & set(REQUIRED))) > best[0]:
                best = (found, line, delimiter, names)
        if best[0] == len(REQUIRED):
            break
    _, line, delimiter, names = best
    if missing := [name for name in REQUIRED if name not in names]:
        raise Refused([(line, f"the header lacks {', '.join(missing)}")])
    if repeated := [name for name in COLUMNS if names.count(name) > 1]:
        raise Refused([(line, f"the header repeats {', '.join(repeated)}")])
    return line, delimiter, names


def _column_name(cell: str) -> str:
    return re.sub(r"[\s-]+", "_", cell.strip().strip('"').strip().lower())
