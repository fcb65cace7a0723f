from django.apps import AppConfig


class AnswersConfig(AppConfig):
    name = "dss.answers"

    def ready(self) -> None:
        from dss.answers import outdated, services
        from dss.confirming.signals import answer_replaced
        from dss.problems.signals import problem_renamed
        from dss.runs.signals import answer_found

        problem_renamed.connect(outdated.after_renaming)
        answer_replaced.connect(outdated.after_confirming)
        answer_found.connect(services.analyse_if_heavy)
