from collections.abc import Callable

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render

from dss.jobs.files import Maker, Subject
from dss.jobs.models import File
from dss.pages.http import Request


def serve(
    request: Request,
    maker: Maker[Subject],
    subject: Subject,
    send: Callable[[File], HttpResponseBase],
    *,
    what: str,
    back: str,
) -> HttpResponseBase:
    """The file as `send` gives it, or else a page that waits for it and then fetches it.

    `what` is a word for it, such as "workbook". `back` is the address of the page that offers it.
    """
    if request.htmx:
        if maker.is_under_way(subject):
            return HttpResponse(status=204)
        context = {"what": what, "is_made": maker.stored(subject).filter(error="").exists()}
        return render(request, "jobs/made.html", context)
    try:
        file = maker.ask(subject)
    except ValidationError as error:
        messages.error(request, f"The {what} cannot be made: {' '.join(error.messages)}")
        return redirect(back)
    if file:
        return send(file)
    return render(request, "jobs/waiting.html", {"what": what, "back": back}, status=202)
