"""CSV whose text stays text."""

import csv
import io
import math
from collections.abc import Iterable, Iterator, Sequence

CHUNK_CHARACTERS = 1 << 16


def text_cell(text: str) -> str:
    """Text that a spreadsheet will show rather than run as a formula."""
    return f"'{text}" if text.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r")) else text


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
