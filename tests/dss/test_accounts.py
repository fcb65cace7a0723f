import re
from datetime import timedelta

import pytest
from axes.models import AccessAttempt
from django.contrib.auth.models import User
from django.db.models import F

from dss.accounts.services import new_setup_path
from tests.dss.support import PASSWORD

NEW = "another-staple-9"
pytestmark = pytest.mark.django_db(transaction=True)


def sign_up(client, path, name):
    return client.post(path, {"username": name, "password1": PASSWORD, "password2": PASSWORD})


def sign_in(client, password):
    return client.post("/accounts/login/", {"username": "ada", "password": password})


def follow_reset_link(client, text):
    form = client.get(re.search(r"http://testserver(\S+)", text)[1]).url
    client.post(form, {"new_password1": NEW, "new_password2": NEW})


def test_signing_up_signs_in_an_ordinary_user_until_they_sign_out(client):
    sign_up(client, "/accounts/signup/", "cleo")
    assert not User.objects.get().is_staff
    assert client.get("/problems/").status_code == 200
    client.post("/accounts/logout/")
    assert client.get("/problems/").url == "/accounts/login/?next=/problems/"


def test_only_the_latest_setup_link_works_and_only_once(client):
    earlier, latest = new_setup_path(), new_setup_path()
    assert sign_up(client, earlier, "eve").status_code == 404
    assert sign_up(client, latest, "root").status_code == 302
    assert sign_up(client, latest, "eve").status_code == 404
    assert list(User.objects.values_list("username", "is_superuser")) == [("root", True)]
    assert new_setup_path() is None
    assert "django_q" not in client.get("/admin/").text


def test_a_password_can_be_changed(signed_in):
    data = {"old_password": PASSWORD, "new_password1": NEW, "new_password2": NEW}
    assert "is changed" in signed_in.post("/accounts/password/", data, follow=True).text
    assert User.objects.get().check_password(NEW)


def test_without_a_mail_server_the_reset_link_goes_to_the_console(client, stranger, caplog):
    page = client.post("/accounts/reset/", {"email": "bob"}, follow=True)
    assert "console" in page.text
    follow_reset_link(client, caplog.text)
    assert User.objects.get().check_password(NEW)


def test_with_a_mail_server_the_reset_link_is_mailed(client, user, settings, mailoutbox, caplog):
    settings.PIVOTLAB_SENDS_MAIL = True
    client.post("/accounts/reset/", {"email": "ADA@example.org"})
    assert "/accounts/reset/" not in caplog.text
    assert mailoutbox[0].to == ["ada@example.org"]
    follow_reset_link(client, mailoutbox[0].body)
    assert sign_in(client, NEW).status_code == 302


@pytest.fixture
def paused(client, user, settings):
    for _ in range(settings.AXES_FAILURE_LIMIT):
        sign_in(client, "wrong")
    assert sign_in(client, PASSWORD).status_code == 429


def let_pass(minutes):
    AccessAttempt.objects.update(attempt_time=F("attempt_time") - timedelta(minutes=minutes))


def test_trying_during_the_pause_does_not_lengthen_it(client, paused):
    let_pass(10)
    assert [sign_in(client, one).status_code for one in ("wrong", PASSWORD)] == [429, 429]
    let_pass(6)
    assert sign_in(client, PASSWORD).status_code == 302


@pytest.mark.parametrize("by", ["link", "administrator"])
def test_a_new_password_ends_the_pause(client, user, paused, caplog, admin_client, by):
    if by == "link":
        client.post("/accounts/reset/", {"email": "ada"})
        follow_reset_link(client, caplog.text)
    else:
        chosen = {"password1": NEW, "password2": NEW, "usable_password": "true"}
        admin_client.post(f"/admin/auth/user/{user.pk}/password/", chosen)
    assert sign_in(client, NEW).status_code == 302


def test_a_polling_page_reloads_when_its_session_has_ended(client):
    assert client.get("/runs/1/", headers={"HX-Request": "true"})["HX-Refresh"] == "true"


@pytest.mark.parametrize(
    ("came_from", "back_to"),
    [("http://testserver/runs/", "http://testserver/runs/"), ("http://example.org/", "/problems/")],
)
def test_a_button_pressed_after_the_session_ended_leads_back_to_its_page(
    client, problem, came_from, back_to
):
    form = client.post(f"/problems/{problem.pk}/solve/", headers={"Referer": came_from}).url
    assert client.post(form, {"username": "ada", "password": PASSWORD}).url == back_to
