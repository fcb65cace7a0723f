import csv
from pathlib import Path

import pytest

import solver
from benchmarks import collection
from tests.shared_problems import needs_shared

CASES = Path(__file__).parents[2] / "cases"


def table(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


@pytest.mark.parametrize("case", table(CASES / "expected.csv"), ids=lambda case: case["file"])
def test_case_gives_its_expected_answer(case):
    if case["status"] == "refused":
        with pytest.raises(solver.ReadError) as caught:
            solver.read(CASES / case["file"])
        assert case["must_say"] in caught.value.cause.lower()
        assert caught.value.line
        return
    problem = solver.read(CASES / case["file"])
    result = solver.solve(problem)
    assert result.status == case["status"]
    if case["objective"]:
        assert result.objective == pytest.approx(float(case["objective"]))
    said = " ".join([*problem.warnings, *result.warnings]).lower()
    assert case["must_say"] in said if case["must_say"] else not said


@needs_shared
def test_public_problems_have_their_published_sizes():
    for entry in table(collection.FOLDER / "expected.csv"):
        problem = solver.read(collection.FOLDER / entry["file"])
        expected = tuple(int(entry[size]) for size in ("rows", "columns", "nonzeros"))
        assert (problem.rows, problem.columns, problem.nonzeros) == expected, entry["file"]
