from array import array

from solver.formats._names import NameTable
from solver.formats.limits import Limits

class Store:
    limits: Limits
    row_names: list[str]
    columns: NameTable
    costs: array[float]
    lower: array[float]
    upper: array[float]
    entry_rows: array[int]
    entry_columns: array[int]
    entry_values: array[float]
    def __init__(self, limits: Limits) -> None: ...
    def admit(self, name: str, count: int, what: str, line: int) -> None: ...
