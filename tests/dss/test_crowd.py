"""Several people at once, each in two windows, against a real server and its workers.

The seed fixes what each of them tries, but not how their steps interleave. For a longer trial, set
PIVOTLAB_TEST_CROWD to a number of steps, which is then also the seed.
"""

import os
import random
import re
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from django.contrib.auth.models import User
from django.db import connections

from dss.advice.models import ModelVersion
from dss.api.models import Token
from dss.jobs.blobs import Blob
from dss.jobs.models import Job, State
from dss.runs.models import Run, Trial
from dss.solves.models import Solve
from tests.dss.person import Person
from tests.dss.support import ROOT, WORKSHOP, Service, same_database, wait_for

STEPS = int(os.environ.get("PIVOTLAB_TEST_CROWD", 40))
LARGE = b"\\ a comment, so that a worker reads it from pieces\n" * 90_000 + WORKSHOP.encode()
METHODS = {"algorithm": ["revised"], "update": ["pfi"], "pivoting": ["dantzig"]}
# Loaded by each process of the service, so that it retrains in a moment.
SMALL_STARTER = """
import recommender
from tests.recommender import synthetic

history = synthetic.history(count=10)
model = recommender.Model.fit(history)
recommender.starter_history, recommender.starter_model = lambda: history, lambda: model
recommender.evaluate = lambda *arguments, **options: {}
"""


class Belongings:
    """What one person has made, as both of their windows know it."""

    def __init__(self):
        self.problems, self.deleted, self.runs = [], set(), {}


class Window:
    def __init__(self, site, user, things, seed):
        self.person, self.things = Person(site.url, Token.issue(user)), things
        self.random = random.Random(seed)
        self.replies = []
        self.person.sign_in(user)

    def send(self, method, path, document=None, **fields):
        reply = self.person.send(method, path, document, **fields)
        self.replies.append((method, re.sub(r"\d+", "N", path), reply.status))
        return reply

    def act(self):
        for _ in range(STEPS):
            self.random.choices(list(self.ACTIONS), self.ACTIONS.values())[0](self)

    def recent(self, ids):
        return self.random.choice(list(ids)[-3:] or [0])

    def problem(self):
        return self.recent(one for one in self.things.problems if one not in self.things.deleted)

    def upload(self):
        model = LARGE if self.random.random() < 0.15 else WORKSHOP.encode()
        self.things.problems.append(self.send("POST", "/api/problems", file=model).json()["id"])

    def start(self):
        request = {"problem": self.problem()} | self.random.choice(
            [{"mode": "auto"}, METHODS, METHODS]
        )
        if (reply := self.send("POST", "/api/runs", request)).status == 201:
            self.things.runs[reply.json()["id"]] = request["problem"]

    def cancel(self):
        self.send("POST", f"/api/runs/{self.recent(self.things.runs)}/cancel")

    def delete(self):
        problem = self.recent(self.things.problems)
        self.things.deleted.add(problem)
        self.send("DELETE", f"/api/problems/{problem}")

    def rename(self):
        change = {"name": str(self.random.random()), "tags": ["a", "b"]}
        self.send("PATCH", f"/api/problems/{self.problem()}", change)

    def ask(self):
        run = f"/api/runs/{self.recent(self.things.runs)}"
        self.send("POST", f"{run}/what-ifs", {"change": "rhs", "name": "labour", "value": 70})
        self.send("POST", f"{run}/{self.random.choice(['confirmation', 'share'])}", {})

    def look(self):
        run = f"/runs/{self.recent(self.things.runs)}/"
        pages = [run, f"{run}answer/", f"/problems/{self.problem()}/", "/runs/", "/compare/"]
        self.send("GET", self.random.choice(pages))

    ACTIONS = {upload: 3, start: 6, cancel: 2, delete: 2, rename: 1, ask: 2, look: 4}


class Administrator(Window):
    def act(self):
        with closing(connections["default"]):
            super().act()

    def exclude(self):
        model = self.random.choice([Run, Trial])
        latest = model.objects.order_by("-pk").values_list("pk", flat=True)[:60]
        action = self.random.choice(["exclude_rows", "restore_rows"])
        page = f"/admin/runs/{model._meta.model_name}/"
        self.send("POST", page, action=action, _selected_action=[0, *latest])

    def retrain(self):
        self.send("POST", "/admin/history/modelversion/retrain/", now="")

    def export(self):
        self.send("GET", "/admin/runs/trial/export/")

    ACTIONS = {exclude: 4, retrain: 1, export: 1}


def test_a_crowd_meets_no_failure_and_loses_no_trial(transactional_db, tmp_path):
    (tmp_path / "sitecustomize.py").write_text(SMALL_STARTER)
    users = [User.objects.create_user(name) for name in ("ada", "bob", "cleo")]
    root = User.objects.create_superuser("root")
    things = {user: Belongings() for user in users}
    path = os.pathsep.join([str(tmp_path), str(ROOT)])
    with Service(tmp_path, **same_database(), PYTHONPATH=path, PIVOTLAB_WORKERS="3") as site:
        windows = [
            Window(site, user, things[user], f"{STEPS} {user} {window}")
            for user in users
            for window in range(2)
        ]
        windows.append(Administrator(site, root, None, STEPS))
        with ThreadPoolExecutor(len(windows)) as pool:
            list(pool.map(lambda window: window.act(), windows))
        unfinished = Run.objects.active(), Job.objects.all(), Blob.objects.abandoned()
        wait_for(lambda: not any(rows.exists() for rows in unfinished), seconds=120 + STEPS)

    log = site.log.read_text()
    assert not re.findall(r".*(?: ERROR |deadlock|database is locked).*", log), log[-5000:]
    replies = Counter(reply for window in windows for reply in window.replies)
    assert [reply for reply in replies if reply[2] >= 500] == []
    for done in (
        ("DELETE", "/api/problems/N", 204),
        ("POST", "/api/runs/N/cancel", 200),
        ("POST", "/admin/runs/trial/", 200),
    ):
        assert replies[done] > 0
    assert ModelVersion.objects.filter(active=True).count() == 1 < ModelVersion.objects.count()

    for user, own in things.items():
        assert set(user.problems.values_list("pk", "status")) == {
            (problem, "ready") for problem in own.problems if problem not in own.deleted
        }
        kept = {run for run, problem in own.runs.items() if problem not in own.deleted}
        assert set(user.runs.values_list("pk", flat=True)) == kept
    assert Run.objects.filter(status=Run.Status.FINISHED).exists()
    assert not Solve.objects.active().exists() and not Run.numbered.active().exists()
    for run in Run.objects.all():
        trials = list(run.trials.order_by("position"))
        done = [trial for trial in trials if trial.state == State.DONE]
        assert [trial.position for trial in trials] == list(range(run.trials_total))
        assert run.trials_done == len(done)
        assert all(trial.attempts == 1 for trial in done)
        if run.status == Run.Status.FINISHED:
            assert (len(done), run.objective) == (run.trials_total, pytest.approx(1050))
            assert log.count(f"Run {run.pk} is finished") == 1
        else:
            assert {trial.state for trial in trials} <= {State.DONE, State.CANCELLED}
