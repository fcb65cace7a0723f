"""What pages make of an answer is as right as the answer, whatever the size of its numbers."""

import pytest

from dss.pages.formatting import number
from dss.problems.services import create_from_text
from dss.solves.reading import effect_of, full_answer
from dss.solves.services import ask_what_if
from tests.dss.support import solved, text_of


def run_of(user, rows, bounds="", objective="x"):
    text = f"Minimize\n {objective}\nSubject To\n {rows}\nBounds\n {bounds}\nEnd"
    return solved(create_from_text(user, text))


@pytest.mark.parametrize(
    ("rows", "bounds", "slack"),
    [
        ("need: x >= 1700000000000\n spare: x <= 1700000000005", "", 5),
        ("need: x >= 1\n spare: x + 10000000000 y <= 10000000006", "y = 1", 5),
        ("need: x >= 1\n spare: x + 100000000 y - 100000000 z <= 6", "y = 1\n z = 1", 5),
        ("need: x >= 1e-11\n spare: x <= 6e-11", "", 5e-11),
        ("need: x >= 0.1\n spare: x + y <= 0.3", "y = 0.2", 0),
    ],
)
def test_a_row_binds_only_if_rounding_explains_its_slack(user, rows, bounds, slack):
    table = full_answer(run_of(user, rows, bounds).solve).tables["constraints"]
    [spare] = table.matching("spare")
    assert (spare["binding"], spare["slack"]) == (not slack, pytest.approx(slack, abs=0))


def test_a_small_move_of_a_large_value_is_seen_and_shown(signed_in, user):
    run = run_of(user, "release: x >= 1700000000000")
    asked = ask_what_if(run.solve, "rhs", "release", 1700000000005)
    assert [effect_of(asked)[part]["count"] for part in ("variables", "activities")] == [1, 1]
    page = text_of(signed_in.get(asked.get_absolute_url()))
    assert "would be 1,700,000,000,005" in page
    assert "reaches 1,700,000,000,000: a change of +5" in page


def test_a_tiny_value_beside_a_huge_coefficient_is_not_called_zero(signed_in, user):
    run = run_of(user, "open: x - 1e14 y <= 0", "x >= 1", "x + 5 y")
    assert run.solve.highlights["nonzero"] == 2
    assert "Every other variable is zero" not in text_of(signed_in.get(run.get_absolute_url()))


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0.1 + 0.2, "0.3"),
        (-0.0, "0"),
        (1 / 3, "0.3333333"),
        (0.99999995, "0.99999995"),
        (1e6 + 1 / 3, "1,000,000.33"),
        (1e15 + 5, "1,000,000,000,000,005"),
        (1e18, "1e+18"),
        (5e-11, "5e-11"),
    ],
)
def test_rounding_hides_no_units_and_cuts_no_short_decimal(value, text):
    assert number(value, digits=7) == text
