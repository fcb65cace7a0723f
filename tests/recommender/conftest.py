import pytest

from recommender import Model, forest
from tests.recommender import synthetic


@pytest.fixture
def few_trees(monkeypatch):
    monkeypatch.setattr(forest, "TREES", 20)


@pytest.fixture(scope="package")
def model():
    return Model.fit(synthetic.history())
