import io
import tracemalloc
import zipfile

import numpy as np
import pytest
from scipy import sparse

import solver
from solver.formats import Limits, read_bytes, reading, to_npz
from tests.solver.formats.support import meaning, refusal

PLAIN = {"c": [1, 2], "A": [[1, 1]], "row_upper": 4}
SPARSE = {
    "c": [1, 2],
    "A_data": [1, 1],
    "A_indices": [0, 0],
    "A_indptr": [0, 1, 2],
    "A_shape": [1, 2],
}


def saved(arrays, save=np.savez):
    file = io.BytesIO()
    save(file, **arrays)
    return file.getvalue()


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
def test_the_arguments_of_from_arrays_load(save):
    arrays = PLAIN | {
        "upper": [3, np.inf],
        "maximize": True,
        "name": "é",
        "column_names": ["a", "b"],
    }
    assert meaning(read_bytes(saved(arrays, save))) == meaning(solver.Problem.from_arrays(**arrays))


def test_warnings_are_kept():
    problem = solver.Problem.from_arrays(**PLAIN, warnings=["one", "δύο"])
    assert read_bytes(to_npz(problem)).warnings == ["one", "δύο"]


def test_a_dense_matrix_stays_dense_and_is_not_copied(tmp_path):
    matrix = np.random.default_rng(1).uniform(1, 2, (1500, 1500))
    solver.write(solver.Problem.from_arrays(np.ones(1500), matrix), tmp_path / "dense.npz")
    tracemalloc.start()
    problem = solver.read(tmp_path / "dense.npz")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert problem.is_dense
    assert np.array_equal(problem.A, matrix)
    assert peak < 1.1 * matrix.nbytes


def test_only_a_path_with_no_limits_given_may_be_of_any_size(tmp_path, monkeypatch):
    small = {"file_bytes": 10, "unpacked_bytes": 10, "nonzeros": 1}
    monkeypatch.setattr(reading, "Limits", lambda **given: Limits(**small | given))
    path = tmp_path / "plain.npz"
    path.write_bytes(saved(PLAIN))
    assert solver.read(path).nonzeros == 2
    assert "limit" in refusal(path.read_bytes()).cause
    for limit, value in small.items():
        with pytest.raises(solver.ReadError, match=f"limit of {value} "):
            solver.read(path, limits=Limits(**{limit: value}))


@pytest.mark.parametrize(
    ("arrays", "cause"),
    [
        (PLAIN | {"version": 2}, "version '2'"),
        (PLAIN | {"b": [4]}, "'b'"),
        (PLAIN | {"A": sparse.csc_array([[1, 1]])}, "pickled"),
        (PLAIN | {"c": [1, np.nan]}, "NaN"),
        (PLAIN | {"c": [1, 2, 3]}, "3 entries"),
        (PLAIN | {"maximize": "False"}, "maximize"),
        (PLAIN | {"maximize": -1}, "maximize"),
        (PLAIN | {"row_names": [7]}, "row_names"),
        (PLAIN | {"row_names": ["r" * 256]}, "255 characters"),
        ({"A": [[1]]}, "c is missing"),
        ({"c": [1]}, "array A"),
        (SPARSE | {"A_indices": [0, 1]}, "indices"),
        (SPARSE | {"A_indices": [0, -1]}, "indices"),
        (SPARSE | {"A_indptr": [0, 9, 0]}, "indptr"),
        (SPARSE | {"A_shape": [10**12, 2]}, "limit"),
    ],
)
def test_refusals(arrays, cause):
    assert cause in refusal(saved(arrays)).cause


def test_a_header_cannot_claim_more_than_the_file_holds():
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive, archive.open("c.npy", "w") as member:
        header = {"descr": "<f8", "fortran_order": False, "shape": (10**12,)}
        np.lib.format.write_array_header_1_0(member, header)
    assert "size that it states" in refusal(file.getvalue()).cause
