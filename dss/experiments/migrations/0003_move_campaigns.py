from typing import Any

from django.core.management.color import no_style
from django.db import migrations
from django.db.models import Max


def move_campaigns(apps: Any, editor: Any) -> None:
    """Their new ids lie above all the old ones, so that an id in an address means one campaign."""
    Campaign = apps.get_model("history", "Campaign")
    Experiment = apps.get_model("experiments", "Experiment")
    jobs = apps.get_model("jobs", "Job").objects.filter(kind="start-campaign")
    log = apps.get_model("admin", "LogEntry").objects.filter(content_type__model="campaign")
    top = max(
        rows.objects.aggregate(id=Max("pk", default=0))["id"] for rows in (Campaign, Experiment)
    )
    for campaign in Campaign.objects.all():
        same = ("name", "scope", "mode", "time_limit", "cancelled")
        new = Experiment.objects.create(
            pk=top + campaign.pk,
            former_id=campaign.pk,
            **{field: getattr(campaign, field) for field in same},
        )
        Experiment.objects.filter(pk=new.pk).update(created_at=campaign.created_at)
        new.runs.set(campaign.runs.all())
        log.filter(object_id=str(campaign.pk)).update(object_id=str(new.pk))
        job = jobs.filter(subject=campaign.pk)
        is_starting = job.exists() and not campaign.cancelled
        started = set(campaign.runs.values_list("problem", flat=True))
        for problem in campaign.problems.order_by("nonzeros"):
            waits = is_starting and problem.status == "ready" and problem.pk not in started
            new.entries.create(problem=problem, is_waiting=waits)
        if first := new.entries.filter(is_waiting=True).first():
            job.filter(state="failed").update(state="pending", attempts=0, error="")
            job.update(kind="take-up-entry", subject=first.pk)
    jobs.delete()
    if Campaign.objects.exists():
        for statement in editor.connection.ops.sequence_reset_sql(no_style(), [Experiment]):
            editor.execute(statement)


class Migration(migrations.Migration):
    dependencies = [
        ("experiments", "0002_campaigns"),
        ("history", "0005_blobs_of_jobs"),
        ("admin", "0003_logentry_add_action_flag_choices"),
    ]

    operations = [migrations.RunPython(move_campaigns)]
