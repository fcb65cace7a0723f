"""Who can reach what, on every route."""

from copy import deepcopy

import pytest
from django.core import serializers
from django.db import connection, transaction
from django.test import Client
from django.test.utils import CaptureQueriesContext

from dss.api.models import Token
from dss.problems.models import Problem
from dss.runs.models import Run
from dss.runs.services import start_run
from tests.dss.routes import PARAMETER, ROUTES, SECRET, belongings, patterns
from tests.dss.support import FOUR, work_until_idle

METHODS = ("get", "post", "put", "patch", "delete")
NOT_ALLOWED = 405


class Visitor:
    def __init__(self, things, user=None, **options):
        self.things = things
        self.client = Client(**options)
        if user:
            self.client.force_login(user)
            self.client.defaults["HTTP_AUTHORIZATION"] = f"Bearer {Token.issue(user)}"

    def send(self, method, pattern, route):
        """One request, whose effects are undone."""
        path, body = route.path(pattern, self.things), route.body(self.things)
        as_json = pattern.startswith("api/") and method != "get" and "file" not in body
        options = {"content_type": "application/json"} if as_json else {}
        cookies = deepcopy(self.client.cookies)
        with transaction.atomic():
            before = _contents()
            with CaptureQueriesContext(connection) as queries:
                response = getattr(self.client, method)(path, body, **options)
                response.shows_secret = SECRET.encode() in response.getvalue()
            response.queries = len(queries)
            response.destroyed = not before <= _contents()
            transaction.set_rollback(True)
        self.client.cookies = cookies
        return response

    def replies(self, pattern, route):
        replies = [self.send(method, pattern, route) for method in METHODS]
        allowed = [reply for reply in replies if reply.status_code != NOT_ALLOWED]
        assert allowed, pattern
        return allowed


def _contents():
    rows = [*Problem.objects.all(), *Run.objects.all()]
    return set(serializers.serialize("jsonl", rows).splitlines())


def is_sent_to_sign_in(reply):
    return reply.status_code == 401 or "/login/" in reply.get("Location", "")


@pytest.fixture
def things(user):
    return belongings(user)


def test_every_route_is_listed():
    assert {one for one in patterns() if not one.startswith("admin/")} == set(ROUTES)


def test_a_stranger_gets_only_what_is_public_or_linked(things):
    visitor = Visitor(things)
    for pattern, route in ROUTES.items():
        for reply in visitor.replies(pattern, route):
            assert is_sent_to_sign_in(reply) != (route.access in ("public", "linked")), pattern
            assert route.access == "linked" or not reply.shows_secret, pattern
            assert not reply.destroyed, pattern
            assert "default-src 'self'" in reply["Content-Security-Policy"], pattern


def test_a_wrong_link_is_not_found(things):
    for pattern, route in ROUTES.items():
        if route.access == "linked":
            assert Visitor(things).send("get", pattern, route).status_code in (200, 202, 302), (
                pattern
            )
            wrong = Visitor(things | {route.arguments[0]: "wrong"})
            assert wrong.send("get", pattern, route).status_code == 404, pattern


def test_another_persons_objects_are_not_found(things, user, stranger):
    owner, other = Visitor(things, user), Visitor(things, stranger)
    for pattern, route in ROUTES.items():
        replies = other.replies(pattern, route)
        assert not any(reply.destroyed for reply in replies), pattern
        assert route.access == "linked" or not any(one.shows_secret for one in replies), pattern
        if route.access == "owned":
            assert {reply.status_code for reply in replies} == {404}, pattern
            # Or the 404 would only show that the example is wrong.
            assert any(one.status_code < 400 for one in owner.replies(pattern, route)), pattern
        elif route.access == "staff":
            assert all(one.status_code in (403, 404) or is_sent_to_sign_in(one) for one in replies)
        elif route.access == "personal" and "logout" not in pattern:
            assert not any(is_sent_to_sign_in(reply) for reply in replies), pattern


def test_the_admin_is_for_administrators(signed_in, problem):
    admin = {pattern for pattern in patterns() if pattern.startswith("admin/")}
    for pattern in admin - {"admin/login/", "admin/logout/"}:
        path = "/" + PARAMETER.sub(str(problem.pk), pattern)
        for visitor in (Client(), signed_in):
            assert is_sent_to_sign_in(visitor.get(path)), path
            assert is_sent_to_sign_in(visitor.post(path)), path


def test_a_form_from_another_site_is_refused(things, user):
    visitor = Visitor(things, user, enforce_csrf_checks=True)
    visitor.client.defaults.clear()  # a browser sends cookies along, but no token
    for pattern, route in ROUTES.items():
        status = visitor.send("post", pattern, route).status_code
        assert status in ((401, 403, 404, NOT_ALLOWED) if pattern.startswith("api/") else (403,))


def test_queries_do_not_grow_with_the_data(things, user, stranger):
    visitor = Visitor(things, user)

    def queries():
        for pattern, route in ROUTES.items():
            visitor.send("get", pattern, route)  # fills the process's caches
            yield pattern, visitor.send("get", pattern, route).queries

    few = dict(queries())
    for _ in range(3):
        belongings(user)
        belongings(stranger)
        start_run(user, Problem.objects.get(pk=things["problem"]), FOUR)
    work_until_idle()
    assert {pattern: count for pattern, count in queries() if count > few[pattern]} == {}
