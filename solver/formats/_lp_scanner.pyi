from collections.abc import Callable, Iterable

from solver.formats.draft import Draft
from solver.formats.errors import ReadError
from solver.formats.lp_words import Kind

class Token:
    kind: Kind
    text: str
    section: str | None
    value: float
    line: int
    starts_line: bool
    indented: bool

class Scanner:
    @property
    def token(self) -> Token: ...
    @property
    def following(self) -> Token: ...
    def __init__(
        self, blocks: Iterable[str], draft: Draft, on_comment: Callable[[str, int], None]
    ) -> None: ...
    def advance(self) -> Token: ...
    def unexpected(self, expected: str) -> ReadError: ...
    def at_section(self) -> bool: ...
    def column(self, name: Token) -> int: ...
    def expression(self, terms: dict[int, float], within_line: bool = False) -> float: ...
