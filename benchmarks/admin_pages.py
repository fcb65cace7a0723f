"""The admin's lists over a long history: `python -m benchmarks.admin_pages`.

Each page is timed with one run stored, and again with a million trials.
"""

from benchmarks import throwaway_site  # noqa: F401  # isort: skip

import argparse
import statistics
import timeit

from django.contrib.auth.models import User
from django.db import connection
from django.test import Client

import solver
from benchmarks.load import MODEL, copy_run
from dss.learning import tasks
from dss.problems.services import create_from_text
from dss.runs import worker
from dss.runs.models import Run, Trial
from dss.runs.services import start_run

PAGES = (
    "runs/trial/",
    "runs/trial/?status=failed",
    "runs/trial/?excluded__exact=1",
    "runs/trial/?algorithm=revised&update=lu&pivoting=bland",
    "runs/trial/?algorithm=revised&status=failed",
    "runs/trial/?q=staircase",
    "runs/trial/?q=person7",
    "runs/run/?q=person7",
    "problems/problem/",
    "history/queue/",
)


def milliseconds(client: Client, page: str) -> float:
    def get() -> None:
        if (status := client.get(f"/admin/{page}").status_code) != 200:
            raise RuntimeError(f"{page} answered with {status}")

    return 1000 * statistics.median(timeit.repeat(get, number=1, repeat=3))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=1_000_000)
    trials = parser.parse_args().trials
    client = Client(HTTP_HOST="localhost")
    client.force_login(User.objects.create_superuser("root"))
    run = start_run(None, create_from_text(None, MODEL), solver.combinations(paper=True))
    while Run.objects.active().exists():
        worker.take_turn()
    tasks.retrain.cancel(tasks.WHOLE)
    short = [milliseconds(client, page) for page in PAGES]
    users = [User.objects.create_user(f"person{number}") for number in range(10)]
    copy_run(run, users, trials // run.trials_total)
    print(f"{Trial.objects.count():,} trials, {connection.vendor}")
    print(f"{'page':56}{'one run, ms':>12}{'all, ms':>9}{'ratio':>7}")
    for page, before in zip(PAGES, short, strict=True):
        after = milliseconds(client, page)
        print(f"{page:56}{before:12.0f}{after:9.0f}{after / before:7.1f}")


if __name__ == "__main__":
    main()
