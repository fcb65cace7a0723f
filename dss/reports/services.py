"""Reports of stored runs."""

from django.db.models import QuerySet
from django.utils import timezone

from dss.answers.services import in_brief
from dss.confirming.services import verdict_of
from dss.reports.models import LAYOUT, FullPdf, Pdf
from dss.reports.summary import Report
from dss.runs.models import Machine, Reference, Run
from dss.runs.predictions import outcome_of
from solver import racing


def report_of(run: Run) -> Report:
    highlights, findings = in_brief(run)
    machines = Machine.objects.filter(pk__in=run.trials.values("machine"))
    measurements = racing.rank(run.measurements())
    return Report(
        problem=run.problem,
        measurements=measurements,
        prediction=outcome_of(run, measurements),
        planned=run.trials_total,
        race=run.mode == Run.Mode.RACE,
        auto=run.is_auto,
        rivals=run.rival_combinations,
        time_limit=run.time_limit,
        complete=run.status == Run.Status.FINISHED,
        run_number=run.pk,
        started_at=timezone.localtime(run.created_at),
        stored=verdict_of(run),
        highlights=highlights,
        findings=findings,
        machines=list({machine.kind: machine.processor for machine in machines}.values()),
        reference=Reference.objects.filter(run=run).first(),
    )


def current_pdf(run: Run, model: type[Pdf | FullPdf] = Pdf) -> QuerySet[Pdf] | QuerySet[FullPdf]:
    """The stored PDF, unless a reference row or a confirmation has been added since it was made."""
    verdict = verdict_of(run)
    return model.objects.filter(
        run=run,
        layout=LAYOUT,
        has_reference=Reference.objects.filter(run=run).exists(),
        is_confirmed=bool(verdict and verdict.earlier),
    )
