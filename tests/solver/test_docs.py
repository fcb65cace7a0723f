import re
from pathlib import Path

from solver.formats import read_bytes


def test_the_manuals_examples_run(capsys):
    page = (Path(__file__).parents[2] / "docs" / "programming.md").read_text()
    exec("".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), {})
    assert "Seconds(total=" in capsys.readouterr().out


def test_the_worked_case_has_the_figures_that_its_example_gives():
    page, found = (Path(__file__).parents[2] / "docs" / "worked-case.md").read_text(), {}
    exec("".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), found)
    curve = found["curve"]
    for figure in (found["result"].objective, *curve.values[[0, -1]], *curve.slopes[[0, -1]]):
        assert f" {figure:,.0f}" in page


def test_the_mathprog_pages_examples_run(monkeypatch):
    monkeypatch.chdir(root := Path(__file__).parents[2])
    page, found = (root / "docs" / "mathprog.md").read_text(), {}
    exec("".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), found)
    assert found["summer"].inputs["cellar"] == 200
    problem = read_bytes(re.search(r"```text\n(.*?)```", page, re.DOTALL)[1].encode())
    assert problem.c.tolist() == [45, 110]
