"""A block is a grid of inputs, variables or constraints, laid out as its author had it."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from solver.problem import Flags, Floats


class Kind(StrEnum):
    INPUTS = "inputs"
    VARIABLES = "variables"
    CONSTRAINTS = "constraints"


class Entry(NamedTuple):
    """One cell of a block.

    A variable has a `column` of the problem. A constraint has a `row`, or else it is a `bound` on
    the variable in `column`. In a block of inputs, a cell that is not an input is only shown.
    """

    name: str  # as `Model.value` takes it, and `Model.changed` if it is an input
    format: str = ""  # for `formatted`
    is_input: bool = False
    row: int | None = None
    column: int | None = None
    bound: float | None = None
    limit_input: str = ""  # the input that is this constraint's limit, if one is
    factor: str = ""  # of a formula among inputs: the number in it by which a percentage raises it


@dataclass(frozen=True, eq=False, repr=False)
class Block:
    """`entries` has a list for each row, with None for a gap. A label may be empty."""

    name: str  # no other block of the model has it, and it does not change with the inputs
    kind: Kind
    title: str
    row_labels: list[str]
    column_labels: list[str]
    entries: list[list[Entry | None]]
    relation: str = ""  # of constraints: ≤, = or ≥
    limit_title: str = ""  # of constraints: what the limits are called, if anything
    section: str = ""  # blocks that stand together, such as a list of single inputs, share it
    periods: str = ""  # "rows" or "columns", if those are months, weeks or the like

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.row_labels), len(self.column_labels)

    def cells(self) -> Iterator[tuple[int, int, Entry]]:
        """Each entry, after its row and its column in the block."""
        for row, line in enumerate(self.entries):
            yield from ((row, column, entry) for column, entry in enumerate(line) if entry)

    def label(self, row: int, column: int) -> str:
        height, width = self.shape
        parts = (
            self.title,
            self.row_labels[row] * (height > 1),
            self.column_labels[column] * (width > 1),
        )
        return ", ".join(dict.fromkeys(filter(None, parts)))

    def __repr__(self) -> str:
        return f"<Block {self.title!r} of {self.kind}: {self.shape[0]} by {self.shape[1]}>"


class Figures(NamedTuple):
    """Arrays in the shape of a block, with NaN where there is no figure.

    A variable has a limit only while it stands at a bound other than zero.
    """

    values: Floats
    limits: Floats
    binding: Flags
