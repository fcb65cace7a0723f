"""A model as it was written: declarations, whose expressions are trees of nodes."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, NamedTuple

from solver.formats.errors import ReadError

MOST_DIMENSIONS = 20
MOST_DEPTH = 100


class Source(NamedTuple):
    """The text of a file. A model that was typed has no name."""

    name: str
    text: str

    def error(self, cause: str, line: int | None, kind: type[ReadError] = ReadError) -> ReadError:
        error = kind(cause, line)
        error.file = self.name
        return error


class Type(StrEnum):
    NUMBER = "a number"
    SYMBOL = "a text"  # or a number: which of them shows only when it is worked out
    LOGICAL = "a condition"
    TUPLE = "a tuple"
    SET = "a set"
    LINEAR = "an expression with variables"


class Role(StrEnum):
    SET = "set"
    PARAMETER = "parameter"
    VARIABLE = "variable"
    CONSTRAINT = "constraint"
    OBJECTIVE = "objective"
    TABLE = "table"


@dataclass(eq=False, slots=True)
class Dummy:
    """A dummy index, such as the i of `i in I`. `home` is I, if that is a set's plain name."""

    name: str = ""
    home: "Declaration | None" = None


@dataclass(eq=False, slots=True)
class Node:
    """`op` is an operator, a function's name or a word for the kind of node.

    `detail` is a constant's symbol, a dummy, a declaration, a domain, or the signs of terms.
    """

    op: str
    type: Type
    line: int
    args: tuple["Node", ...] = ()
    detail: Any = None
    dimension: int = 0  # of a set's members, or of a tuple
    free: frozenset[Dummy] = frozenset()  # the dummies on which its value depends
    depth: int = 0
    is_in_domain: bool = False  # of a reference whose subscripts need no check

    def children(self) -> Iterator["Node"]:
        yield from self.args
        if isinstance(self.detail, Domain):
            yield from self.detail.nodes()


class Entry(NamedTuple):
    """Such as `(i, t-1) in S`. A component that is an expression picks a slice of the set."""

    components: tuple[Dummy | Node, ...]
    set: Node


@dataclass(eq=False, slots=True)
class Domain:
    """An indexing expression. That of something without an index has no entries."""

    entries: list[Entry] = field(default_factory=list)
    dummies: list[Dummy] = field(default_factory=list)
    condition: Node | None = None

    def nodes(self) -> Iterator[Node]:
        for entry in self.entries:
            yield entry.set
            yield from (one for one in entry.components if isinstance(one, Node))
        if self.condition:
            yield self.condition


@dataclass(eq=False, slots=True)
class Declaration:
    role: Role
    name: str
    line: int
    alias: str = ""
    domain: Domain = field(default_factory=Domain)
    depth: int = 0
    # Of a set or a parameter
    dimension: int = 0
    formula: Node | None = None  # what follows := or default
    is_computed: bool = False  # it was :=
    conditions: list[tuple[str, Node]] = field(default_factory=list)
    recursion: set[int] | None = None  # the subscripts that differ where it refers to itself
    # Of a parameter or a variable: integer, binary, symbolic or nothing
    kind: str = ""
    # Of a variable, a constraint or an objective. An equation has one node for both limits.
    body: Node | None = None
    lower: Node | None = None
    upper: Node | None = None
    maximize: bool = False

    @property
    def width(self) -> int:
        return len(self.domain.dummies)

    @property
    def limit(self) -> Node | None:
        """The right side of a constraint that has only two sides."""
        is_double = self.lower and self.upper and self.lower is not self.upper
        return None if is_double else self.lower or self.upper

    def nodes(self) -> Iterator[Node]:
        """All that its members depend on. Conditions only refuse them."""
        yield from self.domain.nodes()
        yield from filter(None, (self.formula, self.body, self.lower, self.upper))


class Check(NamedTuple):
    """A check statement. `domain` includes those of the for statements around it."""

    domains: tuple[Domain, ...]
    condition: Node
    line: int


@dataclass(eq=False)
class Program:
    source: Source
    declarations: dict[str, Declaration] = field(default_factory=dict)
    steps: list[Declaration | Check] = field(default_factory=list)  # what is carried out, in order
    passed_over: dict[str, int] = field(default_factory=dict)  # statements, with their first lines
    end: int = 0  # where the model section ends in the text
    data_start: int | None = None
    notes: list[str] = field(default_factory=list)

    def of_role(self, role: Role) -> list[Declaration]:
        return [one for one in self.declarations.values() if one.role is role]
