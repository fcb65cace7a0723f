"""Finds a MathProg model, and its data, in a file or an archive."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from pathlib import PurePosixPath
from typing import IO

from solver.formats import archives, packing, recognition
from solver.formats.errors import LimitError, ReadError, listed
from solver.formats.limits import Limits, check_file
from solver.formats.mathprog.instance import Instance, Parsed
from solver.formats.mathprog.syntax import Source
from solver.formats.mathprog.tokens import COMMENT, STRING
from solver.formats.text import Text

SAMPLE = 200_000
ONLY_DATA = "this seems to be the data for a MathProg model; give it together with its model"
MOST_FILES = 1000
FOLDERS = ("model/", "data/")  # of an archive that says which of its two files is which
BESIDE_MODEL = re.compile(
    r"^(readme|licen[cs]e|copying)\b|\.(md|pdf|html|docx|png|run|out|sol|log)$", re.IGNORECASE
)
NO_DATA = "only a MathProg model takes a data file, and this is not one"
DATA_START = re.compile(r"\s*(data|set|param|end)\b")
SKIPPED = re.compile(rf"{STRING}|{COMMENT}|/\*(?s:.*)")
_START = r"(?:^|;)[ \t]*+"
DECLARATION = re.compile(
    _START + r"(var|param|set)\s++[^\W\d]\w*+\s*+([;{,:'\[]|[<>]?=|[a-z]+\b)|\A\s*data\s*;",
    re.MULTILINE,
)
STATEMENT = re.compile(
    _START + r"(?:(?:var|param|set|m..imize|subj|subject|solve|end|data|printf|display|check|table"
    r"|option)\b|s\.t\.|[^\W\d]\w*+[ \t']*+[:{])",
    re.MULTILINE,
)
NOT_DATA = re.compile(_START + r"(var|m..imize|printf|display)\b|\{", re.MULTILINE)
VARIABLE = re.compile(_START + r"var\s++\w", re.MULTILINE)
INDEX_OR_OBJECTIVE = re.compile(r"\w\s*+\{|\bm..imize\s++\w++[\s']*+:")
GAMS = re.compile(r"=[elgELG]=|^[ \t]*+set\s++[\w' ]++/", re.MULTILINE)
FENCE = re.compile(r"^[ \t]*```\w*[ \t]*$", re.MULTILINE)  # as around code in Markdown


class Found:
    """The text of a model's file, and that of its data file if it has one."""

    def __init__(self, files: list[tuple[str, Text]]) -> None:
        self.notes = list(dict.fromkeys(note for _, text in files for note in text.warnings))
        self.sources = tuple(_source(*file) for file in files)

    def instance(self, limits: Limits) -> Instance:
        model = self.sources[0]
        is_data = not NOT_DATA.search(_bare(model.text))
        try:
            parsed = Parsed.of(self.sources, limits)
        except LimitError:
            raise
        except ReadError as error:
            if is_data and error.file == model.name:
                cause = f"{ONLY_DATA} (as a model it fails: {error.cause})"
                raise model.error(cause, error.line) from None
            raise
        if is_data and not parsed.program.steps:
            raise model.error(ONLY_DATA, None)
        parsed.program.notes += self.notes
        return Instance(parsed)


def _source(name: str, text: Text) -> Source:
    try:
        whole = "".join(text)
    except ReadError as error:
        error.file = name
        raise
    return Source(name, FENCE.sub("", whole) if whole.lstrip().startswith("```") else whole)


def _bare(text: str) -> str:
    """Without its comments, and with nothing between its quotes."""
    return SKIPPED.sub(lambda found: " " if found[0][0] in "#/" else "''", text)


def _start(text: Text) -> str:
    """Enough of it to tell its language, or nothing if that is not MathProg."""
    block = "".join(islice(text, 2))
    with suppress(ReadError):
        recognition.text_format([block])
        return ""
    sample = _bare(block).lstrip()[:SAMPLE]
    is_like = ";" in sample and DECLARATION.search(sample) and len(STATEMENT.findall(sample)) > 1
    if not is_like or GAMS.search(sample) or recognition.other_language(sample):
        return ""
    return sample


def is_mathprog(text: Text) -> bool:
    with suppress(ReadError):
        return bool(_start(text))
    return False


def is_surely_mathprog(text: Text) -> bool:
    """Of one that looks so: it declares a variable, and it indexes or has an objective."""
    sample = _start(text)
    return bool(VARIABLE.search(sample) and INDEX_OR_OBJECTIVE.search(sample))


def with_data(model: tuple[str, Text], data: tuple[str, Text]) -> Found:
    if not _is_model(model[1]):
        if _is_model(data[1]):
            return Found([data, model])
        if not is_mathprog(model[1]):
            raise ReadError(NO_DATA)
    return Found([model, data])


def base_name(name: str) -> str:
    """Fit to be shown, whatever bytes it had."""
    name = PurePosixPath(name.replace("\\", "/")).name
    return "".join(letter if letter.isprintable() else "?" for letter in name[-100:])


def named_text(file: IO[bytes], name: str, limits: Limits) -> tuple[str, Text]:
    """Of one of two files, which may be compressed."""
    name = base_name(name)
    try:
        check_file(file.seek(0, io.SEEK_END), limits)
        with packing.unpacked(file, limits) as content:
            content.seek(0)
            return name, Text(io.BytesIO(content.read()))
    except ReadError as error:
        error.file = name
        raise


def in_archive(file: IO[bytes], limits: Limits) -> Found | None:
    """None unless the file is an archive that holds a MathProg model."""
    if not archives.is_archive(file):
        return None
    with archives.opened(file, limits, MOST_FILES) as archive:
        if not archive:
            return None
        found, names = model_in(archive, limits), [one.name for one in _members(archive)]
    if found and archive.fault:
        raise ReadError(archive.fault)
    if not found and any(name.lower().endswith(".mod") for name in names):
        raise ReadError(
            f"an archive holds one MathProg model and its data, but this has {listed(names)}"
        )
    return found


def model_in(archive: archives.Archive, limits: Limits) -> Found | None:
    """None unless the archive is one MathProg model, with or without a data file."""
    if tuple(one.name.rpartition("/")[0] + "/" for one in archive.members) == FOLDERS:
        model, data = _texts(archive.members, limits)
        return with_data(model, data)
    members = _members(archive)
    if len(members) > 2:
        return None
    texts = list(_texts(members, limits))
    models = [one for one in texts if _is_model(one[1])]
    others = [one for one in texts if one not in models]
    if len(models) != 1 or not all(_is_data(text) for _, text in others):
        return None
    return Found(models + others)


def is_one_model(archive: archives.Archive, limits: Limits) -> bool:
    with suppress(ReadError):
        return bool(model_in(archive, limits))
    return False


def _members(archive: archives.Archive) -> list[archives.Member]:
    return [one for one in archive.members if not BESIDE_MODEL.search(base_name(one.name))]


def _is_model(text: Text) -> bool:
    with suppress(ReadError):
        return bool(NOT_DATA.search(_start(text)))
    return False


def _is_data(text: Text) -> bool:
    with suppress(ReadError):
        return bool(DATA_START.match(_bare("".join(islice(text, 2)))))
    return False


def packed(model: tuple[str, IO[bytes]], data: tuple[str, IO[bytes]]) -> bytes:
    """A zip archive of two named files, byte for byte, so that they can be kept as one."""
    names = [base_name(model[0]), base_name(data[0])]
    with zipfile.ZipFile(whole := io.BytesIO(), "w") as archive:
        for folder, name, (_, file) in zip(FOLDERS, names, (model, data), strict=True):
            file.seek(0)
            member = zipfile.ZipInfo(folder + (name.lstrip(".") or "file"))
            archive.writestr(member, file.read(), zipfile.ZIP_DEFLATED, 1)
    return whole.getvalue()


def _texts(members: list[archives.Member], limits: Limits) -> Iterator[tuple[str, Text]]:
    for member in members:
        with member.unpacked(limits) as file:
            yield named_text(file, member.name, limits)
