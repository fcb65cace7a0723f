from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from dss.jobs.files import Maker, maker
from dss.reports.services import report_of
from dss.runs.models import Reference, Run
from dss.solves.models import Solve
from dss.solves.reading import full_answer

LAYOUT = 2  # raise it when the PDF changes so much that stored ones should be made again


def _version(run: Run) -> list[Any]:
    is_confirmed = Solve.objects.filter(pk=run.solve_id or 0, is_confirmed=True).exists()
    layout = [LAYOUT] if run.problem.has_own_terms else LAYOUT  # version 0.2 did not use those
    return [layout, run.problem.name, is_confirmed, Reference.objects.filter(run=run).exists()]


def _pdf(run: Run, cancelled: Callable[[], bool], every_trial: bool) -> bytes:
    from dss.reports.pdf import render_pdf  # its libraries take a second to import

    answer = run.solve and full_answer(run.solve, cancelled)
    return render_pdf(report_of(run), answer.tables if answer else {}, every_trial)


@dataclass(frozen=True)
class Edition:
    name: str  # of its routes
    label: str
    pdf: Maker[Run]

    @property
    def file_route(self) -> str:
        return f"reports:{self.name}"

    @property
    def button_route(self) -> str:
        return f"reports:{self.name}_button"


def _edition(name: str, label: str, kind: str, every_trial: bool) -> Edition:
    declare = maker(kind, Run, version=_version, lasting=True)
    return Edition(name, label, declare(partial(_pdf, every_trial=every_trial)))


SHORT = _edition("pdf", "Download PDF", "make-pdf", every_trial=False)
FULL = _edition("full_pdf", "PDF with every trial", "make-full-pdf", every_trial=True)
