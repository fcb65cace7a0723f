"""Writing then reading changes nothing, and damage gives a problem or a ReadError."""

import gzip
import random
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import solver
from solver.formats import read_bytes, to_npz, to_text
from solver.formats.slips import likely_slips
from tests.solver.formats.support import SMALL_LP, meaning, parse

SAMPLES = [path.read_bytes() for path in sorted(Path(__file__).parents[2].glob("cases/*.[lm]p*"))]
AWKWARD = ["", "st", "End", "RHS", "inf", "free", "obj", "1", "e1", "$a", "*", "a b", "'MARKER'"]
AWKWARD += ["a", "a~upper", "x1_", "r1_", "rhs1", "\\", "a:b", "x²", "e\u0301", "é" * 255]
SCRAPS = [
    b"\n",
    b" ",
    b"\t",
    b"-",
    b"$",
    b"*",
    b":",
    b"[",
    b"\\",
    b"<=",
    b"1e999",
    b"1e308",
    b"nan",
]
SCRAPS += [b"\xff", b"\0", b"\xc2\xa0", b"inf", b"'MARKER'", b"\nRANGES\n", b"\nend\n", b" " * 9]

names = st.sampled_from(AWKWARD) | st.text(max_size=5)
numbers = st.integers(-3, 3).map(float) | st.floats(-1e19, 1e19)
coefficients = st.just(0.0) | numbers | st.floats(allow_nan=False, allow_infinity=False)


@st.composite
def problems(draw):
    def several(values, count):
        return draw(st.lists(values, min_size=count, max_size=count))

    def limits(count):
        return np.array(several(numbers | st.just(-np.inf), count)), np.array(
            several(numbers | st.just(np.inf), count)
        )

    rows, columns = draw(st.integers(0, 4)), draw(st.integers(0, 4))
    return solver.Problem.from_arrays(
        several(coefficients, columns),
        np.reshape(several(coefficients, rows * columns), (rows, columns)),
        *np.sort(limits(rows), axis=0),
        *limits(columns),
        draw(st.booleans()),
        constant=draw(coefficients),
        name=draw(st.sampled_from(["", "plan", "план 2"])),
        row_names=several(names, rows),
        column_names=several(names, columns),
        integer=several(st.booleans(), columns),
    )


@settings(max_examples=200, derandomize=True, deadline=None, database=None)
@given(problems())
def test_write_then_read_is_the_identity(problem):
    for data in (to_npz(problem), *(to_text(problem, form).encode() for form in ("lp", "mps"))):
        again = read_bytes(data)
        assert meaning(again) == meaning(problem)
        assert (again.row_names, again.column_names) == (problem.row_names, problem.column_names)
        # A reader cannot know that names such as `a` and `A` were not typed by mistake.
        slips = likely_slips(problem)
        assert [one for one in again.warnings if one not in slips] == problem.warnings


@pytest.mark.parametrize("names", [["st", "st"], ["¹", "①a"]])
def test_names_that_were_written_out_are_not_taken_for_slips(names):
    problem = solver.Problem.from_arrays([0, 1], [[1, 0]], row_upper=1, column_names=names)
    assert parse(to_text(problem, "lp")).warnings == []


@pytest.mark.parametrize("form", ["lp", "mps"])
def test_ranges_and_dense_matrices_keep_every_bit(form):
    rng = np.random.default_rng(1)
    lower, upper = -rng.random(200), rng.random(200)
    problem = solver.Problem.from_arrays(rng.random(50), rng.normal(size=(200, 50)), lower, upper)
    again = parse(to_text(problem, form))
    assert again.is_dense
    assert meaning(again) == meaning(problem)


@pytest.mark.parametrize("packing", ["", ".gz", ".bz2", ".xz", ".zip"])
@pytest.mark.parametrize("form", [".mps", ".LP", ".npz"])
def test_the_suffix_chooses_the_format(form, packing, tmp_path):
    path = tmp_path / f"model{form}{packing}"
    solver.write(parse(SMALL_LP), path)
    starts = {".mps": b"NAME", ".LP": b"\\Problem", ".npz": b"PK", ".zip": b"PK"}
    starts |= {".gz": b"\x1f\x8b", ".bz2": b"BZh", ".xz": b"\xfd7zXZ"}
    assert path.read_bytes().startswith(starts[packing or form])
    assert meaning(solver.read(path)) == meaning(parse(SMALL_LP))
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(("name", "cause"), [("a.mps", "crossed"), ("a.txt", "must end in")])
def test_a_failed_write_leaves_the_old_file(name, cause, tmp_path):
    (tmp_path / name).write_text("old")
    with pytest.raises(ValueError, match=cause):
        solver.write(solver.Problem.from_arrays([1], [[1]], 2, 1), tmp_path / name)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def damaged(data, rng):
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(data) + 1)
        other = rng.randrange(len(data) + 1)
        piece = rng.choice([b"", rng.choice(SCRAPS), rng.randbytes(1), data[other : other + 40]])
        data = data[:at] + piece + data[at + rng.choice([0, 0, 1, len(piece), 10, 60]) :]
    return data


@pytest.mark.parametrize(
    "samples",
    [
        SAMPLES,
        [gzip.compress(SAMPLES[0], mtime=0), SMALL_LP.encode("utf-16"), to_npz(parse(SMALL_LP))],
    ],
    ids=["text", "binary"],
)
def test_damage_gives_a_problem_or_a_read_error(samples):
    rng = random.Random(1)
    outcomes = set()
    for _ in range(4000):
        try:
            outcomes.add(type(read_bytes(damaged(rng.choice(samples), rng))))
        except solver.ReadError as error:
            assert str(error).isprintable()
            outcomes.add(solver.ReadError)
    assert outcomes == {solver.Problem, solver.ReadError}
