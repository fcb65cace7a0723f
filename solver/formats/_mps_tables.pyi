from array import array
from collections.abc import Callable, Iterator

from solver.formats.draft import Draft
from solver.formats.errors import ReadError

class Tables:
    section: str
    objective_name: str
    bounds_may_add_columns: bool
    line: int
    ambiguous: bool
    right_sides: dict[int, float]
    ranges: dict[int, float]
    written_ranges: dict[int, str]
    row_lines: dict[int, int]
    row_kinds: list[str]
    marked_columns: list[int]
    late_lines: array[int]
    def __init__(self, draft: Draft, fields: Callable[[str, int], list[str]] | None) -> None: ...
    def read(self, block: str) -> Iterator[str]: ...
    def has_objective(self) -> bool: ...
    def take(self, line: str) -> None: ...

def repeated_entry(column: str, row: str, line: int) -> ReadError: ...
