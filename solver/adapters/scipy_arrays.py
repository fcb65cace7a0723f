"""The arrays of `linprog`, read by SciPy's rules and refused with SciPy's kinds of error."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from solver.problem import INFINITE_FROM, Floats, Indices, Matrix, Problem

CONTINUOUS, INTEGER, SEMI_CONTINUOUS, SEMI_INTEGER = range(4)
# One step of a semi-continuous variable's counter allows at most this multiple of its least size.
LARGEST_STEP = 1e4


@dataclass(frozen=True, eq=False)
class Arrays:
    """The rows of `A` and `b` are the `inequalities`, and then the equations."""

    c: Floats
    A: Matrix
    b: Floats
    inequalities: int
    lower: Floats
    upper: Floats
    kinds: Indices

    @classmethod
    def read(
        cls, c: Any, A_ub: Any, b_ub: Any, A_eq: Any, b_eq: Any, bounds: Any, integrality: Any
    ) -> "Arrays":
        if c is None:
            raise TypeError(_invalid("c must be given"))
        costs = _vector("c", c)
        if not len(costs):
            raise ValueError(_invalid("c must not be empty"))
        A_ub, b_ub = _constraints("ub", A_ub, b_ub, len(costs))
        A_eq, b_eq = _constraints("eq", A_eq, b_eq, len(costs))
        if not (len(b_ub) and len(b_eq)):
            matrix = A_ub if len(b_ub) else A_eq  # a large dense matrix is then not copied
        elif sparse.issparse(A_ub) or sparse.issparse(A_eq):
            matrix = sparse.vstack([sparse.csr_array(A_ub), sparse.csr_array(A_eq)])
        else:
            matrix = np.vstack([A_ub, A_eq])
        lower, upper = _bounds(bounds, len(costs))
        kinds = _kinds(integrality, len(costs))
        return cls(costs, matrix, np.concatenate([b_ub, b_eq]), len(b_ub), lower, upper, kinds)

    @property
    def has_impossible_bound(self) -> bool:
        """Whether a variable must be infinite. A `Problem` cannot say that."""
        is_infinite = (self.lower == np.inf) | (self.upper == -np.inf)
        return bool((is_infinite & (self.kinds < SEMI_CONTINUOUS)).any())

    def relaxed(self) -> "Arrays":
        return replace(self, kinds=np.zeros_like(self.kinds))

    def problem(self) -> Problem:
        """Any rows and columns beyond the given ones serve the semi-continuous variables."""
        is_semi = self.kinds >= SEMI_CONTINUOUS
        only_zero = is_semi & ~((self.lower <= self.upper) & np.isfinite(self._nearest_to_zero))
        lower, upper = (np.where(only_zero, 0.0, side) for side in (self.lower, self.upper))
        split = np.flatnonzero(is_semi & ((lower > 0) | (upper < 0)))
        is_inequality = np.arange(len(self.b)) < self.inequalities
        for name, values in (
            ("b_ub", -self.b[is_inequality]),
            ("b_eq", np.abs(self.b[~is_inequality])),
            ("bounds", np.maximum(lower, -upper)),
        ):
            if (values >= INFINITE_FROM).any():
                raise ValueError(_invalid(f"{name} asks for a size of 1e20 or more, or infinity"))
        parts: dict[str, Any] = {
            "c": self.c,
            "row_lower": np.where(is_inequality, -np.inf, self.b),
            "row_upper": self.b,
            "lower": np.where(is_semi, np.minimum(lower, 0), lower),
            "upper": np.where(is_semi, np.maximum(upper, 0), upper),
            "integer": np.isin(self.kinds, (INTEGER, SEMI_INTEGER)),
        }
        matrix = self.A
        if len(split):
            matrix, more = self._counters(split)
            parts = {name: np.concatenate([parts[name], more[name]]) for name in parts}
        return Problem.from_arrays(A=matrix, **parts)

    @property
    def _nearest_to_zero(self) -> Floats:
        return np.clip(0.0, self.lower, self.upper)

    def _counters(self, split: Indices) -> tuple[Matrix, dict[str, Any]]:
        """Give each of these variables a whole number k, with `least·k ≤ |x| ≤ step·k`.

        At k = 0 the variable is zero. The ranges for k = 1, 2, … overlap, and together they are
        all that its bounds allow. So no bound is needed on the far side, and no huge coefficient.
        """
        count, nearest = len(split), self._nearest_to_zero[split]
        least, most = np.abs(nearest), np.maximum(self.upper[split], -self.lower[split])
        step = np.minimum(most, LARGEST_STEP * least)
        sizes = sparse.csr_array((np.sign(nearest), (range(count), split)), (count, len(self.c)))
        blocks = [
            [sparse.csr_array(self.A), None],
            [-sizes, sparse.diags_array(least)],
            [sizes, sparse.diags_array(-step)],
        ]
        return sparse.block_array(blocks), {
            "c": np.zeros(count),
            "row_lower": np.full(2 * count, -np.inf),
            "row_upper": np.zeros(2 * count),
            "lower": np.zeros(count),
            "upper": np.ceil(most / step),
            "integer": np.ones(count, bool),
        }


def _invalid(cause: str) -> str:
    return f"Invalid input for linprog: {cause}"


def _finite(name: str, given: Any) -> Matrix:
    is_sparse = sparse.issparse(given)
    try:
        if np.iscomplexobj(given):
            raise ValueError("they are complex")
        array = sparse.csr_array(given, dtype=float) if is_sparse else np.asarray(given, float)
    except ValueError as error:
        raise TypeError(_invalid(f"{name} must be an array of real numbers: {error}")) from error
    if not np.isfinite(array.data if is_sparse else array).all():
        raise ValueError(_invalid(f"{name} must not contain values inf, nan, or None"))
    return array


def _vector(name: str, given: Any) -> Floats:
    if sparse.issparse(given):
        raise TypeError(_invalid(f"{name} must be a dense array"))
    vector = np.atleast_1d(_finite(name, given).squeeze())
    if vector.ndim != 1:
        raise ValueError(_invalid(f"{name} must have one dimension, not the shape {vector.shape}"))
    return vector


def _constraints(kind: str, A: Any, b: Any, columns: int) -> tuple[Matrix, Floats]:
    matrix = np.zeros((0, columns)) if A is None else _finite(f"A_{kind}", A)
    if matrix.ndim != 2 or matrix.shape[1] != columns:
        cause = f"must have two dimensions and {columns} columns, not the shape {matrix.shape}"
        raise ValueError(_invalid(f"A_{kind} {cause}"))
    sides = np.zeros(0) if b is None else _vector(f"b_{kind}", b)
    if len(sides) != matrix.shape[0]:
        cause = f"b_{kind} has {len(sides)} values, but A_{kind} has {matrix.shape[0]} rows"
        raise ValueError(_invalid(cause))
    return matrix, sides


def _bounds(given: Any, columns: int) -> tuple[Floats, Floats]:
    try:
        pairs = np.atleast_2d(np.array([] if given is None else given, float))  # None becomes NaN
    except (TypeError, ValueError) as error:
        raise type(error)(_invalid(f"bounds must be pairs of numbers: {error}")) from error
    if pairs.shape == (1, 0):
        pairs = np.array([[0, np.inf]])
    if pairs.shape not in ((columns, 2), (1, 2), (2, 1)):
        cause = f"bounds must be one pair or {columns} pairs, but has the shape {pairs.shape}"
        raise ValueError(_invalid(cause))
    pairs = np.broadcast_to(pairs.reshape(-1, 2), (columns, 2))
    is_none = np.isnan(pairs) | (pairs * [-1, 1] >= INFINITE_FROM)
    lower, upper = np.where(is_none, [-np.inf, np.inf], pairs).T
    return lower, upper


def _kinds(given: Any, columns: int) -> Indices:
    kinds = np.asarray(given if np.any(given) else CONTINUOUS).ravel()
    if len(kinds) not in (1, columns):
        raise ValueError(_invalid(f"integrality must be one value or {columns}, not {len(kinds)}"))
    if kinds.dtype.kind not in "biuf" or not np.isin(kinds, range(4)).all():
        raise ValueError(_invalid("integrality must hold only 0, 1, 2 and 3"))
    return np.broadcast_to(kinds, columns).astype(np.intp)
