from pathlib import Path
from typing import Any

from django.conf import settings
from django.contrib.auth.models import User
from django.core.management import BaseCommand, CommandError, CommandParser

from dss.commands.site import SITE_COMMANDS
from dss.database import migrating
from dss.operations import backups
from dss.problems.models import Problem


class Command(BaseCommand):
    help = SITE_COMMANDS["restore"]

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE", help="made by `pivotlab backup`")
        parser.add_argument("--replace", action="store_true", help="discard the data that is there")

    def handle(self, *args: Any, file: Path, replace: bool, **options: Any) -> None:
        migrating.migrate()
        if not replace and (User.objects.exists() or Problem.objects.exists()):
            message = "the database has data already; --replace discards it"
            raise CommandError(message, returncode=2)
        with migrating.refusing(f"{file} was not restored, and nothing has changed"):
            backups.restore(file, settings.PIVOTLAB_HOME)
        self.stdout.write(f"The site is restored from {file}.")
