from django.apps import AppConfig


class AdviceConfig(AppConfig):
    name = "dss.advice"

    def ready(self) -> None:
        from dss.advice import profiles
        from dss.problems.signals import problem_stored

        problem_stored.connect(profiles.store)
