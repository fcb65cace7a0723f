import pytest
from django.contrib.auth.models import User
from django.test import Client

import recommender
from dss.advice.models import Profile
from dss.learning import training
from tests.recommender import synthetic


@pytest.fixture
def staff(transactional_db):
    client = Client()
    client.force_login(User.objects.create_superuser("root"))
    return client


@pytest.fixture
def small_starter(monkeypatch):
    """A starter history with known winners, which is quick to learn."""
    monkeypatch.setattr(training, "VERSION_FOLDS", 2)
    history = synthetic.history(count=24)
    model = recommender.Model.fit(history)
    monkeypatch.setattr(recommender, "starter_history", lambda: history)
    monkeypatch.setattr(recommender, "starter_model", lambda: model)


@pytest.fixture
def narrow(problem, small_starter):
    """A problem of the kind on which the small starter's dual simplex wins."""
    profile = Profile.objects.filter(problem=problem)
    profile.update(features=profile.get().features | synthetic.NARROW)
    return problem
