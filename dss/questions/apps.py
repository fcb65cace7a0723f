from django.apps import AppConfig


class QuestionsConfig(AppConfig):
    name = "dss.questions"

    def ready(self) -> None:
        from dss.questions import tasks
        from dss.questions.kinds import KINDS, asked_of
        from dss.solves.downloads import PDF_PARTS
        from dss.solves.tasks import QUESTIONS

        QUESTIONS.update(dict.fromkeys(KINDS, tasks.answer))
        PDF_PARTS.append(lambda solve: {"questions": asked_of(solve)})
