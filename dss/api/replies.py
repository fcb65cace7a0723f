"""Replies that several routes share."""

import threading
import time
from collections.abc import Callable
from typing import Any

from django.http import HttpResponseBase, JsonResponse
from ninja import Field
from ninja.errors import HttpError
from ninja.pagination import LimitOffsetPagination

from dss.answers.tables import Table
from dss.answers.verdicts import Verdict
from dss.api.schemas import Message
from dss.jobs.files import Maker, MakingError, Subject
from dss.jobs.models import File
from dss.jobs.queue import Task
from dss.problems.models import Problem
from dss.runs.models import Run
from dss.solves import downloads
from dss.solves.models import Solve

FILE_OR_LATER = {200: None, 202: Message}
LONGEST_WAIT_SECONDS = 600
_waiting_room = threading.Semaphore(2)


class Pages(LimitOffsetPagination):
    class Input(LimitOffsetPagination.Input):
        limit: int = Field(100, ge=1, le=10_000)
        offset: int = Field(0, ge=0, lt=2**62)


def page_of_table(table: Table, page: Pages.Input, search: str) -> dict[str, Any]:
    found = table.matching(search)
    return {"items": found[page.offset : page.offset + page.limit], "count": len(found)}


def later(task: Task, subject: Problem | Run) -> JsonResponse:
    """Leave it to a worker, and have the client ask again. A failure is told once."""
    if (job := task.job(subject.pk)) and job.error:
        task.cancel(subject.pk)
        raise HttpError(500, f"It could not be made: {job.error}")
    task.enqueue(subject.pk, subject.owner_id)
    return ask_again()


def made(kind: Maker[Subject], subject: Subject) -> File | None:
    """None while a worker is making it. A failure is told once."""
    try:
        return kind.ask(subject)
    except MakingError as error:
        raise HttpError(500, f"It could not be made: {error.message}") from error


def file_of(kind: Maker[Solve], solve: Solve) -> HttpResponseBase:
    return downloads.send(kind, solve, file) if (file := made(kind, solve)) else ask_again()


def ask_again() -> JsonResponse:
    detail = {"detail": "A worker is making it. Ask again."}
    return JsonResponse(detail, status=202, headers={"Retry-After": "1"})


def wait_while(is_being_made: Callable[[], bool]) -> None:
    """Give a worker time, unless so many requests are waiting that pages would lack threads."""
    if not _waiting_room.acquire(blocking=False):
        return
    try:
        deadline = time.monotonic() + LONGEST_WAIT_SECONDS
        while is_being_made() and time.monotonic() < deadline:
            time.sleep(0.2)
    finally:
        _waiting_room.release()


def require_ended(run: Run) -> Run:
    if run.is_active:
        raise HttpError(409, "This run has not ended yet.")
    return run


def proved(verdict: Verdict) -> dict[str, Any]:
    """The fields that say what an answer is, and how it was proved."""
    return vars(verdict.claim) | {
        "proof": verdict.proof,
        "proof_description": verdict.description,
        "exact_objective": verdict.fraction or None,
        "correction": verdict.correction,
    }
