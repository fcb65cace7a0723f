"""Writes this version's database, with one of everything: `python -m tests.dss.releases`."""

from benchmarks import throwaway_site  # noqa: F401  # isort: skip

import gzip
import json
import platform
import sys
import tomllib
from unittest.mock import patch

from django.apps import apps
from django.contrib.auth.models import User
from django.core.files.base import ContentFile
from django.db import connection
from django_q.models import OrmQ

from dss.advice.models import ModelVersion
from dss.experiments import services as experiments
from dss.experiments.models import Campaign
from dss.jobs import blobs
from dss.learning import training
from dss.learning.exchange.importing import import_csv
from dss.learning.models import HistoryFile
from dss.pictures.tasks import structure, traces
from dss.problems import texts
from dss.problems.examples import EXAMPLES
from dss.problems.models import Tag
from dss.problems.services import create_from_text
from dss.reports.tasks import FULL, SHORT
from dss.runs.models import Machine
from dss.runs.released import start_solve
from dss.runs.services import cancel_run, start_run
from dss.runs.tasks import measure_reference
from dss.scenarios import comparing, tornado
from dss.scenarios.services import solve_table
from dss.sharing.models import Link
from dss.solves import downloads, reading
from dss.solves.confirming import confirm
from dss.solves.models import Solve
from tests.dss.learning.support import as_csv, lines
from tests.dss.releases import FOLDER, HEADING
from tests.dss.routes import belongings
from tests.dss.support import FOUR, ROOT, work_until_idle

AWKWARD = {
    "Ωμέγα, infeasible": "Minimize\n x\nSubject To\n low: x >= 2\n high: x <= 1\nEnd",
    "<b>unbounded</b>": "Maximize\n x + y\nSubject To\n gap: x - y <= 1\nEnd",
}


def fill() -> dict:
    owner = User.objects.create_user("owner")
    User.objects.create_superuser("administrator")
    for name, text in AWKWARD.items():
        start_run(owner, create_from_text(owner, text, name), FOUR)
    things = belongings(owner) | {"link": "example"}
    Link.objects.filter(run=things["run"]).update(token=things["link"])
    Tag.objects.create(problem_id=things["problem"], name="example")
    start_solve(owner, owner.problems.earliest("pk"))
    confirm(owner.runs.get(pk=things["run"]).solve)
    work_until_idle()
    for run in owner.runs.all():
        reading.analysis.task.enqueue(run.solve_id, owner.pk)
        for task in (measure_reference, traces.task):
            task.enqueue(run.pk, owner.pk)
    structure.task.enqueue(things["problem"], owner.pk)
    add_history()
    things["campaign"] = Campaign.objects.get().pk
    add_what_large_problems_have(owner)
    Machine.objects.filter(name=platform.node()).update(name="example", processor="Example")
    for task in (SHORT.pdf.task, FULL.pdf.task):
        task.enqueue(things["run"], owner.pk)
    tornado.ask(plan := Solve.objects.get(pk=things["plan"]))
    comparing.findings.task.enqueue(things["comparison"], owner.pk)
    downloads.pdf.task.enqueue(things["plan"], owner.pk)
    work_until_idle()
    confirm(owner.runs.earliest("pk").solve)  # still waiting
    solve_table(plan, ContentFile(b"Plan!G10\n300\n350"))  # both still waiting
    diet = create_from_text(owner, EXAMPLES["diet"].text, "Diet")
    cancel_run(start_run(owner, diet, FOUR))
    measure_reference.enqueue(start_run(owner, diet, FOUR).pk, owner.pk)  # both still waiting
    unread = ContentFile(EXAMPLES["garden"].text.encode(), "garden.lp")
    experiments.start(owner, "Waiting", FOUR, "race", 10, files=[unread])
    return things


def add_what_large_problems_have(owner: User) -> None:
    with patch.object(blobs, "PIECE_BYTES", 500), patch.object(texts, "INLINE_ENTRIES", 0):
        problem = create_from_text(owner, EXAMPLES["transport"].text, "In pieces")
        start_run(owner, problem, FOUR[:1])
        texts.WRITERS["lp"].ask(problem)
        work_until_idle()


def add_history() -> None:
    import_csv(as_csv([*lines(), *lines(run="second", rescued=True)]).encode())
    problem = create_from_text(None, EXAMPLES["blending"].text, "Blending")
    HistoryFile.objects.create(name="history.csv", outcome="Imported 3 trials.")
    campaign = Campaign.objects.create(name="Example", scope="likely", mode="race", time_limit=10)
    campaign.entries.create(problem=problem, is_waiting=False)
    campaign.runs.add(start_run(None, problem, FOUR))
    work_until_idle()
    training.evaluate_version(training.retrain())


def main() -> None:
    if connection.vendor != "sqlite":
        sys.exit("Unset PIVOTLAB_TEST_POSTGRES first.")
    things = fill()
    # Fitted models are large, and a later version may have to fit them again in any case.
    ModelVersion.objects.update(content=b"")
    OrmQ.objects.all().delete()
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    lines = [HEADING + json.dumps(things), *connection.connection.iterdump()]
    path = FOLDER / f"{version}.sql.gz"
    path.write_bytes(gzip.compress("\n".join(lines).encode(), mtime=0))
    empty = [one._meta.label for one in apps.get_models() if not one.objects.exists()]
    print("Without rows:", *empty)
    print(f"{path}: {path.stat().st_size:,} bytes")


if __name__ == "__main__":
    main()
