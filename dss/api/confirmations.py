from typing import Any

from ninja import Router, Status
from ninja.errors import HttpError

from dss.api import schemas
from dss.api.replies import proved, require_ended
from dss.confirming import services
from dss.pages.http import Request
from dss.runs.models import Run
from dss.runs.views import own_run

router = Router(tags=["Answers"])
ROUTE = "/{int:pk}/confirmation"


def _described(run: Run) -> dict[str, Any]:
    asked = services.confirmation_of(run)
    run.refresh_from_db()  # afterwards, so that `done` never comes with the earlier answer
    if not asked or not (verdict := services.verdict_of(run)):
        raise HttpError(404, "No confirmation has been asked for.")
    fields = {"state": asked.state, "error": asked.error, "time_limit": asked.time_limit}
    return proved(verdict) | fields


@router.post(ROUTE, response=schemas.ConfirmationOut, url_name="confirmation")
def confirm_exactly(
    request: Request, pk: int, options: schemas.ConfirmationIn | None = None
) -> dict[str, Any]:
    """Have a worker settle the answer in fractions. One that is waiting or done is left alone."""
    if not (run := require_ended(own_run(request, pk))).outcome:
        raise HttpError(409, "This run has no answer.")
    services.confirm(run, options.time_limit if options else None)
    return _described(run)


@router.get(ROUTE, response=schemas.ConfirmationOut, url_name="confirmation")
def get_confirmation(request: Request, pk: int) -> dict[str, Any]:
    return _described(own_run(request, pk))


@router.delete(ROUTE, response={204: None}, url_name="confirmation")
def cancel_confirmation(request: Request, pk: int) -> Any:
    """One that is done stays."""
    services.cancel(own_run(request, pk))
    return Status(204, None)
