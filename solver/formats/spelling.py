"""Names and numbers as the two text writers spell them."""

import json
import re
from collections.abc import Callable, Iterator, Sequence
from unicodedata import is_normalized, normalize

import numpy as np

from solver.formats.draft import unused_name
from solver.formats.limits import Limits
from solver.problem import Matrix, Problem

# Other solvers stop at 255 bytes, and the LP writer may add a suffix.
LONGEST_NAME = 240


class Names:
    """The names to write. One that is repeated, or that the format cannot spell, is replaced."""

    def __init__(self, problem: Problem, can_spell: Callable[[str], bool]) -> None:
        self._problem = problem
        self.rows = _spelled(problem.row_names, can_spell, "r")
        self.columns = _spelled(problem.column_names, can_spell, "x")
        self.objective = unused_name("obj", set(self.rows))
        printable = "".join(each if each.isprintable() else " " for each in problem.name)
        self.title = " ".join(printable.split())[: Limits().name_length]

    def comments(self, mark: str) -> Iterator[str]:
        """Lines from which our readers restore the names that were replaced."""
        for what, written, true in (
            ("Row", self.rows, self._problem.row_names),
            ("Column", self.columns, self._problem.column_names),
        ):
            for stand_in, name in zip(written, true, strict=True):
                if stand_in != name:
                    text = json.dumps(name, ensure_ascii=not _survives(name))
                    yield f"{mark} {what} {stand_in} stands for {text}\n"


def _survives(name: str) -> bool:
    """Whether reading leaves these letters as they are."""
    return name.isprintable() and is_normalized("NFC", name)


def _spelled(names: Sequence[str], can_spell: Callable[[str], bool], letter: str) -> list[str]:
    taken = set(names)
    written: dict[str, None] = {}
    for position, name in enumerate(names, 1):
        fits = _survives(name) and len(name.encode()) <= LONGEST_NAME and can_spell(name)
        if name in written or not fits:
            likeness = re.sub(r"\W", "_", normalize("NFKC", name)[:30])
            name = unused_name(f"{letter}{position}_{likeness}", taken)
        written[name] = None
    return list(written)


def number(value: float) -> str:
    """The shortest text that reads back as the same float."""
    return repr(float(value) + 0.0).removesuffix(".0")


def entries_by_row(matrix: Matrix) -> Iterator[list[tuple[int, float]]]:
    """The nonzeros of each row, without a second copy of a dense matrix."""
    if isinstance(matrix, np.ndarray):
        for row in matrix:
            yield list(zip(np.flatnonzero(row).tolist(), row[row != 0].tolist(), strict=True))
        return
    matrix = matrix.tocsr()
    starts = matrix.indptr.tolist()
    for part in map(slice, starts, starts[1:]):
        yield list(zip(matrix.indices[part].tolist(), matrix.data[part].tolist(), strict=True))
