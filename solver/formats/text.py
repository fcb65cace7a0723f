"""From bytes in any common encoding to lines of text, a block at a time."""

import codecs
import io
import re
import unicodedata
from collections.abc import Iterator
from typing import IO

from solver.formats.errors import LimitError, ReadError
from solver.formats.packing import blocks, first_bytes

HEAD = 4096
LONGEST_LINE = 50_000_000
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# CPLEX begins both of its formats with such a comment.
DECLARED = re.compile(rb"^[*\\] ?ENCODING=([\w-]{1,20})", re.MULTILINE | re.IGNORECASE)
CODE_PAGE = re.compile(r"(cp|iso8859-|koi8-|mac-|euc_|gb|big5|shift_jis)\w*")
# Windows-1252, with its five gaps filled so that names that differ in the file stay different.
WESTERN = {byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 160)}
# In East Asian code pages this byte can be half of a letter; in LP format it starts a comment.
HALF_LETTER = re.compile(r"^[^\\\n]*[^\x00-\x7f]\\", re.MULTILINE)
# The Western no-break space is a letter in other code pages, and there has others beside it.
SPACE_AS_LETTER = re.compile(rb"\xa0[\x80-\x9f\xa1-\xff]|[\x80-\x9f\xa1-\xff]\xa0")
INVISIBLE = re.compile("[\ufeff\xad\u200b\u200e\u200f\u202a-\u202e\u2060]")
LINE_SEPARATORS = re.compile("[\u2028\u2029\x85]")


class Text:
    """Iterating gives blocks of whole lines, each ended by a line feed. It can be done again."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._encoding = _encoding(file)
        self.warnings: list[str] = []
        self._letters = WESTERN
        if self._encoding is None:
            file.seek(0)
            if any(map(SPACE_AS_LETTER.search, blocks(file))):
                self._letters = WESTERN | {0xA0: "␣"}
            self.warnings.append(
                "The file is not in UTF-8, so it was read as Windows-1252 (Western European). "
                "If names look wrong, save it as UTF-8."
            )

    def __iter__(self) -> Iterator[str]:
        line = 1
        unfinished: list[str] = []
        for block in self._decoded():
            lines, end, rest = block.rpartition("\n")
            if end:
                lines = self._tidy("".join([*unfinished, lines, end]), line)
                unfinished.clear()
                yield lines
                line += lines.count("\n")
            unfinished.append(rest)
            if sum(map(len, unfinished)) > LONGEST_LINE:
                raise LimitError(
                    f"the line is longer than the limit of {LONGEST_LINE:,} characters", line
                )
        # DOS ends a file with Ctrl-Z, and some transfers pad it with zeros.
        if last := "".join(unfinished).rstrip("\x1a\0"):
            yield self._tidy(last + "\n", line)

    def refuse_doubtful_backslashes(self) -> None:
        line = 1
        for block in self if self._encoding is None else ():
            if doubt := HALF_LETTER.search(block):
                raise ReadError(
                    "this line depends on a code page that is unknown; save the file as UTF-8",
                    line + block.count("\n", 0, doubt.start()),
                )
            line += block.count("\n")

    def _decoded(self) -> Iterator[str]:
        letters = codecs.getincrementaldecoder(self._encoding or "latin-1")()
        decoder = io.IncrementalNewlineDecoder(letters, translate=True)
        self._file.seek(0)
        try:
            yield from map(decoder.decode, blocks(self._file))
            yield decoder.decode(b"", final=True)
        except UnicodeError as error:
            raise ReadError(
                f"the text begins as {str(self._encoding).upper()}, but is damaged or cut short"
            ) from error

    def _tidy(self, lines: str, first_line: int) -> str:
        if (at := lines.find("\0")) >= 0:
            raise ReadError(
                "the file holds binary data: it is damaged, or is not a model or its data",
                first_line + lines.count("\n", 0, at),
            )
        lines = lines.replace("\x1a", " ")
        if lines.isascii():
            return lines
        if self._encoding is not None:
            # Names that look the same must be the same, or one column silently becomes two.
            return unicodedata.normalize("NFC", LINE_SEPARATORS.sub("\n", INVISIBLE.sub("", lines)))
        return lines.removeprefix("ï»¿").translate(self._letters)


def _encoding(file: IO[bytes]) -> str | None:
    """None stands for a legacy code page that the file does not name."""
    head = first_bytes(file, HEAD)
    for mark, encoding in MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    # Before the declaration, since editors change the encoding and leave the comment.
    if _decodes(file, "utf-8"):
        return "utf-8"
    declared = _declared(head)
    return declared if declared and _decodes(file, declared) else None


def _declared(head: bytes) -> str | None:
    found = DECLARED.search(head)
    try:
        name = codecs.lookup(found[1].decode()).name if found else ""
    except LookupError:
        return None
    return name if CODE_PAGE.fullmatch(name) else None


def _decodes(file: IO[bytes], encoding: str) -> bool:
    decoder = codecs.getincrementaldecoder(encoding)()
    file.seek(0)
    try:
        for block in blocks(file):
            decoder.decode(block)
        decoder.decode(b"", final=True)
    except UnicodeError:
        return False
    return True
