"""The routes about an answer, which a solve and a run both have."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404
from ninja import Query, Router, Status
from ninja.errors import HttpError

from dss.answers.tables import marks
from dss.api import schemas
from dss.api.replies import FILE_OR_LATER, Pages, file_of, page_of_table, proved
from dss.pages.http import Request
from dss.runs.models import Run
from dss.scenarios.models import Comparison
from dss.sharing.models import Link
from dss.solves import confirming, downloads, reading
from dss.solves.models import Solve
from dss.solves.reading import FullAnswer

Finder = Callable[[Request, int], Solve | Run]


def solve_of(subject: Solve | Run) -> Solve:
    """That of a run is its first checked answer."""
    solve = subject.solve if isinstance(subject, Run) else subject
    if not solve or solve.is_active:
        raise HttpError(409, reading.NO_ANSWER)
    return solve


def _answer(subject: Solve | Run) -> FullAnswer:
    if not (answer := reading.full_answer(solve_of(subject))):
        raise HttpError(409, reading.NO_ANSWER)
    if isinstance(subject, Run) or "variables" not in answer.tables:
        return answer
    # Beneath /plans, every plan has at least the columns of one in whole numbers.
    assert answer.result.x is not None
    problem = answer.model.problem
    limits = dict(zip(("lower", "upper"), answer.model.limits(answer.result.x), strict=True))
    more = {"variables": marks(problem), "constraints": limits}
    tables = {
        key: replace(table, columns={**table.columns, **more[key]})
        for key, table in answer.tables.items()
    }
    return replace(answer, tables=tables)


def _confirmation(subject: Solve | Run) -> dict[str, Any]:
    solve = subject.solve if isinstance(subject, Run) else subject
    if not solve or not (asked := confirming.confirmation_of(solve)):
        raise HttpError(404, "No confirmation has been asked for.")
    solve.refresh_from_db()  # afterwards, so that `done` never comes with the earlier answer
    fields = {"state": asked.state, "error": asked.error, "time_limit": asked.time_limit}
    return proved(reading.verdict_of(solve)) | fields


def _url(request: Request, link: Link) -> dict[str, str]:
    return {"url": request.build_absolute_uri(link.get_absolute_url())}


def _router(kind: str) -> tuple[Router, Callable[..., Callable[[Any], Any]]]:
    """A router, and a decorator that names its routes after the kind of their subject."""
    router = Router(tags=["Answers"])

    def route(method: str, path: str, **options: Any) -> Callable[[Any], Any]:
        def register(view: Any) -> Any:
            name = f"{view.__name__}_of_{kind}"
            add = getattr(router, method)
            return add(f"/{{int:pk}}/{path}", operation_id=name, url_name=name, **options)(view)

        return register

    return router, route


def sharing(kind: str, find: Callable[[Request, int], Solve | Run | Comparison]) -> Router:
    router, route = _router(kind)

    @route("post", "share", response=schemas.Link)
    def share(request: Request, pk: int) -> dict[str, str]:
        """A read-only link, which needs no account."""
        return _url(request, Link.objects.get_or_create(**Link.key(find(request, pk)))[0])

    @route("get", "share", response=schemas.Link)
    def get_link(request: Request, pk: int) -> dict[str, str]:
        return _url(request, get_object_or_404(Link, **Link.key(find(request, pk))))

    @route("delete", "share", response={204: None})
    def revoke_link(request: Request, pk: int) -> Any:
        Link.objects.filter(**Link.key(find(request, pk))).delete()
        return Status(204, None)

    return router


def routes(kind: str, find: Finder) -> Router:
    router, route = _router(kind)

    @route("get", "answer", response=schemas.AnswerOut)
    def get_answer(request: Request, pk: int) -> dict[str, Any]:
        answer = _answer(subject := find(request, pk))
        return answer.summary | {
            **proved(answer.verdict),
            "sentences": ["".join(sentence) for sentence in answer.summary["sentences"]],
            "tables": {key: len(table) for key, table in answer.tables.items()},
            "final": answer.final,
            "relaxed": solve_of(subject).is_relaxed,
        }

    @route("get", "answer/{table}", response=schemas.Rows)
    def list_answer_rows(
        request: Request,
        pk: int,
        table: schemas.TableName,
        page: Query[Pages.Input],
        search: str = "",
    ) -> dict[str, Any]:
        """`variables` and `constraints` of a plan, the `conflict` of an infeasible problem, or
        what is `growing` in an unbounded one. A number that is infinite or unknown is null."""
        answer = _answer(find(request, pk))
        if table not in answer.tables:
            status = answer.verdict.claim.status
            raise HttpError(409, f"An answer that is {status} has no table '{table}'.")
        return page_of_table(answer.tables[table], page, search)

    @route("get", "answer.csv")
    def download_answer_csv(request: Request, pk: int) -> HttpResponseBase:
        answer = _answer(subject := find(request, pk))
        return downloads.as_csv(solve_of(subject), answer)

    @route("get", "answer.xlsx", response=FILE_OR_LATER)
    def download_answer_workbook(request: Request, pk: int) -> HttpResponseBase:
        _answer(subject := find(request, pk))
        return file_of(downloads.workbook, solve_of(subject))

    @route("get", "filled-workbook", response=FILE_OR_LATER)
    def download_filled_workbook(request: Request, pk: int) -> HttpResponseBase:
        """The uploaded workbook, with the plan in its variable cells."""
        subject = find(request, pk)
        if isinstance(subject, Solve) and not (subject.has_plan or subject.fits_workbook):
            raise HttpError(409, "This solve has not ended, or it found no plan.")
        if isinstance(subject, Run) and not subject.outcome:
            raise HttpError(400, downloads.CANNOT_FILL)
        return file_of(downloads.filled_workbook, solve_of(subject))

    @route("post", "confirmation", response=schemas.ConfirmationOut)
    def confirm_exactly(
        request: Request, pk: int, options: schemas.ConfirmationIn | None = None
    ) -> dict[str, Any]:
        """Have a worker settle the answer in fractions. One that waits or is done is left alone."""
        if not (subject := find(request, pk)).outcome:
            raise HttpError(409, reading.NO_ANSWER)
        confirming.confirm(solve_of(subject), options.time_limit if options else None)
        return _confirmation(subject)

    @route("get", "confirmation", response=schemas.ConfirmationOut)
    def get_confirmation(request: Request, pk: int) -> dict[str, Any]:
        return _confirmation(find(request, pk))

    @route("delete", "confirmation", response={204: None})
    def cancel_confirmation(request: Request, pk: int) -> Any:
        """One that is done stays."""
        if (subject := find(request, pk)).outcome:
            confirming.cancel(solve_of(subject))
        return Status(204, None)

    return router
