import re
from pathlib import Path


def test_the_manuals_examples_run(capsys):
    page = (Path(__file__).parents[2] / "docs" / "programming.md").read_text()
    exec("".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), {})
    assert "Seconds(total=" in capsys.readouterr().out
