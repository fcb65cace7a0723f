from django.apps import AppConfig
from django.db.models.signals import post_delete


class LearningConfig(AppConfig):
    """Its label names stored tables, permissions and the admin's addresses, so it cannot change.

    Some models of other parts have this label too, and their migrations are kept here.
    """

    name = "dss.learning"
    label = "history"
    verbose_name = "Benchmark history"

    def ready(self) -> None:
        from dss.advice.signals import model_unloadable
        from dss.learning import tasks
        from dss.runs.signals import run_finished

        run_finished.connect(tasks.retrain_if_due)
        model_unloadable.connect(tasks.retrain_now)
        post_delete.connect(tasks.forget_account, "auth.User")
