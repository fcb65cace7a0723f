from array import array

from solver.formats.limits import Limits

class Store:
    limits: Limits
    row_names: list[str]
    columns: dict[str, int]
    costs: array[float]
    lower: array[float]
    upper: array[float]
    entry_rows: array[int]
    entry_columns: array[int]
    entry_values: array[float]
    def __init__(self, limits: Limits) -> None: ...
    def admit(self, name: str, count: int, what: str, line: int) -> None: ...
    def add_row(self, name: str, line: int) -> int: ...
    def add_entries(self, row: int, terms: dict[int, float], line: int) -> None: ...
    def set_lower(self, column: int, value: float, name: str, line: int) -> None: ...
    def set_upper(self, column: int, value: float, name: str, line: int) -> None: ...
