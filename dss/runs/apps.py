from django.apps import AppConfig
from django.db.models.signals import post_delete


class RunsConfig(AppConfig):
    name = "dss.runs"

    def ready(self) -> None:
        from dss.problems.signals import sense_changing
        from dss.runs import recording, services
        from dss.runs.models import Run, Trial
        from dss.solves import cores
        from dss.solves.signals import solve_changed

        cores.QUEUES.append(lambda: Trial.objects.filter(run__in=Run.objects.active()))
        sense_changing.connect(services.has_runs)
        solve_changed.connect(recording.follow_solve)
        post_delete.connect(recording.drop_answer, Run)
