from django.apps import AppConfig


class SolvesConfig(AppConfig):
    name = "dss.solves"
    label = "plans"  # which names its tables and its released migrations

    def ready(self) -> None:
        from dss.problems.signals import sense_changing
        from dss.solves import confirming, downloads, services  # noqa: F401  # they declare jobs

        sense_changing.connect(services.has_solves)
