"""Files that are easily misread or wrongly solved, through `pivotlab solve --integer`."""

import csv
import json
import sys
from pathlib import Path

import pytest

from dss import cli

FOLDER = Path(__file__).parent / "faults"
CASES = list(csv.DictReader((FOLDER / "expected.csv").read_text().splitlines()))
# The files that are refused, as `may_refuse` must allow, with words of the cause.
REFUSED = {
    "typed-name-e.txt": "hold the variable 'e'",
    "typed-name-e1.txt": "hold the variable 'E1'",
    "lpsolve-no-sense.lp": "neither max nor min",
}


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_the_answer_is_to_the_model_that_was_meant(case, monkeypatch, capsys):
    arguments = ["pivotlab", "solve", str(FOLDER / case["file"]), "--integer", "--json"]
    monkeypatch.setattr(sys, "argv", arguments)
    monkeypatch.setattr("signal.signal", lambda *_: None)
    with pytest.raises(SystemExit) as stop:
        cli.main()
    output, errors = capsys.readouterr()
    if case["file"] in REFUSED:
        assert case["may_refuse"] == "yes"
        assert stop.value.code and REFUSED[case["file"]] in output + errors
        return
    assert stop.value.code == 0, output + errors
    answer = json.loads(output)
    assert answer["status"] == case["status"]
    assert answer["objective"] == pytest.approx(float(case["objective"]), rel=1e-8)
