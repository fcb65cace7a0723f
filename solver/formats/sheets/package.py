"""A zip archive of XML parts, as .xlsx and .ods files both are, read within bounds on memory."""

import zipfile
from collections.abc import Iterator
from typing import Any

from lxml import etree

from solver.formats.errors import LimitError, quoted
from solver.formats.limits import Limits, check_unpacked
from solver.formats.packing import open_member

MOST_BYTES = 250_000_000  # of all parts, unpacked
MOST_WHOLE_PART = 20_000_000  # bytes of a part that is held whole, such as the list of names
MOST_HELD = 2_000_000  # tags and attributes of one piece of a part, which is a row or a text
CHUNK = 1 << 16
SAFELY: dict[str, Any] = {"resolve_entities": False, "no_network": True, "remove_comments": True}


def check_bytes(size: int, limits: Limits) -> None:
    check_unpacked(size, limits)
    if size > MOST_BYTES:
        raise LimitError(
            f"unpacked, the workbook is larger than the limit of {MOST_BYTES // 10**6} MB"
        )


class Package:
    def __init__(self, archive: zipfile.ZipFile, limits: Limits) -> None:
        self.archive = archive
        self.size = sum(member.file_size for member in archive.infolist())
        check_bytes(self.size, limits)

    def tree(self, part: str, most_bytes: int = MOST_WHOLE_PART) -> Any:
        member = self.archive.getinfo(part)
        if member.file_size > most_bytes:
            raise LimitError(f"{quoted(part)} is larger than the limit of {most_bytes // 10**6} MB")
        with open_member(self.archive, member) as file:
            return _without_doctype(etree.parse(file, etree.XMLParser(**SAFELY)).getroot())

    def elements(self, part: str, *tags: str) -> Iterator[Any]:
        """Each is forgotten once it has been used."""
        self._check_size(part)
        parser = etree.XMLPullParser(tag=tags, **SAFELY)
        held, is_first = 0, True
        for chunk in self._chunks(part):
            if (held := held + chunk.count(b"<") + chunk.count(b"=")) > MOST_HELD:
                raise LimitError(
                    f"a row or other piece of {quoted(part)} has more than the limit of "
                    f"{MOST_HELD:,} tags and attributes"
                )
            parser.feed(chunk)
            for _, element in parser.read_events():
                yield _without_doctype(element) if is_first else element
                held, is_first = 0, False
                element.clear()
                while element.getprevious() is not None:
                    del element.getparent()[0]
        parser.close()

    def _chunks(self, part: str) -> Iterator[bytes]:
        with open_member(self.archive, self.archive.getinfo(part)) as file:
            while chunk := file.read(CHUNK):
                yield chunk

    def _check_size(self, part: str) -> None:
        """A chance to refuse a part before it is parsed."""


def _without_doctype(element: Any) -> Any:
    if element.getroottree().docinfo.doctype:
        raise ValueError("a part declares a document type, which no spreadsheet program writes")
    return element
