from tests.dss.support import ROOT

LONGEST_LINE = 120


def test_no_line_of_a_template_is_too_long_to_read():
    lengths = {
        f"{path}:{number}": len(line)
        for path in (ROOT / "templates").rglob("*.html")
        for number, line in enumerate(path.read_text("utf-8").splitlines(), start=1)
    }
    assert lengths
    assert [place for place, length in lengths.items() if length > LONGEST_LINE] == []
