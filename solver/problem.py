"""A linear program as its author stated it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from solver.display.quoting import listed

Floats: TypeAlias = NDArray[np.float64]
Flags: TypeAlias = NDArray[np.bool_]
Indices: TypeAlias = NDArray[np.intp]
Matrix: TypeAlias = Any  # a scipy.sparse.csc_array, or a two-dimensional Floats

INFINITE_FROM = 1e20
# A matrix is held as one dense array once it is this full and large enough for BLAS to pay.
DENSE_SHARE = 0.5
DENSE_CELLS = 10_000
# How the warning begins that every result of `solve` carries if it passed over integer marks.
RELAXED = "Integer columns are relaxed to continuous ones, so their values may be fractional: "


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """Optimize `c·x + constant` where `row_lower ≤ A x ≤ row_upper` and `lower ≤ x ≤ upper`.

    Make one with `from_arrays` or `solver.read`, and leave its arrays unchanged afterwards. `A` is
    a C-ordered array, or a `csc_array` with 32-bit sorted indices and no stored zeros. A problem
    from a workbook knows its `sheet`, and the `saved_plan` that its variable cells held.
    """

    c: Floats
    A: Matrix
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    maximize: bool = False
    constant: float = 0.0
    name: str = ""
    given_row_names: Sequence[str] | None = None
    given_column_names: Sequence[str] | None = None
    warnings: list[str] = field(default_factory=list)
    given_integer: Flags | None = None
    sheet: str = ""
    saved_plan: Floats | None = None
    # Released programs may pass this. It has no effect, since rounding is told from the digits.
    computed: bool = False

    @classmethod
    def from_arrays(
        cls,
        c: ArrayLike,
        A: Matrix,
        row_lower: ArrayLike = -np.inf,
        row_upper: ArrayLike = np.inf,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
        maximize: bool = False,
        *,
        constant: float = 0.0,
        name: str = "",
        row_names: Sequence[str] | None = None,
        column_names: Sequence[str] | None = None,
        warnings: Sequence[str] = (),
        integer: ArrayLike = False,
    ) -> "Problem":
        """Build a problem, or raise a ValueError that names the faulty argument.

        A bound is one number for all, or one each; from 1e20 on it is infinite. A large, full
        `A` that is already a C-ordered float array is shared, not copied. `integer` is true for a
        variable that must be a whole number, and is likewise one value for all, or one each.
        """
        # Text would count as true, even the text "False".
        if not isinstance(maximize, bool | np.bool_ | Integral) or maximize not in (0, 1):
            raise ValueError(f"maximize must be True or False, not {maximize!r}")
        costs = _numbers("c", c).copy()
        if costs.ndim != 1:
            raise ValueError(f"c must have one dimension, not {costs.ndim}")
        _require_finite("c", costs)
        _require_finite("constant", _numbers("constant", constant))
        matrix = _matrix(A, len(costs))
        rows, columns = matrix.shape
        problem = cls(
            c=costs,
            A=matrix,
            row_lower=_bounds("row_lower", row_lower, rows, impossible=np.inf),
            row_upper=_bounds("row_upper", row_upper, rows, impossible=-np.inf),
            lower=_bounds("lower", lower, columns, impossible=np.inf),
            upper=_bounds("upper", upper, columns, impossible=-np.inf),
            maximize=bool(maximize),
            constant=float(constant),
            name=name,
            given_row_names=_names("row_names", row_names, rows),
            given_column_names=_names("column_names", column_names, columns),
            warnings=list(warnings),
            given_integer=_marks(integer, columns),
        )
        if problem.given_integer is not None and not tells_of_relaxing(warnings):
            names = list(compress(problem.column_names, problem.integer.tolist()))
            problem.warnings.append(f"{RELAXED}{listed(names)}.")
        return problem

    @cached_property
    def integer(self) -> Flags:
        """For each variable, whether it must be a whole number. Only `solve_integer` heeds it."""
        return np.zeros(self.columns, bool) if self.given_integer is None else self.given_integer

    @property
    def rows(self) -> int:
        return len(self.row_lower)

    @property
    def columns(self) -> int:
        return len(self.c)

    @property
    def is_dense(self) -> bool:
        return isinstance(self.A, np.ndarray)

    @cached_property
    def nonzeros(self) -> int:
        return int(np.count_nonzero(self.A) if self.is_dense else self.A.nnz)

    @property
    def density(self) -> float:
        return self.nonzeros / max(1, self.rows * self.columns)

    @property
    def variable_bounds(self) -> tuple[Floats, Floats]:
        """The lower and the upper bounds of the columns and then of the rows, as in a basis."""
        lower = np.concatenate((self.lower, self.row_lower))
        return lower, np.concatenate((self.upper, self.row_upper))

    def with_variable_bounds(self, lower: Floats, upper: Floats) -> "Problem":
        n = self.columns
        return replace(
            self, lower=lower[:n], upper=upper[:n], row_lower=lower[n:], row_upper=upper[n:]
        )

    @cached_property
    def row_names(self) -> Sequence[str]:
        return self.given_row_names or [f"r{row + 1}" for row in range(self.rows)]

    @cached_property
    def column_names(self) -> Sequence[str]:
        return self.given_column_names or [f"x{column + 1}" for column in range(self.columns)]

    def __repr__(self) -> str:
        return f"<Problem {self.name!r}: {self.rows} rows, {self.columns} columns>"


def crossed_bounds(problem: Problem) -> str | None:
    """A sentence about the first pair of bounds that no value can meet."""
    for kind, lower, upper in (
        ("variable", problem.lower, problem.upper),
        ("constraint", problem.row_lower, problem.row_upper),
    ):
        for index in (lower > upper).nonzero()[0][:1].tolist():
            name = (problem.column_names if kind == "variable" else problem.row_names)[index]
            return (
                f"The {kind} '{name}' has a lower bound ({lower[index]:.15g}) "
                f"above its upper bound ({upper[index]:.15g})."
            )
    return None


def without_relaxation_warning(warnings: Sequence[str]) -> list[str]:
    """The warnings that also hold for a plan in whole numbers."""
    return [warning for warning in warnings if not warning.startswith(RELAXED)]


def tells_of_relaxing(warnings: Sequence[str]) -> bool:
    """Whether these are the warnings of a problem that `solve` relaxes."""
    return any(warning.startswith(RELAXED) for warning in warnings)


def has_lost_marks(problem: Problem) -> bool:
    """Release 0.1 stored the warning about integer variables, but not which ones they were."""
    return not problem.integer.any() and tells_of_relaxing(problem.warnings)


def _marks(given: ArrayLike, size: int) -> Flags | None:
    marks = np.asarray(given)
    if marks.dtype.kind not in "biuf" or not np.isin(marks, (0, 1)).all():
        raise ValueError("integer must hold True or False")
    if marks.ndim and marks.shape != (size,):
        raise ValueError(f"integer must be one value or {size}, but has the shape {marks.shape}")
    marks = np.broadcast_to(marks, (size,)).astype(bool)
    return marks if marks.any() else None


def _numbers(label: str, values: ArrayLike) -> Floats:
    try:
        if np.iscomplexobj(values):
            raise TypeError("they are complex")
        return np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{label} must hold real numbers: {error}") from error


def _require_finite(label: str, values: Floats) -> None:
    # The extremes carry any NaN or infinity, and need no second array of a dense matrix's size.
    if values.size and not (np.isfinite(values.min()) and np.isfinite(values.max())):
        raise ValueError(f"{label} must be finite, but holds NaN or infinity")


def _matrix(given: Matrix, columns: int) -> Matrix:
    matrix: Matrix = given if sparse.issparse(given) else _numbers("A", given)
    if matrix.shape == (0,):
        matrix = np.zeros((0, columns))
    if matrix.ndim != 2:
        raise ValueError(f"A must have two dimensions, not {matrix.ndim}")
    if matrix.shape[1] != columns:
        raise ValueError(f"A has {matrix.shape[1]} columns, but c has {columns} entries")
    cells = matrix.shape[0] * columns
    nonzeros = matrix.nnz if sparse.issparse(matrix) else np.count_nonzero(matrix)
    if cells >= DENSE_CELLS and nonzeros >= DENSE_SHARE * cells:
        matrix = _numbers("A", matrix.toarray()) if sparse.issparse(matrix) else matrix
        _require_finite("A", matrix)
        return np.ascontiguousarray(matrix)
    matrix = sparse.csc_array(matrix, copy=True)
    matrix.data = _numbers("A", matrix.data)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    _require_finite("A", matrix.data)
    matrix.indices = matrix.indices.astype(np.int32, copy=False)
    matrix.indptr = matrix.indptr.astype(np.int32, copy=False)
    return matrix


def _bounds(label: str, given: ArrayLike, size: int, impossible: float) -> Floats:
    values = _numbers(label, given)
    if values.ndim and values.shape != (size,):
        raise ValueError(f"{label} must be one number or {size}, but has the shape {values.shape}")
    if np.isnan(values).any():
        raise ValueError(f"{label} holds NaN; use infinity for no bound")
    values = np.broadcast_to(values, (size,))
    values = np.where(np.abs(values) >= INFINITE_FROM, np.copysign(np.inf, values), values)
    if (values == impossible).any():
        raise ValueError(f"{label} holds {impossible}, which no value can meet")
    return values


def _names(label: str, names: Sequence[str] | None, size: int) -> Sequence[str] | None:
    if names is None:
        return None
    if len(names) != size:
        raise ValueError(f"{label} has {len(names)} names for {size} entries")
    return list(names)
