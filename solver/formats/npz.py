"""Problems as NumPy archives, whose arrays are named after the arguments of `from_arrays`.

Names and warnings are NumPy strings, or JSON as `uint8`, which is what we write. `sheet` and
`saved_plan` belong to a workbook's model, and `version` must be 1. Any other array is refused. A
dense matrix stays dense, and is loaded without a copy if it is `float64` in C order.
"""

import json
import math
import tokenize
import zipfile
from dataclasses import replace
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray
from scipy import sparse

from solver.formats.errors import ReadError, described, listed, quoted
from solver.formats.limits import Limits, check_count, check_name, check_nonzeros, check_unpacked
from solver.formats.packing import open_member, refusing_damage
from solver.problem import Matrix, Problem

Arrays = dict[str, NDArray[Any]]

VERSION = 1
VECTORS = ("c", "row_lower", "row_upper", "lower", "upper")
SPARSE_PARTS = ("A_data", "A_indices", "A_indptr", "A_shape")
TEXTS = ("name", "row_names", "column_names", "warnings", "sheet")
OPTIONAL = ("maximize", "constant", "integer", "saved_plan", "version")
KNOWN = (*VECTORS, "A", *SPARSE_PARTS, *OPTIONAL, *TEXTS)
FLOAT_BYTES = 8


def write_npz(problem: Problem, file: IO[bytes]) -> None:
    arrays: dict[str, Any] = {name: getattr(problem, name) for name in VECTORS}
    matrix = problem.A
    if problem.is_dense:
        arrays["A"] = matrix
    else:
        parts = (matrix.data, matrix.indices, matrix.indptr, matrix.shape)
        arrays.update(zip(SPARSE_PARTS, parts, strict=True))
    texts = (problem.name, problem.given_row_names, problem.given_column_names, problem.warnings)
    for name, values in (("integer", problem.given_integer), ("saved_plan", problem.saved_plan)):
        if values is not None:
            arrays[name] = values
    for name, text in zip(TEXTS, (*texts, problem.sheet or None), strict=True):
        if text is not None:
            # NumPy's own strings take four bytes a letter, padded to the longest.
            arrays[name] = np.frombuffer(json.dumps(text).encode(), dtype=np.uint8)
    np.savez(file, version=VERSION, maximize=problem.maximize, constant=problem.constant, **arrays)


def read_npz(file: IO[bytes], limits: Limits) -> Problem:
    with refusing_damage(".npz file"), zipfile.ZipFile(file) as archive:
        arrays = _load(archive, limits)
    try:
        problem = _problem(arrays, limits)
    except ReadError:
        raise
    except (ValueError, TypeError, OverflowError, RecursionError) as error:
        raise ReadError(f"the .npz file does not hold a problem: {described(error)}") from error
    check_nonzeros(problem.nonzeros, limits)
    for names in ([problem.name], problem.given_row_names, problem.given_column_names):
        check_name(max(names or [""], key=len), limits)
    return problem


def read_outline(file: IO[bytes], limits: Limits) -> Problem:
    """What `write_npz` wrote, with zeros in place of the matrix, which is not read."""
    with zipfile.ZipFile(file) as archive:
        arrays = _load(archive, limits, skipped=("A", *SPARSE_PARTS))
    empty = sparse.csc_array((len(arrays["row_lower"]), len(arrays["c"])))
    parts = (empty.data, empty.indices, empty.indptr, np.array(empty.shape))
    return _problem(arrays | dict(zip(SPARSE_PARTS, parts, strict=True)), limits)


def _load(archive: zipfile.ZipFile, limits: Limits, skipped: tuple[str, ...] = ()) -> Arrays:
    members = {member.filename.removesuffix(".npy"): member for member in archive.infolist()}
    check_unpacked(sum(member.file_size for member in members.values()), limits)
    if "version" in members:
        version = _array(archive, members["version"], limits).tolist()
        if version != VERSION:
            raise ReadError(
                f"the .npz file is of version {quoted(str(version))}, but this release of "
                f"PivotLab reads version {VERSION}"
            )
    # Passing over an array such as `b` would solve another problem than the one meant.
    if unknown := [name for name in members if name not in KNOWN]:
        raise ReadError(
            f"the .npz file has arrays of unknown meaning: {listed(unknown)}; "
            "expected c, A, row_lower, row_upper, lower, upper and maximize"
        )
    return {name: _array(archive, members[name], limits) for name in members if name not in skipped}


def _array(archive: zipfile.ZipFile, member: zipfile.ZipInfo, limits: Limits) -> NDArray[Any]:
    with open_member(archive, member) as file:
        shape, dtype = _header(file)
        if dtype.hasobject:
            raise ReadError(
                f"{quoted(member.filename)} holds pickled Python objects, which are never loaded; "
                f"store a sparse matrix by columns as {', '.join(SPARSE_PARTS)}"
            )
        # NumPy allocates what the header claims before it reads anything.
        cells = math.prod(shape)
        if not dtype.itemsize or file.tell() + cells * dtype.itemsize != member.file_size:
            raise ValueError(f"{quoted(member.filename)} is not of the size that it states")
        if member.filename.removesuffix(".npy") not in TEXTS:
            check_unpacked(cells * FLOAT_BYTES, limits)
        file.seek(0)
        return npy.read_array(file, allow_pickle=False)


def _header(file: IO[bytes]) -> tuple[tuple[int, ...], np.dtype[Any]]:
    first_version = npy.read_magic(file) == (1, 0)
    read = npy.read_array_header_1_0 if first_version else npy.read_array_header_2_0
    try:
        shape, _, dtype = read(file)
    except (tokenize.TokenError, SyntaxError, TypeError) as error:
        raise ValueError("an array's header cannot be read") from error
    return shape, dtype


def _problem(arrays: Arrays, limits: Limits) -> Problem:
    given: dict[str, Any] = {
        name: _text(name, arrays.pop(name)) for name in TEXTS if name in arrays
    }
    for name, values in arrays.items():
        if values.dtype.kind not in "biuf":
            raise ValueError(f"{name} must hold real numbers")
    if "c" not in arrays:
        raise ValueError("the array c is missing")
    given |= {name: arrays[name] for name in (*VECTORS, "integer") if name in arrays}
    given |= {
        name: _single(name, arrays[name]) for name in ("maximize", "constant") if name in arrays
    }
    if given.get("maximize") not in (None, False, True):
        raise ValueError("maximize must be True or False")
    matrix = _matrix(arrays)
    for count, what in zip(matrix.shape, ("rows", "columns"), strict=False):
        check_count(count, what, limits)
        check_unpacked(count * FLOAT_BYTES, limits)
    sheet, saved = given.pop("sheet", ""), arrays.get("saved_plan")
    problem = Problem.from_arrays(A=matrix, **given)
    if saved is not None and (saved.shape != problem.c.shape or not np.isfinite(saved).all()):
        raise ValueError("saved_plan must hold one finite number for each column")
    return replace(problem, sheet=sheet, saved_plan=None if saved is None else saved.astype(float))


def _single(name: str, values: NDArray[Any]) -> Any:
    if values.size != 1:
        raise ValueError(f"{name} must be one value")
    return values.item()


def _matrix(arrays: Arrays) -> Matrix:
    present = [name for name in ("A", *SPARSE_PARTS) if name in arrays]
    if present == ["A"]:
        return arrays["A"]
    if present != list(SPARSE_PARTS):
        raise ValueError(f"it needs either the array A, or all of {', '.join(SPARSE_PARTS)}")
    data, indices, starts, shape = (arrays[name] for name in SPARSE_PARTS)
    if any(part.dtype.kind not in "iu" or part.ndim != 1 for part in (indices, starts, shape)):
        raise ValueError("A_indices, A_indptr and A_shape must be lists of integers")
    matrix = sparse.csc_array((data.astype(float), indices, starts), shape=tuple(shape.tolist()))
    # Compiled code trusts these indices.
    matrix.check_format(full_check=True)
    if (np.diff(matrix.indptr) < 0).any() or matrix.nnz != len(data):
        raise ValueError("A_indptr must rise from 0 to the length of A_data")
    return matrix


def _text(name: str, values: NDArray[Any]) -> str | list[str]:
    text = json.loads(values.tobytes()) if values.dtype == np.uint8 else values.tolist()
    items = [text] if name in ("name", "sheet") else text
    if not isinstance(items, list) or not all(isinstance(item, str) for item in items):
        raise ValueError(f"{name} must hold text")
    "".join(items).encode()  # Lone surrogates would fail later, wherever the text is shown.
    return text
