"""Reading speed beside HiGHS's, and how time and memory grow with the size of a file."""

import gzip
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path

import highspy
import numpy as np
from scipy import sparse

import solver
from benchmarks import collection

LARGEST = 4
REPEATS = 3
COLUMNS = (5_000, 50_000)
ENTRIES_PER_COLUMN = 8


def read_with_highs(path: Path) -> None:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    if highs.readModel(str(path)) == highspy.HighsStatus.kError:
        raise RuntimeError(f"HiGHS cannot read {path}")


def seconds(read: Callable[[Path], object], path: Path) -> float:
    """The least processor time of a few readings."""
    times = []
    for _ in range(REPEATS):
        start = time.process_time()
        read(path)
        times.append(time.process_time() - start)
    return min(times)


def peak_megabytes(path: Path) -> float:
    tracemalloc.start()
    solver.read(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def beside_highs(folder: Path) -> None:
    entries = sorted(collection.entries("kennington"), key=lambda entry: -entry.path.stat().st_size)
    if not entries:
        raise SystemExit(f"the public problems are absent from {collection.FOLDER}")
    print(f"{'file':16}{'ours, s':>10}{'HiGHS, s':>10}{'ratio':>8}")
    for entry in entries[:LARGEST]:
        mps, lp = folder / f"{entry.name}.mps", folder / f"{entry.name}.lp"
        mps.write_bytes(gzip.decompress(entry.path.read_bytes()))
        solver.write(entry.read(), lp)
        for path in (entry.path, mps, lp):
            ours, theirs = seconds(solver.read, path), seconds(read_with_highs, path)
            print(f"{path.name:16}{ours:10.3f}{theirs:10.3f}{ours / theirs:8.2f}")


def random_problem(columns: int) -> solver.Problem:
    rng = np.random.default_rng(1)
    rows = columns // 2
    matrix = sparse.random_array((rows, columns), density=ENTRIES_PER_COLUMN / rows, rng=rng)
    return solver.Problem.from_arrays(rng.random(columns), matrix, row_upper=1, upper=10)


def growth(folder: Path) -> None:
    print(f"\nFrom {COLUMNS[0]:,} to {COLUMNS[1]:,} columns")
    for suffix in ("mps", "lp"):
        figures = []
        for columns in COLUMNS:
            path = folder / f"{columns}.{suffix}"
            solver.write(random_problem(columns), path)
            figures.append((seconds(solver.read, path), peak_megabytes(path)))
        (short, small), (long, large) = figures
        print(
            f"{suffix:4} time {short:.3f} to {long:.3f} s ({long / short:.1f} times), "
            f"memory {small:.1f} to {large:.1f} MB ({large / small:.1f} times)"
        )


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        beside_highs(Path(folder))
        growth(Path(folder))


if __name__ == "__main__":
    main()
