"""Reports of stored runs."""

from django.utils import timezone

from dss.reports.summary import Report
from dss.runs.models import Machine, Reference, Run
from dss.runs.predictions import outcome_of
from dss.solves.reading import summary_of, verdict_of
from solver import racing


def report_of(run: Run) -> Report:
    findings = summary_of(solve) if (solve := run.solve if run.outcome else None) else {}
    machines = Machine.objects.filter(pk__in=run.trials.values("machine"))
    measurements = racing.rank(run.measurements())
    return Report(
        problem=run.problem,
        measurements=measurements,
        prediction=outcome_of(run, measurements),
        planned=run.trials_total,
        race=run.mode == Run.Mode.RACE,
        time_limit=run.time_limit,
        complete=run.status == Run.Status.FINISHED,
        run_number=run.pk,
        started_at=timezone.localtime(run.created_at),
        stored=verdict_of(solve) if solve else None,
        highlights=solve.highlights if solve else {},
        findings=findings,
        machines=list({machine.kind: machine.processor for machine in machines}.values()),
        reference=Reference.objects.filter(run=run).first(),
    )
