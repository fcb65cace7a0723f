"""The files in a zip or tar archive. Nothing is written under a name that the archive gives."""

import tarfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import PurePosixPath
from shutil import copyfileobj
from tempfile import SpooledTemporaryFile
from typing import IO

from solver.formats import packing
from solver.formats.errors import ReadError, described
from solver.formats.limits import Limits, check_file, check_unpacked

# With folders and hidden files, a tar archive may hold this many entries for each file allowed.
ENTRIES_PER_FILE = 20


@dataclass(frozen=True)
class Member:
    name: str
    size: int
    opener: Callable[[], IO[bytes]]

    @contextmanager
    def unpacked(self, limits: Limits) -> Iterator[IO[bytes]]:
        """Raises ReadError. Neither kind of archive gives more bytes than it has declared."""
        check_file(self.size, limits)
        with SpooledTemporaryFile(packing.HELD_IN_MEMORY) as copy:
            with _refusing_damage("file"), self.opener() as content:
                copyfileobj(content, copy)
            copy.seek(0)
            yield copy


@dataclass(frozen=True)
class Archive:
    members: list[Member]
    fault: str = ""  # why these may not be all


@contextmanager
def opened(file: IO[bytes], limits: Limits, most_files: int) -> Iterator[Archive | None]:
    """None for a file that is one model, packed or not. Raises ReadError."""
    with ExitStack() as stack:
        with _refusing_damage("archive"):
            archive = _zip(file, stack) or _tar(file, limits, stack, ENTRIES_PER_FILE * most_files)
        if archive:
            if not archive.members:
                raise ReadError(archive.fault or "the archive holds no files")
            if len(archive.members) > most_files:
                raise ReadError(
                    f"the archive holds {len(archive.members):,} files, and there is "
                    f"room for {most_files:,}"
                )
            allowed = [one.size for one in archive.members if one.size <= limits.file_bytes]
            check_unpacked(sum(allowed), limits)
        yield archive


def is_archive(file: IO[bytes]) -> bool:
    """Whether it is a zip archive of several files, or a tar archive that is not compressed."""
    with ExitStack() as stack, _refusing_damage("zip archive"):
        return _is_tar(file) or bool(_zip(file, stack))


def _is_tar(file: IO[bytes]) -> bool:
    return packing.first_bytes(file, 262)[257:] == b"ustar"


def _zip(file: IO[bytes], stack: ExitStack) -> Archive | None:
    if not packing.is_zip(file) or packing.is_workbook(file):
        return None
    archive = stack.enter_context(zipfile.ZipFile(file))
    files = [one for one in archive.infolist() if not packing.is_clutter(one.filename)]
    names = {one.filename for one in files}
    is_npz = all(name.endswith(".npy") for name in names)
    if len(files) < 2 or is_npz or names & packing.OFFICE_MEMBERS.keys():
        return None
    return Archive(
        [
            Member(one.filename, one.file_size, partial(packing.open_member, archive, one))
            for one in files
            if not _is_hidden(one.filename)
        ]
    )


def _tar(file: IO[bytes], limits: Limits, stack: ExitStack, most_entries: int) -> Archive | None:
    content = stack.enter_context(packing.unpacked(file, limits))
    if not _is_tar(content):
        return None
    content.seek(0)
    archive = stack.enter_context(
        tarfile.TarFile(fileobj=content, encoding="utf-8", errors="replace")
    )

    def open_member(member: tarfile.TarInfo) -> IO[bytes]:
        if member.isfile() and (found := archive.extractfile(member)):
            return found
        raise ReadError("it is a link or a device, not a file")

    members, fault = [], ""
    try:
        for count, one in enumerate(islice(archive, most_entries), start=1):
            if not one.isdir() and not _is_hidden(one.name):
                members.append(Member(one.name, one.size, partial(open_member, one)))
            if count == most_entries:
                fault = f"only the first {count:,} entries of the archive were looked at"
    except tarfile.TarError as error:
        fault = _damaged("archive", error)
    # A bad header ends the list as quietly as the archive's true end, which is all zeros.
    content.seek(archive.offset)
    if not fault and content.read(tarfile.BLOCKSIZE) != bytes(tarfile.BLOCKSIZE):
        fault = "the archive is damaged or cut short, so some of its files may be missing"
    return Archive(members, fault)


def _is_hidden(name: str) -> bool:
    parts = PurePosixPath(name.replace("\\", "/")).parts
    is_dotted = any(part.startswith(".") and part != ".." for part in parts)
    return is_dotted or packing.is_clutter(name.replace("\\", "/"))


@contextmanager
def _refusing_damage(what: str) -> Iterator[None]:
    try:
        with packing.refusing_damage(what):
            yield
    except tarfile.TarError as error:
        raise ReadError(_damaged(what, error)) from error


def _damaged(what: str, error: Exception) -> str:
    return f"the {what} is damaged or cut short ({described(error)})"
