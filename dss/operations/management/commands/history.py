import sys
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser

from dss.commands.site import SITE_COMMANDS
from dss.database import migrating
from dss.learning.exchange.exporting import export_csv
from dss.learning.exchange.importing import import_csv
from dss.learning.exchange.reading import Refused
from dss.runs.models import Trial


class Command(BaseCommand):
    help = SITE_COMMANDS["history"]

    def add_arguments(self, parser: CommandParser) -> None:
        actions = parser.add_subparsers(dest="action", required=True)
        actions.add_parser("export", help="print every trial as CSV")
        actions.add_parser("import", help="add a CSV file's trials").add_argument("file", type=Path)

    def handle(self, *args: Any, action: str, **options: Any) -> None:
        migrating.migrate()
        if action == "export":
            # As bytes, so that the file is UTF-8 whatever the locale.
            sys.stdout.buffer.writelines(export_csv(Trial.objects.all()))
            return
        try:
            self.stdout.write(str(import_csv(options["file"].read_bytes())))
        except (OSError, Refused) as error:
            raise CommandError(f"nothing was imported.\n{error}", returncode=2) from error
