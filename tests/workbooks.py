"""Making workbooks with a Solver model, and having LibreOffice calculate them."""

import io
import shutil
import subprocess
import zipfile

import openpyxl
import pytest
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.formula import ArrayFormula

needs_libreoffice = pytest.mark.skipif(
    not shutil.which("soffice"), reason="LibreOffice Calc is not installed"
)


def add_model(sheet, cells, constraints=(), **settings):
    """A constraint is a left side, Solver's number for the relation, and a right side."""
    for address, value in cells.items():
        first = address.partition(":")[0]
        is_array = isinstance(value, str) and value.startswith("{=")
        sheet[first] = ArrayFormula(address, value[1:-1]) if is_array else value
    names = {"num": len(constraints)} if settings else {}
    for number, parts in enumerate(constraints, 1):
        names |= dict(zip((f"lhs{number}", f"rel{number}", f"rhs{number}"), parts, strict=True))
    for key, value in (names | settings).items():
        name = f"solver_{key}"
        sheet.defined_names[name] = DefinedName(name, attr_text=str(value), hidden=True)


def new_book(cells, constraints=(), names=None, **settings):
    book = openpyxl.Workbook()
    book.active.title = "Model"
    add_model(book.active, cells, constraints, **settings)
    for name, text in (names or {}).items():
        book.defined_names[name] = DefinedName(name, attr_text=text)
    return book


def saved(book):
    """Formulas have no values in it."""
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def workbook(*arguments, **settings):
    return saved(new_book(*arguments, **settings))


def parts_of(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def zipped(parts):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return file.getvalue()


def edited(data, *changes):
    """With each pair of old and new bytes replaced in whichever part has it."""
    parts = parts_of(data)
    for old, new in changes:
        assert any(old in content for content in parts.values()), old
        parts = {name: content.replace(old, new) for name, content in parts.items()}
    return zipped(parts)


def values_of(data):
    return openpyxl.load_workbook(io.BytesIO(data), data_only=True)


def recalculated(books, folder, suffix="xlsx"):
    """The workbooks as LibreOffice saves them after calculating every formula afresh."""
    settings = folder / "profile" / "user"
    settings.mkdir(parents=True, exist_ok=True)
    (settings / "registrymodifications.xcu").write_text(
        '<oor:items xmlns:oor="http://openoffice.org/2001/registry">'
        '<item oor:path="/org.openoffice.Office.Calc/Formula/Load">'
        '<prop oor:name="OOXMLRecalcMode"><value>0</value></prop></item></oor:items>'
    )
    paths = [folder / f"{number}.xlsx" for number in range(len(books))]
    for path, data in zip(paths, books, strict=True):
        path.write_bytes(data)
    command = ["soffice", f"-env:UserInstallation={settings.parent.as_uri()}", "--headless"]
    command += ["--convert-to", suffix, "--outdir", folder / "out", *paths]
    subprocess.run(command, check=True, capture_output=True, timeout=300)
    return [(folder / "out" / f"{path.stem}.{suffix}").read_bytes() for path in paths]
