"""From a file to a problem: unpack, recognize, decode, parse."""

import io
import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import IO, TypeVar

from solver.formats import packing, recognition
from solver.formats.choosing import read_text
from solver.formats.errors import LimitError, ReadError, quoted
from solver.formats.limits import Limits, check_file
from solver.formats.mathprog import files as mathprog
from solver.formats.mathprog.instance import Instance
from solver.formats.npz import read_npz
from solver.formats.sheets import read_workbook
from solver.formats.text import HEAD, Text
from solver.formats.written import Reading
from solver.problem import Problem

SUFFIXES = re.compile(
    r"(\.(mps|lp|mod|gmpl|tar|tgz|npz|txt|ltx|csv|tsv|xlsx|xlsm|ods|gz|bz2|xz|zip))+$",
    re.IGNORECASE,
)
# Real matrices pack far less tightly than this; gigabytes of zeros pack ten times more.
NPZ_EXPANSION = 100
T = TypeVar("T")


def read(
    path: str | os.PathLike[str],
    sheet: str | None = None,
    data: str | os.PathLike[str] | None = None,
    *,
    limits: Limits | None = None,
) -> Problem:
    """Read a model in any format, plain or compressed, or raise a ReadError.

    `sheet` chooses among the models of a workbook, and `data` is a MathProg model's data file.
    Without `limits`, the defaults of `Limits` hold, except that an .npz file may be of any size.
    """
    if data is not None:
        problem = read_with_data(path, data, sheet, limits).problem
        return named(problem, Path(path).name, limits or Limits())
    with opened(path, limits) as (file, within):
        return read_file(file, Path(path).name, sheet=sheet, limits=within)


@contextmanager
def opened(
    path: str | os.PathLike[str], limits: Limits | None
) -> Iterator[tuple[IO[bytes], Limits]]:
    """A file that can seek, and the limits that hold for it."""
    path = Path(path)
    try:
        with path.open("rb") as given:
            file = given if given.seekable() else _buffered(given, limits or Limits())
            yield file, limits or _default_limits(file)
    except OSError as error:
        raise ReadError(f"cannot read {quoted(path.name)}: {error.strerror or error}") from error


def read_bytes(
    data: bytes, name: str = "", *, sheet: str | None = None, limits: Limits | None = None
) -> Problem:
    """Read the content of a file called `name`. The limits hold for every format."""
    return read_file(io.BytesIO(data), name, sheet=sheet, limits=limits)


def read_file(
    file: IO[bytes], name: str = "", *, sheet: str | None = None, limits: Limits | None = None
) -> Problem:
    """As `read_bytes`, from an open file that can seek."""
    limits = limits or Limits()
    found = read_any(file, name, limits, sheet, lambda book: read_workbook(book, limits, sheet))
    return named(found if isinstance(found, Problem) else found.problem, name, limits)


def _buffered(pipe: IO[bytes], limits: Limits) -> IO[bytes]:
    file = io.BytesIO()
    for block in packing.blocks(pipe):
        file.write(block)
        check_file(file.tell(), limits)
    return file


def _default_limits(file: IO[bytes]) -> Limits:
    if not packing.is_npz(file):
        return Limits()
    unpacked = max(Limits().unpacked_bytes, NPZ_EXPANSION * file.seek(0, io.SEEK_END))
    return Limits(file_bytes=sys.maxsize, unpacked_bytes=unpacked, nonzeros=sys.maxsize)


def unpacked(file: IO[bytes], limits: Limits) -> AbstractContextManager[IO[bytes]]:
    check_file(file.seek(0, io.SEEK_END), limits)
    return packing.unpacked(file, limits)


def read_any(
    file: IO[bytes],
    name: str,
    limits: Limits,
    sheet: str | None,
    of_workbook: Callable[[IO[bytes]], T],
) -> T | Reading | Instance:
    """A workbook is left to the caller."""
    check_file(file.seek(0, io.SEEK_END), limits)
    if not (found := mathprog.in_archive(file, limits)):
        with unpacked(file, limits) as content:
            if packing.is_workbook(content):
                return of_workbook(content)
            _refuse_sheet(sheet)
            if packing.is_npz(content):
                return Reading(read_npz(content, limits), {})
            if not (found := mathprog.in_archive(content, limits)):
                recognition.refuse_binary(packing.first_bytes(content, HEAD))
                return _of_text(Text(content), name, limits)
    _refuse_sheet(sheet)
    return found.instance(limits)


def _of_text(text: Text, name: str, limits: Limits) -> Reading | Instance:
    """A table with rows such as `set up;3;4` looks a little like MathProg, and is still a table."""
    refusal = None
    if mathprog.is_mathprog(text):
        try:
            return mathprog.Found([(mathprog.base_name(name), text)]).instance(limits)
        except ReadError as error:
            if isinstance(error, LimitError) or mathprog.is_surely_mathprog(text):
                raise
            refusal = error
    try:
        reading = read_text(text, limits)
    except ReadError as error:
        raise refusal or error from None
    reading.problem.warnings.extend(text.warnings)
    return reading


def is_mathprog(file: IO[bytes], limits: Limits) -> bool:
    """Of a file that has been read before. It costs far less than reading it again."""
    if mathprog.in_archive(file, limits):
        return True
    with unpacked(file, limits) as content:
        if packing.is_zip(content):
            return False
        return bool(mathprog.in_archive(content, limits)) or mathprog.is_mathprog(Text(content))


def read_with_data(
    path: str | os.PathLike[str],
    data: str | os.PathLike[str],
    sheet: str | None,
    limits: Limits | None,
) -> Instance:
    texts = []
    for one in (path, data):
        with opened(one, limits) as (file, within):
            texts.append(mathprog.named_text(file, Path(one).name, within))
    found = mathprog.with_data(*texts)
    _refuse_sheet(sheet)
    return found.instance(limits or Limits())


def _refuse_sheet(sheet: str | None) -> None:
    if sheet is not None:
        raise ReadError(f"the file is not a workbook, so it has no sheet {quoted(sheet)}")


def named(problem: Problem, file_name: str, limits: Limits) -> Problem:
    if problem.name:
        return problem
    # A file's name need not be valid text.
    stem = SUFFIXES.sub("", Path(file_name).name).encode(errors="replace").decode()
    return replace(problem, name=stem[: limits.name_length])
