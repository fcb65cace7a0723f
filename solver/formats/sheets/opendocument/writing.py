"""Puts a document's content together as an .xlsx file."""

import io
import re
import zipfile
from collections.abc import Iterator
from xml.sax.saxutils import escape, quoteattr

from lxml import etree

from solver.formats.errors import ReadError, described
from solver.formats.limits import Limits
from solver.formats.packing import WORKBOOK_PART, open_member, refusing_damage
from solver.formats.sheets.opendocument.content import DAY_ZERO_1904, Content, Sheet
from solver.formats.sheets.package import MOST_WHOLE_PART, Package
from solver.formats.sheets.workbook import TYPES_PART, links_part

SCHEMAS = "http://schemas.openxmlformats.org"
MAIN, LINKS = f"{SCHEMAS}/spreadsheetml/2006/main", f"{SCHEMAS}/officeDocument/2006/relationships"
TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.{}+xml".format
MANIFEST = "META-INF/manifest.xml"


def as_xlsx(archive: zipfile.ZipFile, limits: Limits) -> bytes:
    with refusing_damage("spreadsheet"):
        if _is_encrypted(archive):
            raise ReadError("the spreadsheet is protected by a password; save a copy without one")
        try:
            content = Content(Package(archive, limits), limits)
        except (etree.LxmlError, KeyError) as error:
            raise ReadError(f"the spreadsheet is damaged ({described(error)})") from error
    if not content.sheets:
        raise ReadError("the spreadsheet has no sheet")
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as written:
        for name, markup in _parts(content):
            written.writestr(name, f'<?xml version="1.0" encoding="UTF-8"?>\n{markup}')
    return file.getvalue()


def _is_encrypted(archive: zipfile.ZipFile) -> bool:
    if MANIFEST not in archive.NameToInfo:
        return False
    with open_member(archive, archive.getinfo(MANIFEST)) as manifest:
        return b":encryption-data" in manifest.read(MOST_WHOLE_PART)


def _parts(content: Content) -> Iterator[tuple[str, str]]:
    sheets = {f"worksheets/sheet{at}.xml": one for at, one in enumerate(content.sheets.values(), 1)}
    kinds = dict.fromkeys(sheets, "worksheet") | {"styles.xml": "styles"}
    overrides = "".join(
        f'<Override PartName="/xl/{part}" ContentType="{TYPE(kind)}"/>'
        for part, kind in (kinds | {"workbook.xml": "sheet.main"}).items()
    )
    yield (
        TYPES_PART,
        f'<Types xmlns="{SCHEMAS}/package/2006/content-types"><Default Extension="rels" '
        f'ContentType="application/vnd.openxmlformats-package.relationships+xml"/>{overrides}</Types>',
    )
    yield "_rels/.rels", _links({WORKBOOK_PART: "officeDocument"})
    yield WORKBOOK_PART, _workbook(content)
    yield links_part(WORKBOOK_PART), _links(kinds)
    yield "xl/styles.xml", f'<styleSheet xmlns="{MAIN}">{content.styles.part()}</styleSheet>'
    for part, sheet in sheets.items():
        yield f"xl/{part}", _worksheet(sheet)


def _links(kinds: dict[str, str]) -> str:
    links = "".join(
        f'<Relationship Id="rId{at}" Type="{LINKS}/{kind}" Target="{part}"/>'
        for at, (part, kind) in enumerate(kinds.items(), 1)
    )
    return f'<Relationships xmlns="{SCHEMAS}/package/2006/relationships">{links}</Relationships>'


def _workbook(content: Content) -> str:
    sheets = [
        f'<sheet name={quoteattr(name)} sheetId="{at}" r:id="rId{at}"/>'
        for at, name in enumerate(content.sheets, 1)
    ]
    scopes = {name: f' localSheetId="{at}"' for at, name in enumerate(content.sheets)} | {"": ""}
    names = [
        f"<definedName name={quoteattr(name)}{scopes[sheet]}"
        + ' hidden="1"' * bool(re.match("(?i)solver_", name))
        + f">{escape(text)}</definedName>"
        for (sheet, name), text in content.names.items()
    ]
    return (
        f'<workbook xmlns="{MAIN}" xmlns:r="{LINKS}">'
        f'<workbookPr date1904="{int(content.day_zero == DAY_ZERO_1904)}"/>'
        f"{_listed('sheets', sheets)}{_listed('definedNames', names)}</workbook>"
    )


def _worksheet(sheet: Sheet) -> str:
    return (
        f'<worksheet xmlns="{MAIN}">{_listed("cols", sheet.columns)}'
        f"<sheetData>{''.join(sheet.rows)}</sheetData>"
        f"{_listed('mergeCells', sheet.merged)}</worksheet>"
    )


def _listed(tag: str, items: list[str]) -> str:
    """Excel takes an empty list for damage."""
    return f"<{tag}>{''.join(items)}</{tag}>" if items else ""
