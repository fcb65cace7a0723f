import io

import numpy as np
import pytest
from PIL import Image

import solver
from dss.pages.plots import plot
from dss.pictures import matrix, tasks
from dss.problems.services import create
from tests.dss.support import FOUR, solved, text_of, work_until_idle

STEEP = solver.Problem.from_arrays([1, 1], [[1e-4, 0], [2e-4, 1e5]], row_lower=1)


def inked(content):
    return np.asarray(Image.open(io.BytesIO(content)))[..., 0] < 255


@pytest.mark.parametrize("share", [0.05, 0.9])
def test_the_picture_shows_exactly_the_nonzeros(share, monkeypatch):
    monkeypatch.setattr(matrix, "BLOCK_CELLS", 100)
    pattern = np.random.default_rng(1).random((90, 130)) < share
    problem = solver.Problem.from_arrays(np.ones(130), pattern * -2.0)
    assert (inked(matrix.picture(problem)) == pattern).all()


def test_a_large_matrix_is_drawn_in_blocks():
    problem = solver.Problem.from_arrays(np.ones(1200), np.eye(1200))
    assert (inked(matrix.picture(problem)) == np.eye(matrix.PIXELS)).all()


def test_ranges_before_and_after_each_scaling():
    ranges = matrix.ranges(STEEP)
    assert ranges["given"][0] == {"label": "Matrix", "smallest": 1e-4, "largest": 1e5, "orders": 9}
    scaled = {span["label"]: span for span in ranges["scaled"]}
    assert len(scaled) == 10
    assert scaled["Equilibration"]["smallest"] == pytest.approx(2e-9)
    assert scaled["Equilibration"]["largest"] == pytest.approx(1)
    assert scaled["Lp-norm, p = 2"]["orders"] < 1


def test_only_a_badly_scaled_model_is_warned_of(signed_in, problem):
    steep = create(problem.owner, STEEP)
    for suffix in ("", "structure/"):
        assert "from 0.0001 to 1e+05" in text_of(signed_in.get(steep.get_absolute_url() + suffix))
        assert "badly scaled" not in text_of(signed_in.get(problem.get_absolute_url() + suffix))


def test_a_model_without_constraints_has_its_pages(signed_in, user):
    problem = create(user, solver.Problem.from_arrays([1], []))
    assert "There are no nonzeros" in signed_in.get(f"/problems/{problem.pk}/structure/").text
    assert "The minimum is 0" in signed_in.get(f"/runs/{solved(problem).pk}/answer/").text


def test_a_large_problem_is_drawn_by_a_worker(signed_in, problem, monkeypatch):
    monkeypatch.setattr("dss.problems.models.SMALL_ENTRIES", 0)
    address = f"/problems/{problem.pk}/structure/"
    assert "is being drawn" in signed_in.get(address).text
    work_until_idle()
    assert "Equilibration" in signed_in.get(address).text


def test_slow_leaders_are_traced_on_request_and_keep_their_times(signed_in, problem, monkeypatch):
    monkeypatch.setattr(tasks, "INLINE_SECONDS", 0)
    run = solved(problem, FOUR)
    measured = run.measurements()
    assert "Draw the paths" in signed_in.get(run.get_absolute_url()).text
    signed_in.post(f"/runs/{run.pk}/traces/")
    work_until_idle()
    ends = sorted(one["points"][-1] for one in tasks.traces.stored(run).get().facts)
    assert [end[0] for end in ends] == sorted(one.iterations for one in measured)
    assert [end[1] for end in ends] == pytest.approx([run.objective] * 4)
    assert len(signed_in.get(run.get_absolute_url()).context["traces"].lines) == 4
    assert run.measurements() == measured


def test_an_answer_that_took_no_iteration_has_no_path_to_draw(signed_in, user):
    run = solved(create(user, solver.Problem.from_arrays([1], [[1]], row_upper=1)))
    text = text_of(signed_in.get(run.get_absolute_url()))
    assert "No iteration was needed" in text and "The way to the answer" not in text


def test_a_plot_has_round_ticks_even_for_one_point():
    drawn = plot([("line", [(0, -3), (7, 38)])])
    assert [label for _, label in drawn.x_ticks] == ["0", "2", "4", "6", "8"]
    assert [label for _, label in drawn.y_ticks] == ["-20", "0", "20", "40"]
    assert drawn.lines[0][1].startswith("0.00,71.67 87.50,3.33")
    assert len(plot([("dot", [(0, 0)])]).y_ticks) == 2
