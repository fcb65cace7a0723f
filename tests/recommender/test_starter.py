import subprocess
import sys

import pytest

import recommender
import solver
from recommender import Model, starter
from solver import generators
from tests.recommender import synthetic


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("PIVOTLAB_HOME", str(tmp_path / "home"))
    starter.starter_model.cache_clear()
    yield tmp_path / "home"
    starter.starter_model.cache_clear()


@pytest.fixture
def fits(tmp_path, monkeypatch):
    """Puts a small history in the starter's place, and lists the fits that are made."""
    monkeypatch.setattr(starter, "STARTER_FILE", tmp_path / "small.json.gz")
    starter.write_records(starter.STARTER_FILE, *synthetic.records())
    made, fit = [], Model.fit
    monkeypatch.setattr(Model, "fit", lambda history: made.append(history) or fit(history))
    return made


def best_in_a_new_process():
    starter.starter_model.cache_clear()
    return recommender.single_best()


def test_the_shipped_history_recommends_something_that_solves():
    problem = generators.transport(12, seed=5)
    found = recommender.recommend(problem)
    assert len(found) == len(solver.combinations())
    assert solver.solve(problem, found[0].combination).status == "optimal"
    paper = solver.combinations(paper=True)
    assert recommender.recommend(problem, among=paper)[0].combination.in_paper
    assert recommender.single_best(paper).update not in ("gauss", "lapack-inverse")


def test_the_model_is_fitted_once_and_again_if_damaged_or_outdated(fits, home):
    assert best_in_a_new_process() == best_in_a_new_process() == synthetic.DUAL
    assert len(fits) == 1
    [cached] = (home / "cache").iterdir()
    cached.write_bytes(b"damaged")
    assert best_in_a_new_process() == best_in_a_new_process() == synthetic.DUAL
    assert len(fits) == 2
    starter.write_records(starter.STARTER_FILE, *synthetic.records(wide_factor=0.001))
    assert best_in_a_new_process() == synthetic.PRIMAL


def test_a_cache_that_cannot_be_written_does_no_harm(fits, home):
    home.write_text("a file where the folder should be")
    assert recommender.single_best() == synthetic.DUAL


def test_importing_needs_neither_django_nor_scikit_learn():
    code = "import sys, recommender; print({'django', 'sklearn'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
