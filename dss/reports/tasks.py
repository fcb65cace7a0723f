from collections.abc import Callable

from dss.answers.tasks import analyse_answer
from dss.jobs.queue import task
from dss.reports.models import Pdf
from dss.reports.services import report_of
from dss.runs.models import Run


@task("make-pdf")
def make_pdf(run_id: int, cancelled: Callable[[], bool]) -> None:
    from dss.reports.pdf import render_pdf  # its libraries take a second to import

    if run := Run.objects.filter(pk=run_id).first():
        analyse_answer.work(run_id, cancelled)
        report = report_of(run)
        Pdf(
            run=run,
            content=render_pdf(report),
            has_reference=bool(report.reference),
            is_confirmed=bool(report.stored and report.stored.earlier),
        ).save()
