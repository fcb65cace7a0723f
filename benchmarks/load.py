"""Page times of a busy site: `python -m benchmarks.load`.

Signed-in people browse, upload and solve on loopback, pausing three seconds on average, while a
study keeps every worker busy and the history holds a million trials. PIVOTLAB_TEST_POSTGRES=1
uses a private PostgreSQL in place of SQLite. `--stalled 200` adds idle connections and stalled
uploads.
"""

from benchmarks import throwaway_site  # noqa: F401  # isort: skip

import argparse
import random
import sys
import time
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from http.client import HTTPException
from itertools import cycle, islice

import numpy as np
from django.conf import settings
from django.contrib.auth.hashers import PBKDF2PasswordHasher
from django.contrib.auth.models import User
from django.db import connection, transaction

import solver
from dss.api.models import Token
from dss.jobs.models import Job
from dss.problems.examples import EXAMPLES
from dss.problems.services import create, create_from_text
from dss.runs import worker
from dss.runs.models import Run, Trial
from dss.runs.services import start_run
from dss.solves.models import Answer, Solve
from solver.racing import machine
from tests.dss.person import Page, Person, stall, stalled_requests
from tests.dss.support import PASSWORD, Service, same_database, slow_problem

PAUSE_SECONDS = 3
MODEL = EXAMPLES["transport"].text


def finished_study() -> Run:
    run = start_run(None, create_from_text(None, MODEL), solver.combinations(paper=True))
    while Run.objects.active().exists():
        worker.take_turn()
    Job.objects.all().delete()  # the retraining that it asked for
    return run


@transaction.atomic
def copy_run(original: Run, owners: list[User], copies: int) -> None:
    """A history of finished runs, spread over everyone's problems."""
    problems = [create_from_text(owner, MODEL) for owner in owners]
    names = [field.column for field in Trial._meta.fields if field.name not in ("id", "run")]
    columns = ", ".join(connection.ops.quote_name(name) for name in names)
    run = Run.objects.get(pk=original.pk)
    solve, answer = (
        Solve.objects.get(pk=run.solve_id or 0),
        Answer.objects.get(pk=run.solve_id or 0),
    )
    with connection.cursor() as cursor:
        for number in range(copies):
            run.pk, run.problem = None, problems[number % len(problems)]
            run.owner = run.problem.owner
            solve.pk, solve.problem, solve.owner = None, run.problem, run.owner
            solve.save()
            run.solve = solve
            run.save()
            Answer.objects.create(solve=solve, content=answer.content)
            cursor.execute(
                f"INSERT INTO runs_trial (run_id, {columns})"
                f" SELECT %s, {columns} FROM runs_trial WHERE run_id = %s",
                [run.pk, original.pk],
            )


class Visit:
    """One person's time on the site. A form's time includes the page that it leads to."""

    def __init__(self, url: str, user: User) -> None:
        self.person = Person(url)
        self.random = random.Random(user.pk)
        self.problem = user.problems.earliest("pk").get_absolute_url()
        self.reports = [run.get_absolute_url() for run in user.runs.all()]
        self.times: list[tuple[str, float]] = []
        self.errors: list[str] = []
        self.person.get("/accounts/login/")
        self.person.post("/accounts/login/", username=user.username, password=PASSWORD)

    def browse(self, until: float) -> None:
        get, post = self.person.get, self.person.post
        actions: dict[str, tuple[int, Callable[[], Page]]] = {
            "problems": (3, lambda: get("/problems/")),
            "problem": (3, lambda: get(self.problem)),
            "runs": (3, lambda: get("/runs/")),
            "report": (6, lambda: get(self.random.choice(self.reports))),
            "recommendation": (2, lambda: get(f"{self.problem}recommend/")),
            "upload": (1, lambda: post("/problems/upload/", file=MODEL.encode())),
            "solve": (2, lambda: post(f"{self.problem}plan/")),
        }
        weights = [weight for weight, _ in actions.values()]
        while (pause := self.random.expovariate(1 / PAUSE_SECONDS)) < until - time.monotonic():
            time.sleep(pause)
            [name] = self.random.choices(list(actions), weights)
            started = time.perf_counter()
            try:
                if b"Sign out" not in actions[name][1]().content:
                    self.errors.append(f"{name}: not signed in")
            except (OSError, HTTPException) as error:
                self.errors.append(f"{name}: {error}")
            self.times.append((name, time.perf_counter() - started))


def print_times(visits: list[Visit]) -> None:
    times = defaultdict(list)
    for name, seconds in sorted(one for visit in visits for one in visit.times):
        times[name].append(1000 * seconds)
    times["all"] = [one for some in times.values() for one in some]
    print(f"{'page':16}{'requests':>9}{'median ms':>11}{'95th ms':>9}{'slowest ms':>12}")
    for name, some in times.items():
        median, high = np.percentile(some, [50, 95])
        print(f"{name:16}{len(some):9}{median:11.0f}{high:9.0f}{max(some):12.0f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--people", type=int, default=50)
    parser.add_argument("--trials", type=int, default=1_000_000)
    parser.add_argument("--seconds", type=float, default=45)
    parser.add_argument("--stalled", type=int, default=0, help="connections that never finish")
    options = parser.parse_args()
    password = PBKDF2PasswordHasher().encode(PASSWORD, PBKDF2PasswordHasher().salt())
    names = [f"person{number}" for number in range(options.people)]
    users = [User.objects.create(username=name, password=password) for name in names]
    original = finished_study()
    copy_run(original, users, max(len(users), options.trials // original.trials_total))
    print(f"{len(users)} people, {Trial.objects.count():,} trials, {connection.vendor}")

    workers = {"PIVOTLAB_WORKERS": str(machine.cores()), "PIVOTLAB_PAGES_FIRST": "true"}
    with Service(settings.PIVOTLAB_HOME / "site", **same_database(), **workers) as site:
        visits = [Visit(site.url, user) for user in users]
        problem = create(users[0], slow_problem())
        study = start_run(users[0], problem, solver.combinations(), Run.Mode.FULL, time_limit=0.5)
        until = time.monotonic() + options.seconds
        with ExitStack() as stack, ThreadPoolExecutor(len(visits)) as pool:
            for sent in islice(cycle(stalled_requests(Token.issue(users[0]))), options.stalled):
                stall(site.url, stack, sent)
            list(pool.map(lambda visit: visit.browse(until), visits))

    print_times(visits)
    study.refresh_from_db()
    solves = Solve.objects.filter(created_at__gt=study.created_at, for_run=False)
    print(f"{solves.count()} solves were asked for, and {solves.active().count()} still wait")
    print(f"the study did {study.trials_done} of {study.trials_total} trials meanwhile")
    log = site.log.read_text().splitlines()
    errors = [error for visit in visits for error in visit.errors]
    errors += [line for line in log if " ERROR " in line or "database is locked" in line]
    print(f"{len(errors)} errors", *errors[:10], sep="\n")
    sys.exit(bool(errors))


if __name__ == "__main__":
    main()
