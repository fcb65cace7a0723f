"""Encodings, archives, limits, and files that are no model."""

import bz2
import gzip
import io
import lzma
import pickle
import tarfile
import tracemalloc
import zipfile

import pytest

import solver
from solver.formats import Limits, packing, read_bytes
from tests.solver.formats.support import SMALL_LP, SMALL_MPS, meaning, parse, refusal, warned

both_formats = pytest.mark.parametrize("text", [SMALL_MPS, SMALL_LP], ids=["mps", "lp"])


def zipped(members, method=zipfile.ZIP_DEFLATED):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", method) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return file.getvalue()


def tarred():
    file = io.BytesIO()
    with tarfile.open(fileobj=file, mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("model.mps"))
    return file.getvalue()


PACKERS = {
    "gzip": gzip.compress,
    "bzip2": bz2.compress,
    "xz": lambda data: lzma.compress(data, preset=0),
    "zip": lambda data: zipped({"a/": b"", "a/model": data, "__MACOSX/a/._model": b"\0"}),
    "zip of gzip": lambda data: zipped({"model.gz": gzip.compress(data)}),
}
every_packer = pytest.mark.parametrize("pack", PACKERS.values(), ids=PACKERS)


@both_formats
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be"])
def test_unicode_in_any_form(text, line_end, mark, encoding):
    text = text.replace("need", "ζήτηση木")
    problem = read_bytes((mark + text.replace("\n", line_end).rstrip()).encode(encoding))
    assert (meaning(problem), problem.warnings) == (meaning(parse(text)), [])


@both_formats
def test_letters_and_line_ends_may_straddle_blocks(text, monkeypatch):
    text = text.replace("need", "木材")
    expected = meaning(parse(text))
    monkeypatch.setattr(packing, "BLOCK", 5)
    assert meaning(parse(text.replace("\n", "\r\n"))) == expected
    assert refusal(text.replace("1.5", "1,5").replace("\n", "\r\n")).line == text.count("\n") - 1


@both_formats
def test_an_unnamed_code_page_is_read_as_western_with_a_warning(text):
    problem = read_bytes(text.replace("need", "bœuf€").encode("cp1252") + b"\x1a")
    assert problem.row_names == ["bœuf€"]
    assert warned(problem, "Windows-1252")


@both_formats
@pytest.mark.parametrize(
    ("encoding", "name"), [("cp1251", "спрос"), ("cp866", "Цена"), ("cp850", "área")]
)
def test_another_code_page_changes_only_how_names_look(text, encoding, name):
    problem = read_bytes(text.replace("y", name).encode(encoding))
    assert (problem.A.shape, solver.solve(problem).objective) == ((1, 2), pytest.approx(10.5))


def test_a_declared_code_page_is_used():
    text = "\\ENCODING=Shift_JIS\n" + SMALL_LP.replace("need", "表")
    assert read_bytes(text.encode("shift_jis")).row_names == ["表"]


@both_formats
@pytest.mark.parametrize("lookalike", ["e\u0301", "\u200bé"])
def test_names_that_look_the_same_are_the_same(text, lookalike):
    text = text.replace("x", "é")
    assert meaning(parse(text.replace("é", lookalike, 1))) == meaning(parse(text))


@pytest.mark.parametrize("text", ["* 表\n" + SMALL_MPS, "\\ 表\n" + SMALL_LP])
def test_comments_may_be_in_any_code_page(text):
    assert read_bytes(text.encode("shift_jis")).nonzeros == 2


def test_half_a_letter_is_not_taken_for_a_comment():
    assert "UTF-8" in refusal(SMALL_LP.replace("2 x", "2 表").encode("shift_jis")).cause


@both_formats
@every_packer
def test_content_decides_and_not_the_name(text, pack, tmp_path):
    (tmp_path / "model.npz").write_bytes(pack(text.encode()))
    assert meaning(solver.read(tmp_path / "model.npz")) == meaning(parse(text))


@pytest.mark.parametrize("kind", ["gzip", "bzip2", "xz"])
def test_joined_streams_too_large_to_hold_in_memory(kind, monkeypatch):
    monkeypatch.setattr(packing, "HELD_IN_MEMORY", 50)
    data = b"".join(PACKERS[kind](line) for line in SMALL_MPS.encode().splitlines(keepends=True))
    assert meaning(read_bytes(data)) == meaning(parse(SMALL_MPS))


@every_packer
def test_an_archive_cut_short_is_refused(pack):
    assert "cut short" in refusal(pack(SMALL_MPS.encode())[:-9]).cause


def test_a_nameless_model_takes_the_stem_of_its_file():
    data = SMALL_MPS.replace("SMALL", "").encode()
    assert read_bytes(data, "folder/plan.v2.MPS.gz").name == "plan.v2"


def test_a_missing_file_is_a_read_error(tmp_path):
    with pytest.raises(solver.ReadError, match=r"absent\.mps"):
        solver.read(tmp_path / "absent.mps")


def test_errors_cross_between_processes():
    error = pickle.loads(pickle.dumps(solver.ReadError("why", 3)))
    assert (error.line, error.cause, str(error)) == (3, "why", "line 3: why")


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        (b"", "empty"),
        (b"\n* only this\n", "empty"),
        (b"%PDF-1.7\n", "PDF"),
        (b"\x89PNG\r\n", "image"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "spreadsheet"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "Save As"),
        (zipped({"META-INF/manifest.xml": "", "content.xml": ""}), "not a spreadsheet"),
        (zipped({"xl/workbook.xml": "", "[Content_Types].xml": ""}), "damaged"),
        (b"item,cost\nbread,2\n", "spreadsheet"),
        (b"Name\tCost\nbread\t2\n", "spreadsheet"),
        (b"min,max\n1,2\n", "spreadsheet"),
        (b"NAME          TINY\n  28  32  0  88  1  7  0  0\n   0   0   9\nabc\n", "Netlib"),
        (b"<!DOCTYPE html><html>", "web page"),
        (b'{"variables": []}', "JSON"),
        (b"Dear all,", "'Dear all,'"),
        (bytes(range(256)), "binary"),
        (tarred(), "tar"),
        (zipped({"a.mps": SMALL_MPS, "b.mps": SMALL_MPS}), "'a.mps', 'b.mps'"),
        (zipped({}), "none"),
        (zipped({"a.mps": SMALL_MPS}, zipfile.ZIP_BZIP2), "deflate"),
        (gzip.compress(gzip.compress(gzip.compress(b"ROWS"))), "within archives"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_model_is_named(content, kind):
    assert kind in refusal(content).cause


@both_formats
@pytest.mark.parametrize("limit", ["file_bytes", "unpacked_bytes", "nonzeros", "name_length"])
def test_each_limit_is_exact_and_named(text, limit):
    data = gzip.compress(text.encode())
    needed = {"file_bytes": len(data), "unpacked_bytes": len(text), "nonzeros": 2, "name_length": 5}
    assert read_bytes(data, limits=Limits(**{limit: needed[limit]})).nonzeros == 2
    error = refusal(data, limits=Limits(**{limit: needed[limit] - 1}))
    assert f"limit of {needed[limit] - 1} " in error.cause


@both_formats
def test_names_may_have_255_characters(text):
    assert parse(text.replace("need", "é" * 255)).row_names == ["é" * 255]
    assert "255 characters" in refusal(text.replace("need", "é" * 256)).cause


@pytest.mark.parametrize("kind", ["gzip", "bzip2", "xz"])
def test_a_tiny_archive_of_gigabytes_is_refused_in_little_memory(kind):
    data = PACKERS[kind](b"\n" * 10_000_000) * 400
    tracemalloc.start()
    error = refusal(data, limits=Limits(unpacked_bytes=150_000_000))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert "limit of 150 MB" in error.cause
    assert peak < 60_000_000
