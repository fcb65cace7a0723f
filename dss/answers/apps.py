from django.apps import AppConfig


class AnswersConfig(AppConfig):
    name = "dss.answers"

    def ready(self) -> None:
        from dss.answers import outdated
        from dss.confirming.signals import answer_replaced
        from dss.problems.signals import problem_renamed

        problem_renamed.connect(outdated.after_renaming)
        answer_replaced.connect(outdated.after_confirming)
