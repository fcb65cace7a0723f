from collections.abc import Callable
from dataclasses import dataclass

from dss.answers.tasks import analyse_answer, load_answer
from dss.jobs.queue import Task, task
from dss.reports.models import LAYOUT, FullPdf, Pdf
from dss.reports.services import report_of
from dss.runs.models import Run


@task("make-pdf")
def make_pdf(run_id: int, cancelled: Callable[[], bool]) -> None:
    _make(Pdf, run_id, cancelled)


@task("make-full-pdf")
def make_full_pdf(run_id: int, cancelled: Callable[[], bool]) -> None:
    _make(FullPdf, run_id, cancelled)


def _make(model: type[Pdf | FullPdf], run_id: int, cancelled: Callable[[], bool]) -> None:
    from dss.reports.pdf import render_pdf  # its libraries take a second to import

    while run := Run.objects.filter(pk=run_id).first():
        proof = run.proof
        analyse_answer.work(run_id, cancelled)
        report, answer = report_of(run), load_answer(run)
        if run.proof != proof:  # an exact answer has come between them
            continue
        tables = answer.tables if answer else {}
        model(
            run=run,
            content=render_pdf(report, tables, every_trial=model is FullPdf),
            has_reference=bool(report.reference),
            is_confirmed=bool(report.stored and report.stored.earlier),
            layout=LAYOUT,
        ).save()
        return


@dataclass(frozen=True)
class Edition:
    name: str  # of its routes
    label: str
    model: type[Pdf | FullPdf]
    task: Task

    @property
    def file_route(self) -> str:
        return f"reports:{self.name}"

    @property
    def button_route(self) -> str:
        return f"reports:{self.name}_button"


SHORT = Edition("pdf", "Download PDF", Pdf, make_pdf)
FULL = Edition("full_pdf", "PDF with every trial", FullPdf, make_full_pdf)
