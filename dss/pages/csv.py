"""CSV whose text stays text."""

import codecs
import csv
import io
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache

CHUNK_CHARACTERS = 1 << 16
BYTE_ORDER_MARK = codecs.BOM_UTF8
# A spreadsheet that expects semicolons or tabs ignores our quotes, so a cell can start after one of
# those, or after a line break, as well as at the start of the text.
_FORMULA_STARTS = re.compile(r"""\A(?= *[=+\-@\t\r])|(?<=[;\t\r\n])(?=[ "]*[=+\-@])""")
_GUARDS = re.compile(r"""\A'(?= *[=+\-@\t\r])|(?<=[;\t\r\n])'(?=[ "]*[=+\-@])""")


@lru_cache(maxsize=256)  # a column repeats a few words many times
def text_cell(text: str) -> str:
    """Text that a spreadsheet will show rather than run: an apostrophe guards each formula."""
    return _FORMULA_STARTS.sub("'", text)


def cell_text(cell: str) -> str:
    """The text from which `text_cell` made a cell."""
    return _GUARDS.sub("", cell) if "'" in cell else cell


def chunks(header: Sequence[str], rows: Iterable[Iterable[object]]) -> Iterator[bytes]:
    """The file in pieces, so that one of any size takes little memory."""
    buffer = io.StringIO()
    writer = csv.writer(buffer)
    writer.writerow(header)
    for row in rows:
        writer.writerow(map(_cell, row))
        if buffer.tell() >= CHUNK_CHARACTERS:
            yield buffer.getvalue().encode()
            buffer.seek(0)
            buffer.truncate()
    yield buffer.getvalue().encode()


def _cell(value: object) -> object:
    if isinstance(value, str):
        return text_cell(value)
    return None if isinstance(value, float) and math.isnan(value) else value
