"""Tells the formats apart by content, and says what a file that is no model seems to be."""

import re
from collections.abc import Iterable
from typing import Literal

from solver.formats.errors import ReadError, quoted

SAMPLE = 4000
SIGNATURES = {
    rb"%PDF": "a PDF document",
    rb"\xd0\xcf\x11\xe0": (
        "an old Excel spreadsheet (.xls), a workbook with a password, or a Word document; "
        "in Excel, choose File, Save As, Excel Workbook (.xlsx), with no password"
    ),
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*|RIFF....WEBP": "an image",
    rb"\{\\rtf": "a document in rich text (RTF); save it as plain text",
    rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd|\x1f\x9d": "an archive of another kind; unpack it",
    rb".{257}ustar[\0 ][0 ]": "a tar archive; unpack it",
    rb"\x7fELF|MZ.\0": "a program",
    rb"SQLite format 3": "a database",
    rb"MATLAB \d": "a MATLAB data file",
    rb"\x93NUMPY": "a single NumPy array; save c, A and the bounds together with numpy.savez",
    rb"\x80[\x02-\x05]": "a Python pickle",
}
LOOKALIKES = {
    r"\A\s*<(!doctype html|html)": "a web page",
    r"\A\s*<[?!a-z]": "an XML document",
    r'\A\s*(\{\s*"|\[\s*[\[{"\d])': "JSON data",
    r"\A[gb]\d+ \d+ \d+": "an AMPL .nl file; export it as MPS",
    r"\Aversion https://git-lfs": "a Git LFS pointer; fetch the file that it stands for",
    r"^\s*(import \w|from [\w.]+ import |using JuMP)": "a program; have it write an MPS or LP file",
    r"\A(.*[,;\t].*\n){2}": (
        "a spreadsheet saved as text (CSV), but no row has numbers and then a comparison such as <="
    ),
}
_STATEMENT = r"(?:^|;)[ \t]*"
# These have semicolons, so they are told from lp_solve's format before that is tried.
LANGUAGES = {
    rf"\A(model|sets|data)\s*:|{_STATEMENT}(\[\w+\]\s*)?(max|min)\s*=[^;<>]*;"
    r"|(?<![\w.])@(gin|bin|free|bnd|sum|for)\s*\(": (
        "a LINGO model; export it as MPS (File, Export File)"
    ),
    _STATEMENT + r"dvar\s+(float|int|boolean)": "an OPL model; export it as MPS or LP",
    _STATEMENT + r"subto\s+\w+\s*:": "a ZIMPL model; have zimpl write it as MPS or LP",
    _STATEMENT + r"(var\s[^;:{\n]*:\s*\w+\s*;|solve\s+(m..imize|satisfy)\b)": "a MiniZinc model",
}
# MathProg is read, but a text comes here if it has too little of a model. GAMS looks much like it.
LIKE_MATHPROG = {
    _STATEMENT + r"(var|param|set)\s+[a-z_]\w*\s*([;{,:'\"]|[<>]?=|(integer|binary|default)\b)": (
        "a part of a MathProg model or of its data; give the whole, with keywords in small letters"
    ),
    _STATEMENT + r"((positive|free|binary|integer) +)?(variable|equation|set|scalar|parameter)s?"
    r"\s[^;]*;(?=[\s\S]*(=[elg]=|\.\.|/))": "a GAMS model; export it as MPS or LP",
}
# Only lp_solve's format and the LP format begin so.
SENSE_WITH_COLON = re.compile(r"\s*(max|min)[a-z]*\s*:", re.IGNORECASE)
# After its NAME line come two lines of counts, where MPS has a section.
NETLIB_PACKED = re.compile(r"^NAME.*\n( +\d+){8} *\n( +\d+){3} *$", re.MULTILINE)
FIRST_STATEMENT = re.compile(r"^[^\S\n]*(?:\\\*.*?\*\\[^\S\n]*)?(?=[^\s*\\$])", re.MULTILINE)
MPS_START = re.compile(r"(NAME|ROWS|OBJSEN[SC]E?|OBJNAME|COLUMNS)\s", re.IGNORECASE)
# A spreadsheet whose first heading is Name.
HEADED_TABLE = re.compile(r"name\t.*\n(?![\s*$]|rows|obj).*\t", re.IGNORECASE)
LP_START = re.compile(
    r"((max|min)(imi[sz]e|imum)?|subject\s+to|such\s+that|s\.?t\.?|problem)(?![\w.,;])",
    re.IGNORECASE,
)


def refuse_binary(head: bytes) -> None:
    for signature, kind in SIGNATURES.items():
        if re.match(signature, head, re.DOTALL):
            raise _no_model(kind)


def refuse_language(text: str) -> None:
    """Names the modelling language of a text, which must be without its comments."""
    start = len(text) - len(text.lstrip())
    sample = text[start : start + SAMPLE]
    for pattern, kind in (LANGUAGES | LIKE_MATHPROG).items() if ";" in sample else ():
        found = re.search(pattern, sample, re.IGNORECASE | re.MULTILINE)
        if found and ("@" in found[0] or not SENSE_WITH_COLON.match(sample)):
            raise _no_model(kind, 1 + text.count("\n", 0, start + found.end()))


def other_language(text: str) -> bool:
    """Whether a text that looks like MathProg, without its comments, is something else."""
    sample, flags = text[:SAMPLE], re.IGNORECASE | re.MULTILINE
    return any(
        re.search(one, sample, flags) for one in (*LANGUAGES, r"\A" + SENSE_WITH_COLON.pattern)
    )


def text_format(text: Iterable[str]) -> Literal["mps", "lp"]:
    line = 1
    for block in text:
        if not block.isspace() and (start := FIRST_STATEMENT.search(block)):
            sample = block[start.end() : start.end() + SAMPLE]
            return _format(sample, line + block.count("\n", 0, start.end()))
        line += block.count("\n")
    raise ReadError("the file is empty, or holds nothing but comments")


def _format(sample: str, line: int) -> Literal["mps", "lp"]:
    if NETLIB_PACKED.search(sample):
        raise _no_model("in Netlib's packed format; expand it with Netlib's emps program", line)
    if MPS_START.match(sample) and not HEADED_TABLE.match(sample):
        return "mps"
    if LP_START.match(sample):
        return "lp"
    for pattern, kind in LOOKALIKES.items():
        if re.search(pattern, sample, re.IGNORECASE | re.MULTILINE):
            raise _no_model(kind, line)
    first_line = quoted(sample.partition("\n")[0].strip())
    raise _no_model(
        f"other text: it begins with {first_line}, where MPS has NAME or ROWS "
        "and a typed model has Minimize or Maximize",
        line,
    )


def _no_model(kind: str, line: int | None = None) -> ReadError:
    return ReadError(f"this is not a model that PivotLab reads; it seems to be {kind}", line)
