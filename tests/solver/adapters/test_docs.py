import re
from pathlib import Path


def test_the_manuals_examples_run(capsys):
    page = (Path(__file__).parents[3] / "docs" / "libraries.md").read_text(encoding="utf-8")
    names = {}
    for example in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(example, names)
    assert "Objective: 36" in capsys.readouterr().out
    assert "carpentry" in names["result"]._repr_html_()
