from typing import Any

from django.conf import settings
from django.core.management import BaseCommand

from dss.cli import SITE_COMMANDS
from dss.core.launcher import Cluster, supervise


class Command(BaseCommand):
    help = SITE_COMMANDS["worker"]

    def handle(self, *args: Any, **options: Any) -> None:
        self.stdout.write(f"Working on {settings.PIVOTLAB_WORKERS} cores (Ctrl-C stops it).")
        self.stdout.flush()
        supervise([Cluster()])
