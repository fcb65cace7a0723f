"""A document's settings for calculating, of which some make formulas differ from Excel's."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping
from contextlib import suppress

from solver.formats.errors import ReadError, quoted
from solver.formats.sheets.formulas import Name, Reference, parse
from solver.formats.sheets.opendocument.formulas import Translator
from solver.formats.sheets.opendocument.words import TABLE
from solver.formats.sheets.values import Cell, NotUnderstoodError

SEARCHING = re.compile(r"(SUM|COUNT|AVERAGE|MIN|MAX)IFS?|[HVX]?LOOKUP|X?MATCH|SEARCH")
MOST_CHECKS = 5_000_000
WHERE = "in LibreOffice, under Tools, Options, LibreOffice Calc, Calculate"


def check_options(
    options: Mapping[str, str], texts: Mapping[Cell, str], formulas: Translator
) -> None:
    """Refuse a setting that PivotLab does not follow, but only where it could matter."""

    def is_on(name: str, default: str = "true") -> bool:
        return options.get(TABLE + name, default) == "true"

    words = {*texts.values(), *formulas.texts}
    searching = min(filter(SEARCHING.fullmatch, formulas.functions), default="")
    if searching and not is_on("search-criteria-must-apply-to-whole-cell"):
        raise ReadError(
            f"the spreadsheet lets {searching} match a part of a cell, which PivotLab does not; "
            f"{WHERE}, tick 'Search criteria = and <> must apply to whole cells'"
        )
    if searching and not is_on("use-wildcards", "false"):
        special = re.compile(
            r"[*?~.+^$|\\()\[\]{}]" if is_on("use-regular-expressions") else "[*?~]"
        )
        if word := min(filter(special.search, words), default=""):
            raise ReadError(
                f"the spreadsheet is not set to use wildcards, so {searching} may take a text such "
                f"as {quoted(word)} differently; {WHERE}, choose 'Enable wildcards in formulas'"
            )
    if is_on("case-sensitive") and (twins := _twins(words)):
        cells = {cell: text for cell, text in texts.items() if text in twins}
        if twins := _twins(twins & _equated(formulas.equated, cells)):
            first = min(twins)
            second = min(one for one in twins - {first} if one.casefold() == first.casefold())
            raise ReadError(
                f"the spreadsheet's comparisons tell {quoted(first)} from {quoted(second)}, which "
                f"PivotLab does not; change one of them, or {WHERE}, untick 'Case sensitive'"
            )


def _twins(words: Collection[str]) -> set[str]:
    """Those that differ from another in their case alone."""
    spellings = defaultdict(list)
    for word in words:
        spellings[word.casefold()].append(word)
    return {word for same in spellings.values() if same[1:] for word in same}


def _equated(sides: Collection[tuple[str, str]], cells: Mapping[Cell, str]) -> set[str]:
    """The texts that these sides of comparisons may hold."""
    found, checks = {text[1:-1] for _, text in sides if text.startswith('"')}, 0
    for sheet, text in sides:
        with suppress(NotUnderstoodError, RecursionError):
            for source in parse(text).sources:
                if isinstance(source, Name) or checks > MOST_CHECKS:
                    return found | {*cells.values()}
                if isinstance(source, Reference):
                    checks += len(cells)
                    found.update(cells[at] for at in cells if _holds(source, sheet, at))
    return found


def _holds(source: Reference, sheet: str, cell: Cell) -> bool:
    first, last = source.first, source.last
    is_inside = first.row <= cell.row <= last.row and first.column <= cell.column <= last.column
    return is_inside and cell.sheet == (source.sheet or sheet)
