"""The readers keep each constraint's sides as they were written."""

import io
from math import inf

import pytest

from solver.formats import Limits
from solver.formats.choosing import read_text
from solver.formats.text import Text
from tests.solver.formats.support import SMALL_MPS, rows

FORMS = {
    "LP": "Maximize\n x + y\nSubject To\n a: x + y <= 9\n c: {}\nEnd",
    "textbook": "max (x + y)\na: x + y <= 9\nc: {}",
    "lp_solve": "max: x + y;\na: x + y <= 9;\nc: {};",
    "LINDO": "MAX x + y\nST\na) x + y < 9\nc) {}\nEND",
}


def reading(text):
    return read_text(Text(io.BytesIO(text.encode())), Limits())


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("row", "written", "moved"),
    [
        ("x + 20 <= 100", (20, -inf, 100, {}), (-inf, {"x": 1}, 80)),
        ("100 >= x + 20", (20, -inf, 100, {}), (-inf, {"x": 1}, 80)),
        ("x - 1 = 3", (-1, 3, 3, {}), (4, {"x": 1}, 4)),
        ("9 >= x + 2 >= 3", (2, 3, 9, {}), (1, {"x": 1}, 7)),
        ("x + 1 >= 2 y + 5", (1, 5, inf, {1: 2}), (4, {"x": 1, "y": -2}, inf)),
        ("3 x <= x + y", (0, -inf, 0, {0: 1, 1: 1}), (-inf, {"x": 2, "y": -1}, 0)),
        ("1 <= x + 1 <= 1e30", (1, 1, inf, {}), (0, {"x": 1}, inf)),
    ],
)
def test_both_sides_are_kept(form, row, written, moved):
    read = reading(FORMS[form].format(row))
    assert (read.written, rows(read.problem)["c"]) == ({1: (*written, 0)}, moved)


def test_a_further_limit_in_lp_solves_format_leaves_out_the_constant():
    read = reading(FORMS["lp_solve"].format("x + 2 >= 3; c: <= 5"))
    assert (read.written[1][:3], rows(read.problem)["c"]) == ((2, 3, 7), (1, {"x": 1}, 5))


@pytest.mark.parametrize(("kind", "written"), [("G", (4, 7, {}, 1)), ("E", (1, 4, {}, -1))])
def test_a_range_in_mps_hangs_from_the_right_hand_side(kind, written):
    text = SMALL_MPS.replace(" G ", f" {kind} ").replace("BOUNDS", "RANGES\n r need -3\nBOUNDS")
    assert reading(text).written == {0: (0, *written)}
