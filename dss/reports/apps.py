from django.apps import AppConfig


class ReportsConfig(AppConfig):
    name = "dss.reports"

    def ready(self) -> None:
        from dss.problems.signals import problem_renamed
        from dss.reports import outdated

        problem_renamed.connect(outdated.after_renaming)
