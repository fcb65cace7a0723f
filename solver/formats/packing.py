"""Compressed files: told by their first bytes, and measured before they are kept."""

import bz2
import gzip
import io
import lzma
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import PurePosixPath
from typing import IO

from solver.formats.errors import ReadError, described, listed
from solver.formats.limits import Limits, check_unpacked

BLOCK = 1 << 20
HELD_IN_MEMORY = 32 << 20
# A zip of a .mps.gz is common enough; deeper nesting is not.
MOST_LAYERS = 2
# The strongest preset of xz needs 65 MB, but a file may ask for gigabytes.
XZ_MEMORY = 128 << 20
WORKBOOK_PART = "xl/workbook.xml"
OPEN_SPREADSHEET = b"application/vnd.oasis.opendocument.spreadsheet"
OFFICE_MEMBERS = {
    "xl/workbook.bin": (
        "a binary Excel spreadsheet (.xlsb); in Excel, choose File, Save As, Excel Workbook (.xlsx)"
    ),
    "word/document.xml": "a Word document",
    "ppt/presentation.xml": "a PowerPoint presentation",
    "META-INF/manifest.xml": "an OpenDocument file that is not a spreadsheet",
}
DAMAGE = (
    OSError,
    EOFError,
    ValueError,
    OverflowError,
    NotImplementedError,
    zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
)

Unpacker = Callable[[IO[bytes], Limits], Iterator[bytes]]


@contextmanager
def unpacked(file: IO[bytes], limits: Limits) -> Iterator[IO[bytes]]:
    """The content of a plain or compressed file, as a file that can be read more than once."""
    with ExitStack() as stack:
        layers = 0
        while unpack := _unpacker(file):
            layers += 1
            if layers > MOST_LAYERS:
                raise ReadError("the file is an archive within archives; unpack it first")
            with refusing_damage("compressed file"):
                file = _keep(partial(_from_start, unpack, file, limits), limits, stack)
        check_unpacked(file.seek(0, io.SEEK_END), limits)
        yield file


@contextmanager
def refusing_damage(what: str) -> Iterator[None]:
    try:
        yield
    except ReadError:
        raise
    except DAMAGE as error:
        raise ReadError(f"the {what} is damaged or cut short ({described(error)})") from error


def first_bytes(file: IO[bytes], count: int) -> bytes:
    file.seek(0)
    return file.read(count)


def blocks(file: IO[bytes] | io.BufferedIOBase) -> Iterator[bytes]:
    return iter(partial(file.read, BLOCK), b"")


def is_npz(file: IO[bytes]) -> bool:
    if not is_zip(file):
        return False
    with refusing_damage("zip archive"), zipfile.ZipFile(file) as archive:
        return any(name.endswith(".npy") for name in archive.namelist())


def is_workbook(file: IO[bytes]) -> bool:
    if not is_zip(file):
        return False
    with refusing_damage("zip archive"), zipfile.ZipFile(file) as archive:
        return WORKBOOK_PART in archive.namelist()


def open_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> IO[bytes]:
    if member.flag_bits & 1:
        raise ReadError("the zip archive is protected by a password; unpack it first")
    # With its other methods, zipfile unpacks without any bound on memory.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ReadError("the zip archive uses a compression other than deflate; unpack it first")
    return archive.open(member)


def is_zip(file: IO[bytes]) -> bool:
    return first_bytes(file, 4) in (b"PK\x03\x04", b"PK\x05\x06")


def _unpacker(file: IO[bytes]) -> Unpacker | None:
    start = first_bytes(file, 6)
    if start.startswith(b"\x1f\x8b"):
        return lambda packed, _: blocks(gzip.GzipFile(fileobj=packed, mode="rb"))
    if start.startswith(b"BZh") and start[3:4].isdigit():
        return lambda packed, _: blocks(bz2.BZ2File(packed))
    if start == b"\xfd7zXZ\0":
        return _unpack_xz
    return _unpack_zip if is_zip(file) and not is_npz(file) and not is_workbook(file) else None


def _from_start(unpack: Unpacker, file: IO[bytes], limits: Limits) -> Iterator[bytes]:
    file.seek(0)
    return unpack(file, limits)


def _keep(content: Callable[[], Iterator[bytes]], limits: Limits, stack: ExitStack) -> IO[bytes]:
    """Large content is unpacked twice, so that neither memory nor disk holds what is refused."""
    held = io.BytesIO()
    size = 0
    for block in content():
        size += len(block)
        check_unpacked(size, limits)
        if size <= HELD_IN_MEMORY:
            held.write(block)
    if size <= HELD_IN_MEMORY:
        return held
    held.close()
    spilled = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    spilled.writelines(content())
    return spilled


def _unpack_xz(file: IO[bytes], _: Limits) -> Iterator[bytes]:
    """As `lzma.open` does, which has no way to bound its memory."""
    pending = file.read(BLOCK)
    while pending:
        stream = lzma.LZMADecompressor(memlimit=XZ_MEMORY)
        yield stream.decompress(pending, BLOCK)
        while not stream.eof:
            pending = file.read(BLOCK) if stream.needs_input else b""
            if stream.needs_input and not pending:
                raise EOFError("the data ends too soon")
            yield stream.decompress(pending, BLOCK)
        pending = (stream.unused_data or file.read(BLOCK)).lstrip(b"\0")


def _unpack_zip(file: IO[bytes], limits: Limits) -> Iterator[bytes]:
    """An OpenDocument spreadsheet unpacks to the same workbook as .xlsx."""
    with zipfile.ZipFile(file) as archive:
        if _is_open_spreadsheet(archive):
            from solver.formats.sheets.opendocument import as_xlsx  # which imports this module

            yield as_xlsx(archive, limits)
            return
        member = _only_member(archive)
        check_unpacked(member.file_size, limits)
        with open_member(archive, member) as content:
            yield from blocks(content)


def _is_open_spreadsheet(archive: zipfile.ZipFile) -> bool:
    if "mimetype" not in archive.NameToInfo:
        return False
    with open_member(archive, archive.getinfo("mimetype")) as kind:
        return kind.read(len(OPEN_SPREADSHEET)) == OPEN_SPREADSHEET


def _only_member(archive: zipfile.ZipFile) -> zipfile.ZipInfo:
    members = [member for member in archive.infolist() if not is_clutter(member.filename)]
    names = [member.filename for member in members]
    for name, kind in OFFICE_MEMBERS.items():
        if name in names:
            raise ReadError(f"this is not a model that PivotLab reads; it seems to be {kind}")
    if len(members) != 1:
        found = f"{len(members)}: {listed(names)}" if members else "none"
        raise ReadError(f"a zip archive must hold exactly one file, but this one holds {found}")
    return members[0]


def is_clutter(name: str) -> bool:
    """Folders, and what macOS and Windows add to an archive unasked."""
    path = PurePosixPath(name)
    return (
        name.endswith("/")
        or "__MACOSX" in path.parts
        or path.name in (".DS_Store", "Thumbs.db", "desktop.ini")
    )
