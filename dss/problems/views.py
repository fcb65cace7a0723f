import io
from functools import partial
from typing import Any

from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.core.exceptions import ValidationError
from django.core.files.base import ContentFile
from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST, require_safe

import solver
from dss.accounts.limits import LimitError
from dss.jobs.views import serve
from dss.pages import http
from dss.pages.http import Request, page_of, posted
from dss.problems import library, services, texts
from dss.problems.examples import EXAMPLES, FILES, SAMPLES
from dss.problems.forms import RenameForm, TextForm, UploadForm
from dss.problems.models import Original, Problem, Tag


def own_problem(request: Request, pk: int, **conditions: Any) -> Problem:
    """Someone else's problem is as absent as one that never existed."""
    return http.find(request, Problem, pk=pk, owner=request.user, **conditions)


def own_ready_problem(request: Request, pk: int) -> Problem:
    return own_problem(request, pk, status=Problem.Status.READY)


@require_safe
def problem_list(request: Request) -> HttpResponse:
    search, tag = (request.GET.get(name, "") for name in ("search", "tag"))
    context = {
        "page": page_of(request, library.find(request.user, search, tag)),
        "search": search,
        "tag": tag,
        "tags": Tag.objects.names_of(request.user),
        "examples": EXAMPLES.values(),
    }
    return render(request, "problems/list.html", context)


def upload(request: Request) -> HttpResponse:
    form = UploadForm(posted(request), request.FILES or None)
    if form.is_valid():
        file, name, sense = (form.cleaned_data[key] for key in ("file", "name", "sense"))
        data = form.cleaned_data["data"]
        try:
            return redirect(
                services.create_from_file(request.user, file, name, sense, may_ask=True, data=data)
            )
        except solver.ReadError as error:
            field = "data" if data and error.file == data.name != file.name else "file"
            form.add_error(
                field, str(error) if error.file else f"{file.name} cannot be read: {error}"
            )
        except LimitError as error:
            form.add_error(None, error)
    return render(request, "problems/upload.html", {"form": form})


@require_POST
def choose_sheet(request: Request, pk: int) -> HttpResponse:
    problem = own_problem(request, pk)
    sheet = request.POST.get("sheet")
    if sheet and sheet in problem.sheets:
        try:
            return redirect(services.choose_sheet(problem, sheet))
        except solver.ReadError as error:
            messages.error(request, f"The sheet {sheet} cannot be read: {error}")
    return redirect(problem)


@login_not_required
@require_safe
def sample(request: Request, name: str) -> HttpResponseBase:
    if name not in SAMPLES:
        raise Http404
    return http.download_as_given(io.BytesIO(SAMPLES[name].read_bytes()), name)


def write(request: Request, pk: int | None = None) -> HttpResponse:
    """Type a model, starting from a stored one if `pk` is given."""
    original = None if pk is None else own_ready_problem(request, pk)
    form = TextForm(posted(request))
    context: dict[str, Any] = {"form": form, "original": original}
    if original and not services.is_editable(original):
        messages.error(request, "This model is too large to edit here. Download it instead.")
        return redirect(original)
    if original and not form.is_bound:
        name = f"{original.name[:240]} (edited)"
        form.initial = {"name": name, "text": services.editable_text(original)}
    if form.is_valid():
        try:
            return redirect(services.create_from_text(request.user, **form.cleaned_data))
        except solver.ReadError as error:
            form.add_error("text", str(error))
            context["excerpt"] = _excerpt(form.data["text"], error.line)
        except LimitError as error:
            form.add_error(None, error)
    return render(request, "problems/write.html", context)


def _excerpt(text: str, line: int | None) -> list[tuple[str, bool]]:
    """The faulty line and its neighbours, since a text box shows no line numbers."""
    return [
        (f"{number:4d}  {content[:200].rstrip()}", number == line)
        for number, content in enumerate(text.split("\n"), start=1)
        if line and abs(number - line) <= 1
    ]


@require_POST
def try_example(request: Request, slug: str) -> HttpResponse:
    if slug in FILES:
        path, name = FILES[slug]
        file = ContentFile(path.read_bytes(), path.name)
        return redirect(services.create_from_file(request.user, file, name))
    if not (example := EXAMPLES.get(slug)):
        raise Http404
    return redirect(services.create_from_text(request.user, example.text, example.name))


def rename(request: Request, pk: int) -> HttpResponse:
    problem = own_ready_problem(request, pk)
    tags = ", ".join(tag.name for tag in problem.tags.all())
    form = RenameForm(posted(request), initial={"name": problem.name, "tags": tags})
    if form.is_valid():
        name, tags = form.cleaned_data["name"], form.cleaned_data["tags"]
        try:
            library.describe(problem, name, tags.split(","))
            return redirect(problem)
        except ValidationError as error:
            form.add_error(None, error)
    return render(request, "problems/rename.html", {"problem": problem, "form": form})


@require_POST
def sense(request: Request, pk: int) -> HttpResponse:
    problem = own_ready_problem(request, pk)
    changed = services.set_sense(problem, "maximize" in request.POST)
    if changed != problem:
        messages.info(request, "This is a copy, so that the original's reports stay true.")
    return redirect(changed)


@require_safe
def download(request: Request, pk: int, kind: texts.Format) -> HttpResponseBase:
    problem = own_ready_problem(request, pk)
    send = partial(texts.as_download, problem, kind)
    what, back = f"{kind.upper()} file", problem.get_absolute_url()
    return serve(request, texts.WRITERS[kind], problem, send, what=what, back=back)


@require_safe
def download_original(request: Request, pk: int) -> HttpResponseBase:
    given = get_object_or_404(Original, problem=own_problem(request, pk))
    return http.download_as_given(given.open(), given.file_name)


def delete(request: Request, pk: int) -> HttpResponse:
    problem = own_problem(request, pk)
    if request.method != "POST":
        return render(request, "problems/delete.html", {"problem": problem})
    services.delete(problem)
    messages.success(request, f"{problem.name} is deleted.")
    return redirect("problems:list")
