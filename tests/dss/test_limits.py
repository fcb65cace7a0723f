from datetime import timedelta

import pytest
from django.apps import apps
from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.core.files.base import ContentFile
from django.db.models import F

from dss.accounts.limits import LimitError, stored_bytes
from dss.accounts.models import Tally
from dss.problems import services
from dss.problems.examples import EXAMPLES
from dss.problems.models import Problem
from dss.runs.services import cancel_run, start_run
from dss.runs.tasks import measure_reference
from tests.dss.routes import belongings
from tests.dss.support import FOUR, PASSWORD, work_until_idle

DIET = EXAMPLES["diet"].text
NEWCOMER = {"username": "eve", "password1": PASSWORD, "password2": PASSWORD}


def test_a_full_account_stores_nothing_more_until_room_is_made(signed_in, user, problem, settings):
    settings.PIVOTLAB_USER_STORAGE_BYTES = stored_bytes(user) + 500
    page = signed_in.post("/problems/write/", {"text": DIET + "\\ kept"}).text
    assert "Delete some problems" in page
    assert "\\ kept" in page
    assert signed_in.post("/problems/examples/diet/").status_code == 403
    with pytest.raises(LimitError, match="Delete some problems"):
        start_run(user, problem, FOUR)
    assert (user.problems.count(), user.runs.count()) == (1, 0)
    problem.delete()
    assert signed_in.post("/problems/examples/production/").status_code == 302


def test_storage_is_counted_for_each_person(user, stranger, problem):
    start_run(user, problem, FOUR)
    queued = stored_bytes(user)
    work_until_idle()
    assert stored_bytes(user) > queued > problem.stored_bytes
    assert stored_bytes(stranger) == 0


def test_a_file_that_outgrows_the_room_when_it_is_read_is_refused(user, settings, monkeypatch):
    monkeypatch.setattr(services, "INLINE_BYTES", 0)
    settings.PIVOTLAB_USER_STORAGE_BYTES = len(DIET.encode())
    problem = services.create_from_file(user, ContentFile(DIET.encode(), "diet.lp"))
    work_until_idle()
    problem.refresh_from_db()
    assert (problem.status, stored_bytes(user)) == ("refused", 0)
    assert "Delete some problems" in problem.error


def test_queued_trials_are_limited_for_each_person(user, stranger, problem, settings):
    settings.PIVOTLAB_USER_QUEUED_TRIALS = 4
    first = start_run(user, problem, FOUR)
    with pytest.raises(LimitError, match="You can have 4 trials waiting"):
        start_run(user, problem, FOUR[:1])
    assert start_run(stranger, problem, FOUR).is_active
    cancel_run(first)
    assert start_run(user, problem, FOUR).is_active


def test_the_time_for_a_trial_is_limited(user, problem, settings):
    settings.PIVOTLAB_MAX_TRIAL_SECONDS = 5
    assert start_run(user, problem, FOUR).time_limit == 5
    with pytest.raises(ValidationError, match="at most 5 seconds"):
        start_run(user, problem, FOUR, time_limit=6)


def test_uploads_are_limited_by_the_hour_even_if_they_are_refused(signed_in, stranger, settings):
    def upload(text):
        return signed_in.post("/problems/upload/", {"file": ContentFile(text, "model.lp")})

    settings.PIVOTLAB_UPLOADS_PER_HOUR = 2
    assert (upload("nonsense").status_code, upload(DIET).status_code) == (200, 302)
    assert "Try again in 60 minutes" in upload(DIET).text
    assert services.create_from_text(stranger, DIET).is_ready
    Tally.objects.update(until=F("until") - timedelta(hours=1))
    assert upload(DIET).status_code == 302


@pytest.mark.django_db
@pytest.mark.parametrize(
    "path", ["/accounts/login/", "/admin/login/", "/accounts/signup/", "/accounts/reset/"]
)
def test_the_forms_for_strangers_are_limited_by_address(client, settings, path):
    settings.PIVOTLAB_SIGN_INS_PER_HOUR = settings.PIVOTLAB_SIGN_UPS_PER_HOUR = 2
    claims = [{"X-Forwarded-For": f"192.0.2.{number}"} for number in range(3)]
    assert [client.post(path, headers=claim).status_code for claim in claims] == [200, 200, 429]
    assert client.get(path).status_code == 200
    assert client.post(path, REMOTE_ADDR="192.0.2.9").status_code == 200


@pytest.mark.django_db
def test_behind_a_proxy_the_address_is_the_one_that_the_proxy_saw(client, settings):
    settings.PIVOTLAB_BEHIND_PROXY, settings.PIVOTLAB_SIGN_INS_PER_HOUR = True, 1
    chains = ["192.0.2.1", "192.0.2.2", "192.0.2.3, 192.0.2.1"]
    replies = [client.post("/accounts/login/", headers={"X-Forwarded-For": one}) for one in chains]
    assert [reply.status_code for reply in replies] == [200, 200, 429]


@pytest.mark.django_db
def test_sign_up_can_be_closed(client, settings):
    assert "/accounts/signup/" in client.get("/").text
    settings.PIVOTLAB_SIGN_UP = False
    assert client.post("/accounts/signup/", NEWCOMER).status_code == 403
    assert not User.objects.exists()
    assert "/accounts/signup/" not in client.get("/").text + client.get("/accounts/login/").text


def test_deleting_an_account_leaves_nothing_of_it_and_all_of_the_others(client, user, stranger):
    def rows():
        counters = ("dss.accounts.models", "dss.jobs.models")
        return {
            model: set(model.objects.values_list("pk", flat=True))
            for model in apps.get_models()
            if model.__module__.startswith(("dss", "axes", "django.contrib.sessions"))
            and model.__module__ not in counters
        }

    belongings(stranger)
    before = rows()
    things = belongings(user)
    start_run(user, Problem.objects.get(pk=things["problem"]), FOUR)
    measure_reference.enqueue(things["run"], user.pk)
    client.post("/accounts/login/", {"username": "ada", "password": PASSWORD})
    assert "not your password" in client.post("/accounts/delete/", {"password": "wrong"}).text
    page = client.post("/accounts/delete/", {"password": PASSWORD}, follow=True).text
    assert "are deleted" in page
    assert list(User.objects.all()) == [stranger]
    assert rows() == before
    assert measure_reference.job(things["run"]) is None
