"""How a workbook's cells are named from outside."""

from contextlib import suppress

from solver.formats.sheets.formulas import Name, Reference, parse
from solver.formats.sheets.values import Area, Cell, NotUnderstoodError
from solver.formats.sheets.workbook import ADDRESS, Workbook, area_at

LONGEST_CHAIN = 20  # of names that stand for other names


def address(cell: Cell) -> str:
    return cell.seen_from("")


def range_address(area: Area) -> str:
    last = Cell(area.sheet, area.top + area.height - 1, area.left + area.width - 1)
    return address(Cell(*area[:3])) + f":{last.address}" * (area.size > 1)


def definition(book: Workbook, sheet: str, name: str) -> str | None:
    """What a defined name stands for, on this sheet."""
    key = name.casefold()
    return book.names.get((sheet, key), book.names.get(("", key)))


def cell_named(book: Workbook, sheet: str, name: str, depth: int = 0) -> Cell | None:
    """The cell that `B2`, `My data!B2`, `'My data'!$B$2` or a defined name means, from `sheet`."""
    given, _, place = name.strip().rpartition("!")
    if given.startswith("'") and given.endswith("'"):
        given = given[1:-1].replace("''", "'")
    if not (owner := book.sheet_named(given) if given else sheet):
        return None
    if formula := definition(book, owner, place):
        with suppress(NotUnderstoodError):
            node = parse(formula).root
            if isinstance(node, Name) and depth < LONGEST_CHAIN:
                return cell_named(book, owner, formula.strip().removeprefix("="), depth + 1)
            if isinstance(node, Reference) and node.first == node.last:
                home = book.sheet_named(node.sheet) if node.sheet else owner
                is_fixed = not (node.first.row_moves or node.first.column_moves)
                return Cell(home, *node.first[:2]) if home and is_fixed else None
        return None
    with suppress(ValueError):
        return Cell(*area_at(owner, place)[:3]) if ADDRESS.fullmatch(place) else None
    return None
