"""Cuts a sheet's inputs into blocks, each of which is one quantity, such as a price or a demand.

First the sheet is cut into tables, wherever a line without numbers runs between inputs. A table is
then cut wherever its labels name different things, as Price and Hours do and Jan and Feb do not.
"""

from collections.abc import Callable, Collection, Iterator
from itertools import groupby, pairwise

from solver.formats.sheets.labels import is_period
from solver.formats.sheets.values import Area, Place

# A person lists few different quantities side by side. So many lines are the items of one.
MANY = 13
# A table that is mostly gaps is taken row by row.
SPARSEST = 20


def tables(sheet: str, places: list[Place], is_number: Callable[[Place], bool]) -> Iterator[Area]:
    waiting = [places]
    while waiting:
        group = waiting.pop()
        rows, columns = (sorted(set(axis)) for axis in zip(*group, strict=True))
        area = Area(
            sheet, rows[0], columns[0], rows[-1] - rows[0] + 1, columns[-1] - columns[0] + 1
        )
        for axis, lines, others in ((0, rows, columns), (1, columns, rows)):
            part, parts = 0, {lines[0]: 0}
            for last, line in pairwise(lines):
                part += not all(
                    any(
                        is_number((other, gap) if axis else (gap, other)) for other in others[:MANY]
                    )
                    for gap in range(last + 1, line)
                )
                parts[line] = part
            if part:
                waiting += reversed(_grouped(group, axis, parts))
                break
        else:
            if area.height > 1 and area.size > SPARSEST * len(group):
                waiting += reversed(_grouped(group, 0, {row: row for row in rows}))
            else:
                yield area


def _grouped(places: list[Place], axis: int, parts: dict[int, int]) -> list[list[Place]]:
    groups: dict[int, list[Place]] = {part: [] for part in parts.values()}
    for place in places:
        groups[parts[place[axis]]].append(place)
    return list(groups.values())


def quantities(
    table: Area, rows: list[str], columns: list[str], items: Collection[str]
) -> Iterator[Area]:
    """`items` are the labels along which the variables and the constraints run."""
    down, across = (
        [not label or label.casefold() in items or is_period(label) for label in labels]
        for labels in (rows, columns)
    )
    # With a heading for each of several columns, the rows are records of one kind.
    are_records = table.width > 1 and not any(across)
    for top, height in _runs(down, are_records):
        for left, width in _runs(across, False):
            yield Area(table.sheet, table.top + top, table.left + left, height, width)


def _runs(are_items: list[bool], is_one: bool) -> Iterator[tuple[int, int]]:
    start = 0
    for is_item, run in groupby([True] * len(are_items) if is_one else are_items):
        count = len(list(run))
        if is_item or count >= MANY:
            yield start, count
        else:
            yield from ((start + at, 1) for at in range(count))
        start += count
