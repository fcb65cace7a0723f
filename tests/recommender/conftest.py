import pytest

from recommender import Model
from tests.recommender import synthetic


@pytest.fixture(scope="package")
def model():
    return Model.fit(synthetic.history())
