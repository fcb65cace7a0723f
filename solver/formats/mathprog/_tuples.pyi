from collections.abc import Iterable

from solver.problem import Floats, Indices

class Tuples:
    width: int
    size: int
    def __init__(self, width: int) -> None: ...
    @property
    def rows(self) -> Floats: ...
    def numbers(self, columns: Iterable[Floats], count: int, adding: bool) -> Indices: ...
