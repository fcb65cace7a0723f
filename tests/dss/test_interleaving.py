"""A worker or a second window acts between two queries of a request or a job, at each place.

The routes are those about an answer. To try all of them, set PIVOTLAB_TEST_EVERY_ROUTE=1.
"""

import logging
import os
from functools import partial

import pytest
from django.db import connection, transaction

import solver
from dss.answers import packing
from dss.answers.highlights import highlights
from dss.api.models import Token
from dss.database import locks
from dss.jobs.models import Job
from dss.problems.models import Problem
from dss.problems.services import create_from_text
from dss.reports.services import report_of
from dss.reports.tasks import SHORT
from dss.runs.models import Run
from dss.runs.services import cancel_run, start_run
from dss.solves import downloads, reading, services, tasks
from dss.solves.confirming import confirm, confirm_exactly
from dss.solves.models import Answer, Solve
from dss.solves.reading import effect_of, full_answer
from dss.solves.services import ask_what_if
from solver.models import Change, Scenario
from tests.dss.routes import ROUTES, belongings
from tests.dss.support import FOUR, WORKSHOP, solved, text_of, work_until_idle

EVERY_ROUTE = bool(os.environ.get("PIVOTLAB_TEST_EVERY_ROUTE"))
SOME_ROUTES = ["experiments/from-comparison/", "api/comparison/pair", "runs/<int:pk>/answer/"]
ANSWER_PATHS = ["/runs/{}/answer/", "/api/runs/{}/answer"]


def at_each_place(event, action, afterwards=None):
    """What the action gives with the event before its first query, its second, and so on.

    `afterwards` can look at the database in its stead, before the effects are undone for the next
    place. Nothing comes between the queries of a transaction.
    """

    def interrupted():
        with connection.execute_wrapper(interruption):
            outcome = action()
        return afterwards() if afterwards and interruption.has_come else outcome

    outcomes = []
    while True:
        interruption = Interruption(event, place=len(outcomes))
        outcome = undone(interrupted)
        if not interruption.has_come:
            assert outcomes
            return outcomes
        outcomes.append(outcome)


class Interruption:
    def __init__(self, event, place):
        self.event, self.left, self.has_come = event, place, False

    def __call__(self, execute, sql, *rest):
        is_between = len(connection.atomic_blocks) == 1  # that of `undone`
        if is_between and not self.has_come and not sql.startswith(("RELEASE", "ROLLBACK")):
            self.has_come, self.left = self.left == 0, self.left - 1
            if self.has_come:
                self.event()
        return execute(sql, *rest)


def undone(action):
    with transaction.atomic():
        outcome = action()
        transaction.set_rollback(True)
    return outcome


def delete_problems():
    locks.delete(Problem.objects.all())


def queued_what_if(run):
    change = Change("lower[chairs]", 1)
    solves = services.prepared(run.solve, [Scenario("One chair", [change])])
    services.queue_prepared(run.solve, solves)
    return solves[0]


@pytest.fixture(autouse=True)
def unhurried(monkeypatch):
    """These tests compare hundreds of readings, and a busy machine must cut none short."""
    monkeypatch.setattr(reading, "INLINE_SECONDS", 60)


@pytest.fixture
def visitor(signed_in, user):
    signed_in.defaults["HTTP_AUTHORIZATION"] = f"Bearer {Token.issue(user)}"
    return signed_in


@pytest.fixture
def wrong(user):
    """A run that holds an optimum for a problem that has none."""
    run = solved(create_from_text(user, WORKSHOP.replace("End", "Bounds\n chairs >= 21\nEnd")))
    other = create_from_text(user, WORKSHOP).load()
    result = solver.solve(other)
    Answer(solve=run.solve, content=packing.pack(result)).save()
    claim = {"outcome": "optimal", "objective": result.objective}
    Solve.objects.update(highlights=highlights(other, result.x), **claim)
    Run.objects.update(**claim)
    return Run.objects.get(pk=run.pk)


@pytest.fixture
def correct(wrong):
    asked = confirm(wrong.solve)
    return lambda: confirm_exactly.work(asked.pk, lambda: False)


@pytest.mark.parametrize("path", ANSWER_PATHS)
def test_the_first_answer_is_shown_whole_or_not_at_all(visitor, user, problem, path):
    def read():
        visitor.cookies.pop("messages", None)
        reply = visitor.get(path.format(run.pk))
        return None if reply.status_code in (302, 409) else text_of(reply)

    run = start_run(user, problem, FOUR[:1])
    before, after = undone(read), undone(lambda: work_until_idle() or read())
    assert before is None and "floating-point" in after
    assert after in (shown := set(at_each_place(work_until_idle, read)))
    assert shown <= {before, after}


@pytest.mark.parametrize("path", ANSWER_PATHS)
@pytest.mark.parametrize("analysed", [True, False])
def test_an_answer_is_never_mixed_with_its_correction(visitor, wrong, correct, path, analysed):
    def read():
        return text_of(visitor.get(path.format(wrong.pk)))

    if analysed:
        read()
    before, after = undone(read), undone(lambda: correct() or read())
    assert before != after
    assert after in (shown := set(at_each_place(correct, read)))
    assert shown <= {before, after}


def test_a_report_is_never_mixed_with_its_correction(wrong, correct):
    def read():
        report = report_of(Run.objects.get(pk=wrong.pk))
        return report.stored, report.highlights, report.findings

    whole = [undone(read), undone(lambda: correct() or read())]
    assert all(found in whole for found in at_each_place(correct, read))


def test_two_runs_are_compared_while_one_is_corrected(visitor, wrong, correct):
    path = f"/api/comparison/pair?first={wrong.pk}&second={wrong.pk}"
    assert set(at_each_place(correct, lambda: visitor.get(path).status_code)) == {200}


@pytest.mark.parametrize("in_worker", [True, False])
def test_a_what_if_starts_from_the_corrected_answer(wrong, correct, in_worker):
    def ask():
        if in_worker:
            tasks.find_answer.work(waiting.pk, lambda: False)
        else:
            ask_what_if(Run.objects.get(pk=wrong.pk).solve, "lower", "chairs", 1)

    def outcome():
        work_until_idle()
        return effect_of(Solve.objects.first())

    Solve.objects.update(proof="")
    if in_worker:
        waiting = queued_what_if(wrong)
    expected = undone(lambda: correct() or ask() or outcome())
    assert all(found.keys() == expected.keys() for found in at_each_place(correct, ask, outcome))


@pytest.mark.parametrize("job", [reading.analysis, downloads.workbook], ids=lambda j: j.kind)
def test_a_job_stores_nothing_of_an_answer_that_was_corrected(wrong, correct, job):
    work = partial(job.task.work, wrong.solve_id, lambda: False)
    assert set(at_each_place(correct, work, lambda: tuple(full_answer(wrong.solve).tables))) == {
        ("conflict",)
    }


def test_a_pdf_that_is_served_has_the_corrected_answer(wrong, correct, monkeypatch):
    def contents(report, tables, every_trial):
        return f"{report.stored.claim.status} {report.findings['title']} {list(tables)}".encode()

    def served():
        return [bytes(pdf.content) for pdf in SHORT.pdf.stored(Run.objects.get(pk=wrong.pk))]

    monkeypatch.setattr("dss.reports.pdf.render_pdf", contents)  # the real one takes too long
    found = at_each_place(correct, partial(SHORT.pdf.task.work, wrong.pk, lambda: False), served)
    [content] = {content for some in found for content in some}
    assert content.startswith(b"infeasible") and content.endswith(b"['conflict']")


@pytest.mark.parametrize("event", ["delete", "cancel"])
def test_a_worker_takes_the_loss_of_its_run_calmly(user, problem, caplog, event):
    run = start_run(user, problem, FOUR[:2])
    happen = delete_problems if event == "delete" else lambda: cancel_run(run)
    assert not any(at_each_place(happen, work_until_idle, Run.objects.active().exists))
    assert [line for line in caplog.records if line.levelno >= logging.ERROR] == []


def test_a_worker_takes_the_loss_of_an_answer_calmly(wrong, correct, caplog):
    downloads.workbook.task.enqueue(wrong.solve_id)
    queued_what_if(wrong)
    assert not any(at_each_place(delete_problems, work_until_idle, Job.objects.exists))
    assert [line for line in caplog.records if line.levelno >= logging.ERROR] == []


def test_a_deletion_during_a_request_is_no_failure(visitor, user):
    things = belongings(user)
    for pattern in ROUTES if EVERY_ROUTE else SOME_ROUTES:
        route = ROUTES[pattern]
        if route.access == "public" or pattern.startswith("accounts/"):
            continue
        path, body = route.path(pattern, things), route.body(things)
        as_json = {"content_type": "application/json"} if pattern.startswith("api/") else {}
        for send in partial(visitor.get, path, body), partial(visitor.post, path, body, **as_json):
            for reply in at_each_place(delete_problems, send):
                assert reply.status_code < 500, pattern
