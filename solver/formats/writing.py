"""From a problem to a file, a text or bytes."""

import bz2
import gzip
import io
import lzma
import os
import shutil
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, Literal

from solver.formats.lp_writer import lp_lines
from solver.formats.mps_writer import mps_lines
from solver.formats.npz import write_npz
from solver.problem import Problem

TEXT_FORMATS = {"lp": lp_lines, "mps": mps_lines}
COMPRESSIONS: dict[str, Any] = {".gz": gzip.open, ".bz2": bz2.open, ".xz": lzma.open}


def to_text(problem: Problem, format: Literal["lp", "mps"]) -> str:
    """The problem in LP format or as MPS. Reading it back gives the same numbers and names."""
    if format not in TEXT_FORMATS:
        raise ValueError(f"the format must be 'lp' or 'mps', not {format!r}")
    return "".join(TEXT_FORMATS[format](problem))


def to_npz(problem: Problem) -> bytes:
    """The whole problem, warnings included, in the form that is fastest to read."""
    file = io.BytesIO()
    write_npz(problem, file)
    return file.getvalue()


def write(problem: Problem, path: str | os.PathLike[str]) -> None:
    """Write .mps, .lp or .npz, by the suffix, which .gz, .bz2, .xz or .zip may follow.

    A file that is already there is replaced only once the new one is complete.
    """
    path = Path(path)
    packed = path.suffix.lower() in (*COMPRESSIONS, ".zip")
    format = (Path(path.stem) if packed else path).suffix.lower().removeprefix(".")
    if format not in (*TEXT_FORMATS, "npz"):
        raise ValueError(
            f"cannot tell a format from the name {path.name!r}: it must end in .mps, .lp or .npz, "
            "which .gz, .bz2, .xz or .zip may follow"
        )
    with tempfile.TemporaryDirectory(dir=path.resolve().parent) as folder:
        plain = finished = Path(folder, path.stem if packed else path.name)
        _write_plain(problem, format, plain)
        if packed:
            finished = Path(folder, path.name)
            with plain.open("rb") as source, _packing(finished) as target:
                shutil.copyfileobj(source, target)
        finished.replace(path.resolve())


def _write_plain(problem: Problem, format: str, path: Path) -> None:
    if format == "npz":
        with path.open("wb") as file:
            write_npz(problem, file)
    else:
        with path.open("w", encoding="utf-8", newline="\n") as text:
            text.writelines(TEXT_FORMATS[format](problem))


@contextmanager
def _packing(path: Path) -> Iterator[IO[bytes]]:
    if path.suffix.lower() in COMPRESSIONS:
        with COMPRESSIONS[path.suffix.lower()](path, "wb") as file:
            yield file
    else:
        with (
            zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive,
            archive.open(path.stem, "w", force_zip64=True) as file,
        ):
            yield file
