import re
from pathlib import Path


def test_the_manuals_first_example_runs(capsys):
    page = (Path(__file__).parents[2] / "docs" / "solver.md").read_text()
    exec(re.findall(r"```python\n(.*?)```", page, re.DOTALL)[0], {})
    assert "Seconds(total=" in capsys.readouterr().out
