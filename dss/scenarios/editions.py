"""An upload that differs from an earlier problem only in its inputs can be a scenario of that."""

from collections.abc import Iterator
from dataclasses import dataclass

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from dss.pages.formatting import number
from dss.pages.http import Request
from dss.problems.models import Problem
from dss.problems.views import own_ready_problem
from dss.scenarios.editing import require_unused
from dss.solves import services
from dss.solves.models import Solve
from dss.solves.views import refused
from solver.models import Change, NotAnEditionError

MOST_TRIED, MOST_LISTED = 3, 200
MOST_NAMES = 5000
ALIKE = ("owner", "sheet", "rows", "columns", "integers", "maximize", "status")


@dataclass(frozen=True)
class Edition:
    base: Solve
    values: dict[str, float]

    @property
    def listed(self) -> list[tuple[str, str, str]]:
        """Each label with the value before and after."""
        model = self.base.problem.model()
        return [
            (model.label(name), number(model.input_value(name)), number(value))
            for name, value in list(self.values.items())[:MOST_LISTED]
        ]


def edition_of(problem: Problem) -> Edition | None:
    """Nothing for a large problem, since a page cannot wait for two of them to be read."""
    is_quick = problem.has_workbook or problem.rows + problem.columns <= MOST_NAMES
    for base in _bases(problem) if problem.is_ready and problem.is_small and is_quick else ():
        try:
            if values := base.problem.model().differences(problem.model()):
                return Edition(base, values)
        except NotAnEditionError:
            continue
    return None


def _bases(problem: Problem) -> Iterator[Solve]:
    alike = Problem.objects.filter(
        pk__lt=problem.pk, **{name: getattr(problem, name) for name in ALIKE}
    )
    ended = Solve.objects.listed().filter(
        state=Solve.State.FINISHED, whole_numbers=bool(problem.integers)
    )
    for earlier in alike.filter(pk__in=ended.values("problem"))[:MOST_TRIED]:
        if earlier.is_small and (base := ended.filter(problem=earlier).first()):
            yield base


@require_POST
def adopt(request: Request, pk: int) -> HttpResponse:
    problem = own_ready_problem(request, pk)
    edition = edition_of(problem)
    if not edition or str(edition.base.pk) != request.POST.get("base"):
        messages.error(request, "The earlier answer has changed since this was offered.")
        return redirect(problem)
    name = request.POST.get("name", "").strip()
    changes = [Change(*item) for item in edition.values.items()]
    try:
        require_unused(edition.base, name)
        return redirect(services.add_scenario(edition.base, name, changes))
    except ValidationError as error:
        return refused(request, error, problem)
