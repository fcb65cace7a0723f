from django.apps import AppConfig
from django.utils.module_loading import autodiscover_modules


class JobsConfig(AppConfig):
    name = "dss.jobs"

    def ready(self) -> None:
        """Every process must know the kinds of file, to delete them with their subjects."""
        autodiscover_modules("tasks")
