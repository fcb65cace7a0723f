from django.apps import AppConfig


class HistoryConfig(AppConfig):
    name = "dss.history"
    verbose_name = "Benchmark history"

    def ready(self) -> None:
        from dss.history import profiles, tasks
        from dss.problems.signals import problem_stored
        from dss.runs.signals import run_finished

        problem_stored.connect(profiles.store)
        run_finished.connect(tasks.retrain_if_due)
