from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser
from django.db import connection

from dss.commands.site import SITE_COMMANDS
from dss.database import migrating
from dss.operations import backups


class Command(BaseCommand):
    help = SITE_COMMANDS["backup"]

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE", help="must not exist yet")

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        if file.exists():
            raise CommandError(f"{file} exists already; choose another name", returncode=2)
        with migrating.refusing(f"the backup cannot be written to {file}"):
            if not connection.introspection.table_names():
                raise CommandError(
                    "there is no site to back up; check PIVOTLAB_HOME and DATABASE_URL",
                    returncode=2,
                )
            if connection.vendor != "sqlite" and migrating.is_behind(connection):
                raise CommandError(
                    "the database is from an older version: back it up with that version, "
                    "or run `pivotlab migrate` first",
                    returncode=2,
                )
            if connection.vendor != "sqlite":
                migrating.refuse_newer(connection, "the database")
            backups.back_up(file)
        self.stdout.write(f"The backup is in {file}.")
