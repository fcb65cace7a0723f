"""What GLPK's own reader makes of a MathProg model, and the comparison with ours."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

import solver

EXAMPLES = Path("/usr/share/doc/glpk-utils/examples")
needs_glpsol = pytest.mark.skipif(
    not (shutil.which("glpsol") and EXAMPLES.is_dir()), reason="glpk-utils is not installed"
)


def by_glpsol(model, data, folder):
    """Its rows and columns by name, or None if it refuses the model.

    They come from GLPK's own format, which unlike its MPS has every digit and the sense.
    """
    written = folder / "oracle.glp"
    command = ["glpsol", "--check", "--math", model, "--wglp", written]
    done = subprocess.run(command + ["--data", data] * bool(data), cwd=folder, capture_output=True)
    if done.returncode < 0:
        raise ChildProcessError("glpsol crashed, as it can on a range with 'by'")
    if done.returncode:
        return None
    lines = [line.split(" ", 3) for line in written.read_text().splitlines()]
    _, kind, sense, sizes = lines[0]
    rows, columns, _ = map(int, sizes.split())
    names = {"i": [""] * (rows + 1), "j": [""] * (columns + 1)}
    limits = {"i": np.zeros((rows + 1, 2)), "j": np.zeros((columns + 1, 2))}
    limits["j"][:, 1] = 1 if kind == "mip" else np.inf
    integer = np.full(columns + 1, kind == "mip")
    for line in lines:
        if line[0] == "n" and line[1] in names:
            names[line[1]][int(line[2])] = line[3]
        elif line[0] in limits:
            at, words = int(line[1]), " ".join(line[2:]).split()
            if line[0] == "j" and kind == "mip":
                integer[at] = words.pop(0) != "c"
            if words:
                ends = list(map(float, words[1:]))
                lower = ends[0] if words[0] in "lds" else -np.inf
                limits[line[0]][at] = lower, ends[-1] if words[0] in "uds" else np.inf
    at, column, value = (
        np.array([one[1:] for one in lines if one[0] == "a"], float).reshape(-1, 3).T
    )
    matrix = sparse.csr_array(
        (value, (at.astype(int), column.astype(int))), (rows + 1, columns + 1)
    )
    return sense == "max", names, limits, integer, matrix


def assert_same(model, theirs):
    """GLPK keeps each objective as a free row, and the first one also as row 0."""
    maximize, names, limits, integer, matrix = theirs
    problem = model.problem
    row_of, column_of = ({one: at for at, one in enumerate(names[key])} for key in "ij")
    rows = [row_of[name] for name in problem.row_names[: problem.rows]]
    columns = [column_of[name] for name in problem.column_names[: problem.columns]]
    assert sorted(columns) == list(range(1, len(names["j"])))

    def assert_near(ours, others):
        others = np.where(abs(others) >= 1e20, np.copysign(np.inf, others), others)
        np.testing.assert_allclose(ours, others, rtol=1e-12, atol=1e-12)

    assert problem.maximize == maximize
    assert (problem.integer == integer[columns]).all()
    assert_near(np.c_[problem.lower, problem.upper], limits["j"][columns])
    assert_near(np.c_[problem.row_lower, problem.row_upper], limits["i"][rows])
    assert_near([problem.constant, *problem.c], matrix[[0]].toarray()[0][[0, *columns]])
    block = matrix[rows][:, columns]
    excess = abs(sparse.csr_array(problem.A) - block) - 1e-12 * abs(block)
    assert (excess.data <= 1e-12).all()
    for row in {*range(1, len(names["i"]))} - {*rows}:
        assert_near(model.linear(names["i"][row])[0], matrix[[row]].toarray()[0][columns])


def agrees(model, data, folder):
    """Whether both read it. If only one of them does, that is a failure."""
    theirs = by_glpsol(model, data, folder)
    if theirs is None:
        with pytest.raises(solver.ReadError):
            solver.load(model, data=data)
    else:
        assert_same(solver.load(model, data=data), theirs)
    return theirs is not None
