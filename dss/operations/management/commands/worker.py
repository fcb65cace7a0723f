from typing import Any

from django.conf import settings
from django.core.management import BaseCommand

from dss.commands.site import SITE_COMMANDS
from dss.operations.supervision import Cluster, prepare, supervise
from dss.pages.formatting import counted


class Command(BaseCommand):
    help = SITE_COMMANDS["worker"]

    def handle(self, *args: Any, **options: Any) -> None:
        prepare()
        self.stdout.write(
            f"Working on {counted(settings.PIVOTLAB_WORKERS, 'core')} (Ctrl-C stops it)."
        )
        self.stdout.flush()
        supervise([Cluster()])
