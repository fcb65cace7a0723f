import io
import json
import re
import shutil
import subprocess
import sys
from unittest.mock import Mock

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command
from django.db import OperationalError
from django.test import Client

from dss.api.models import Token
from dss.problems.models import Problem
from dss.runs.models import Run
from tests.dss.support import (
    FOUR,
    PIVOTLAB,
    ROOT,
    WORKSHOP,
    pdf_text,
    pivotlab,
    solved,
    work_until_idle,
)


def bearing(secret):
    return Client(headers={"Authorization": f"Bearer {secret}"}, enforce_csrf_checks=True)


@pytest.fixture
def api(user):
    return bearing(Token.issue(user))


def send(method, path, **body):
    return method(f"/api/{path}", body, content_type="application/json")


def upload(api, text):
    return api.post("/api/problems", {"file": SimpleUploadedFile("shop.lp", text.encode())})


def test_with_no_lists_the_recommendation_is_run(api):
    problem = upload(api, WORKSHOP).json()
    assert (problem["status"], problem["rows"], problem["maximize"]) == ("ready", 3, True)
    best = api.get(f"/api/problems/{problem['id']}/recommendation").json()["recommendations"]
    run = send(api.post, "runs", problem=problem["id"]).json()
    assert (run["status"], run["objective"], run["trials_total"]) == ("queued", None, 1)
    assert api.get(f"/api/runs/{run['id']}/answer").status_code == 409
    work_until_idle()
    run = api.get(f"/api/runs/{run['id']}").json()
    assert (run["status"], run["trials_done"]) == ("finished", 1)
    assert run["objective"] == pytest.approx(1050)
    [trial] = api.get(f"/api/runs/{run['id']}/trials").json()["items"]
    for step in ("algorithm", "scaling", "update", "pivoting", "presolve"):
        assert trial[step] == best[0][step]


def test_lists_are_combined_and_trials_are_paged(api, problem):
    lists = {"algorithm": ["revised"], "scaling": ["none"], "pivoting": ["bland", "dantzig"]}
    run = send(api.post, "runs", problem=problem.pk, mode="full", time_limit=5, **lists).json()
    assert (run["mode"], run["time_limit"], run["trials_total"]) == ("full", 5, 12)
    trials = f"/api/runs/{run['id']}/trials"
    assert {(one["status"], one["seconds"]) for one in api.get(trials).json()["items"]} == {
        ("pending", None)
    }
    work_until_idle()
    whole, part = api.get(trials).json(), api.get(trials, {"limit": 5, "offset": 10}).json()
    assert part == {"items": whole["items"][10:], "count": 12}
    assert whole["items"][0]["seconds"]["total"] == Run.objects.get().best_seconds
    advice = api.get(f"/api/problems/{problem.pk}/recommendation", lists | {"limit": 99}).json()
    assert {one["pivoting"] for one in advice["recommendations"]} == {"bland", "dantzig"}


def test_a_run_is_cancelled(api, problem):
    run = send(api.post, "runs", problem=problem.pk).json()
    assert api.post(f"/api/runs/{run['id']}/cancel").json()["status"] == "cancelled"


def test_bad_input_is_refused_with_its_cause(api, problem):
    for body, status, cause in [
        ({"pivoting": ["fastest"]}, 422, "steepest-edge"),
        ({"pivotting": ["bland"]}, 422, "pivotting"),
        ({"mode": "slow"}, 422, "race"),
        ({"time_limit": float("nan")}, 422, "finite"),
        ({"time_limit": 0}, 400, "above 0"),
        ({"algorithm": ["dual"], "pivoting": ["bland"]}, 400, "do not combine"),
    ]:
        reply = send(api.post, "runs", problem=problem.pk, **body)
        assert (reply.status_code, cause in reply.text) == (status, True), reply.text
    assert not Run.objects.exists()
    refusal = upload(api, WORKSHOP.replace("<= 60", "<= <="))
    assert refusal.status_code == 400 and "line 5" in refusal.json()["detail"]
    assert api.post("/api/problems").status_code == 422
    assert api.get("/api/problems?limit=-1").status_code == 422
    assert api.get(f"/api/runs/{10**30}").status_code == 404


def test_problems_are_managed(api, problem):
    path = f"problems/{problem.pk}"
    changed = send(api.patch, path, name="Ωμέγα", tags=["B", "a"], maximize=False).json()
    assert (changed["name"], changed["tags"], changed["maximize"]) == ("Ωμέγα", ["a", "b"], False)
    assert send(api.patch, path, name=" ", tags=[], maximize=True).status_code == 400
    assert api.get("/api/problems?tag=a").json() == {"items": [changed], "count": 1}
    assert api.get("/api/problems?search=other").json()["count"] == 0
    assert "ROWS" in api.get(f"/api/{path}/model?format=mps").text
    assert api.get(f"/api/{path}/ranges").json()["given"][0]["largest"] == 15
    assert api.delete(f"/api/{path}").status_code == 204
    assert not Problem.objects.exists()


def test_answers_comparisons_and_links(api, client):
    run = solved(Problem.objects.get(pk=upload(api, WORKSHOP).json()["id"]), FOUR)
    base = f"/api/runs/{run.pk}"
    assert api.get(f"{base}/answer").json()["tables"] == {"variables": 3, "constraints": 3}
    reply = api.get(f"{base}/answer/constraints?search=paint")
    [paint] = json.loads(reply.text, parse_constant=pytest.fail)["items"]
    assert (paint["slack"], paint["rhs_upper"]) == (pytest.approx(75), None)
    assert api.get(f"{base}/answer/conflict").status_code == 409
    asked = send(api.post, f"runs/{run.pk}/what-ifs", change="rhs", name="labour", value=88).json()
    assert asked["outcome"]["objective"] == pytest.approx(1140)

    assert {api.get(f"{base}/{slow}").status_code for slow in ("reference", "report.pdf")} == {202}
    work_until_idle()
    assert "The maximum is 1,050" in pdf_text(api.get(f"{base}/report.pdf").content)
    assert api.get(f"{base}/reference").json()["objective"] == pytest.approx(1050)
    assert len(api.get(f"{base}/traces").json()) == 4

    standings = api.get("/api/comparison?by=algorithm").json()["standings"]
    assert {one["methods"]["algorithm"] for one in standings} == {"revised", "exterior"}
    pair = api.get("/api/comparison/pair", {"first": run.pk, "second": run.pk}).json()
    assert [one["ratio"] for one in pair["trials"]] == [1] * 4
    link = api.post(f"{base}/share").json()["url"]
    assert client.get(link).status_code == 200
    api.delete(f"{base}/share")
    assert client.get(link).status_code == 404


def test_a_token_is_shown_once_stored_hashed_and_revoked(signed_in):
    secret = signed_in.post("/accounts/tokens/", {"name": "Nightly"}).context["secret"]
    [stored] = Token.objects.values()
    assert secret[4:] not in str(stored) + signed_in.get("/accounts/").text
    assert bearing(secret).get("/api/runs").status_code == 200
    for caller in (signed_in, bearing(stored["digest"]), bearing("")):
        assert caller.get("/api/runs").status_code == 401
    assert bearing(secret).get("/runs/").status_code == 302
    signed_in.post(f"/accounts/tokens/{stored['id']}/revoke/")
    assert bearing(secret).get("/api/runs").status_code == 401


def test_the_command_makes_and_revokes_tokens(user):
    printed = io.StringIO()
    call_command("token", "ada", stdout=printed)
    assert Token.owner_of(printed.getvalue().strip()) == user
    call_command("token", "ada", "--revoke", stdout=printed)
    assert not Token.objects.exists()
    with pytest.raises(CommandError, match="no active account called 'eve'"):
        call_command("token", "eve")


def test_a_closed_account_has_no_api(api, user):
    user.is_active = False
    user.save()
    assert api.get("/api/runs").status_code == 401


@pytest.mark.skipif(not all(map(shutil.which, ["curl", "jq"])), reason="needs curl and jq")
def test_the_example_in_the_manual(service):
    section = (ROOT / "docs" / "programming.md").read_text().partition("## HTTP API")[2]
    script = re.search(r"```sh\n(.*?)```", section, re.DOTALL)[1]
    account = "from django.contrib.auth.models import User; User.objects.create_user('ada')"
    assert pivotlab(service.home, "shell", "-c", account).returncode == 0
    command = f'pivotlab() {{ "{sys.executable}" "{PIVOTLAB[1]}" "$@"; }}\n'
    done = subprocess.run(
        ["bash", "-euc", command + script.replace("http://127.0.0.1:8000", service.url)],
        cwd=ROOT,
        env=service.environment,
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert done.returncode == 0, done.stderr
    assert re.search(r"^# (One more unit.*)$", script, re.MULTILINE)[1] in done.stdout


@pytest.mark.parametrize("route", ["ranges", "matrix.png"])
def test_a_drawing_that_failed_is_told_once_and_then_tried_again(api, problem, monkeypatch, route):
    monkeypatch.setattr("dss.problems.models.SMALL_ENTRIES", 0)
    address = f"/api/problems/{problem.pk}/{route}"
    with monkeypatch.context() as broken:
        broken.setattr("dss.pictures.matrix.picture", lambda _: 1 / 0)
        assert api.get(address).status_code == 202
        work_until_idle()
    failure = api.get(address)
    assert failure.status_code == 500 and "ZeroDivisionError" in failure.json()["detail"]
    assert api.get(address).status_code == 202
    work_until_idle()
    assert api.get(address).status_code == 200


def test_a_large_workbook_is_asked_for_again(api, problem, monkeypatch):
    monkeypatch.setattr("dss.solves.downloads.INLINE_ROWS", 0)
    address = f"/api/runs/{solved(problem).pk}/answer.xlsx"
    assert api.get(address).status_code == 202
    work_until_idle()
    book = openpyxl.load_workbook(io.BytesIO(api.get(address).content))
    assert book.sheetnames == ["Summary", "Variables", "Constraints"]


@pytest.mark.parametrize(
    ("method", "path", "status", "cause"),
    [
        ("get", "problem", 404, "no such route"),
        ("post", "problems/", 404, "no such route"),
        ("get", "runs/first", 404, "no such route"),
        ("put", "problems", 405, "does not take this method"),
        ("get", "problems?" + "a=1&" * 20_001, 400, "too large"),
    ],
    ids=range(5),
)
def test_what_reaches_no_route_is_refused_in_json(api, method, path, status, cause):
    reply = getattr(api, method)(f"/api/{path}")
    assert (reply.status_code, cause in reply.json()["detail"]) == (status, True)


@pytest.mark.parametrize(("fault", "status"), [(OperationalError, 503), (KeyError, 500)])
def test_a_failure_is_told_in_json(api, monkeypatch, fault, status):
    monkeypatch.setattr(Token, "owner_of", Mock(side_effect=fault("a secret")))
    api.raise_request_exception = False
    reply = api.get("/api/problems")
    assert (reply.status_code, "secret" in reply.json()["detail"]) == (status, False)


def test_a_misspelt_key_is_ignored_and_named(api, problem):
    plain = api.get("/api/problems", {"limit": 5, "search": "work"})
    assert "ignored" not in plain.json() and "PivotLab-Ignored" not in plain
    misspelt = api.get("/api/problems", {"limit": 5, "serach": "x", "é\n": ""})
    assert misspelt.json() == plain.json() | {"ignored": ["serach", "é\n"]}
    assert misspelt["PivotLab-Ignored"] == "serach, %C3%A9%0A"

    advice = api.get(f"/api/problems/{problem.pk}/recommendation?pivoting=devex&pivot=bland")
    assert advice.json()["ignored"] == ["pivot"]
    assert api.get(f"/api/problems/{problem.pk}/model?fromat=mps")["PivotLab-Ignored"] == "fromat"
    assert api.get("/api/methods?all=1").json() == api.get("/api/methods").json()
    form = {"file": SimpleUploadedFile("a", WORKSHOP.encode()), "name": "A", "maximise": "false"}
    assert api.post("/api/problems", form).json()["ignored"] == ["maximise"]
