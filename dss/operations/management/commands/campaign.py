import hashlib
import re
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandError, CommandParser
from django.db import transaction

import solver
from dss.advice.models import Profile
from dss.commands.base import printable, seconds
from dss.commands.site import SITE_COMMANDS
from dss.database import migrating
from dss.experiments.models import Campaign
from dss.experiments.services import begin
from dss.pages.formatting import counted
from dss.problems import services
from dss.problems.models import Problem
from dss.runs.models import Run
from solver import formats
from solver.racing.listing import read_entries

SUFFIX = re.compile(r"\.(mps|lp|npz)(\.(gz|bz2|xz|zip))?$", re.IGNORECASE)


class Command(BaseCommand):
    help = SITE_COMMANDS["campaign"]

    def add_arguments(self, parser: CommandParser) -> None:
        add = parser.add_argument
        add("folder", metavar="FOLDER", type=Path, help="searched for MPS, LP and .npz files")
        add("--combinations", choices=Campaign.Scope.values, default=Campaign.Scope.LIKELY)
        add("--mode", choices=Run.Mode.values, default=Run.Mode.RACE)
        add("--time-limit", type=seconds, default=10, metavar="SECONDS", help="default 10")
        add("--public", action="store_true", help="explanations may name these problems")

    def handle(self, *args: Any, folder: Path, time_limit: float, **options: Any) -> None:
        if time_limit > (most := settings.PIVOTLAB_MAX_TRIAL_SECONDS):
            raise CommandError(f"the time limit can be at most {most:,} seconds", returncode=2)
        if not folder.is_dir():
            raise CommandError(f"there is no folder {folder}", returncode=2)
        migrating.migrate()
        if not (problems := self._store(folder, options["public"])):
            raise CommandError(f"{folder} has no problem that can be read", returncode=2)
        with transaction.atomic():
            campaign = Campaign.objects.create(
                name=printable(folder.resolve().name),
                scope=options["combinations"],
                mode=options["mode"],
                time_limit=time_limit,
            )
            begin(campaign, [problem.pk for problem in problems])
        self.stdout.write(
            f"Campaign {campaign.pk} on {counted(len(problems), 'problem')} is queued. "
            "`pivotlab serve` or `pivotlab worker` runs it, and the admin shows its progress."
        )

    def _store(self, folder: Path, public: bool) -> set[Problem]:
        families, problems = self._families(folder), set()
        for path in sorted(one for one in folder.rglob("*") if SUFFIX.search(one.name)):
            file = path.relative_to(folder).as_posix()
            try:
                problem = _problem(solver.read(path), printable(SUFFIX.sub("", file)))
            except solver.ReadError as error:
                self.stderr.write(printable(f"Skipped {file}: {error}"))
                continue
            profile = Profile.objects.filter(problem=problem)
            if public:
                profile.update(public=True)
            if family := families.get(path):
                profile.update(family=printable(family)[:255])
            problems.add(problem)
        return problems

    def _families(self, folder: Path) -> dict[Path, str]:
        """From the list that `python -m recommender measure` reads, if the folder has one."""
        try:
            return {entry.path: entry.family for entry in read_entries(folder)}
        except FileNotFoundError:
            return {}
        except (OSError, ValueError) as error:
            self.stderr.write(printable(f"No families are set: {error}"))
            return {}


def _problem(content: solver.Problem, name: str) -> Problem:
    """A second campaign on a folder adds to the history of the same problems."""
    digest = hashlib.sha256(formats.to_npz(content)).hexdigest()
    known = Problem.objects.filter(owner=None, digest=digest).first()
    return known or services.create(None, content, name)
