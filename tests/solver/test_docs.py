import re
from pathlib import Path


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
