"""A dense problem of over a gigabyte, through the site: `python -m benchmarks.large_problem`.

It is uploaded, read, solved, looked at, downloaded and deleted over the API, while someone else
keeps renaming a small problem, which needs to write. The solve is compared with the library's.
By default few of the problem's rows and columns matter, so that solving takes little of the time.
`--paper --size 15000` is the paper's largest. PIVOTLAB_TEST_POSTGRES=1 uses a private PostgreSQL in
place of SQLite. Linux only.
"""

from benchmarks import throwaway_site  # noqa: F401  # isort: skip

import argparse
import hashlib
import json
import math
import re
import sys
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import asdict, replace
from functools import partial
from itertools import chain
from pathlib import Path

import numpy as np
from django.conf import settings
from django.contrib.auth.models import User
from django.db import connection

import solver
from dss.api.models import Token
from dss.jobs.blobs import Blob
from dss.problems.services import create_from_text
from solver import formats, generators
from solver.catalogue import general
from tests.dss.person import Person, multipart
from tests.dss.support import WORKSHOP, Service, same_database, wait_for

PATIENCE = 900
# As docs/operations.md gives them for the paper's largest problem.
LIMITS = {
    "PIVOTLAB_MAX_UPLOAD_MB": "2000",
    "PIVOTLAB_MAX_UNPACKED_MB": "2000",
    "PIVOTLAB_MAX_NONZEROS": "250000000",
    "PIVOTLAB_USER_STORAGE_MB": "8000",
    "PIVOTLAB_TRIAL_MB": "8000",
}


@contextmanager
def timed(step: str) -> Iterator[None]:
    started = time.perf_counter()
    yield
    print(f"{step:28}{time.perf_counter() - started:7.1f} s", flush=True)


def uneven(size: int) -> solver.Problem:
    """The paper's matrix, with costs and right-hand sides that differ far more than its own."""
    problem, uniform = generators.dense(size), np.random.default_rng(1).uniform
    return replace(problem, c=uniform(1, 100, size), row_upper=size * uniform(1, 100, size))


def upload(person: Person, path: Path) -> int:
    content_type, form = multipart({"file": b"CONTENT"})
    before, after = form.split(b"CONTENT")
    with path.open("rb") as file:
        body = chain([before], iter(partial(file.read, 1 << 20), b""), [after])
        with person.open("POST", "/api/problems", content_type, body) as reply:
            return json.load(reply)["id"]


def use(person: Person, path: Path) -> float:
    """Go through a problem's life, and give the objective that the site found."""

    def once(address: str, *statuses: str) -> dict:
        wait_for(lambda: time.sleep(0.2) or get(address)["status"] in statuses, PATIENCE)
        return get(address)

    def get(address: str) -> dict:
        return person.get(address).json()

    with timed("upload"):
        problem = f"/api/problems/{(pk := upload(person, path))}"
    with timed("read by a worker"):
        if error := once(problem, "ready", "refused")["error"]:
            sys.exit(error)
    with timed("a worker loads and solves"):
        methods = {step: [name] for step, name in asdict(general(dense=True)).items()}
        run = person.send("POST", "/api/runs", methods | {"problem": pk, "time_limit": PATIENCE})
        address = f"/api/runs/{run.json()['id']}"
        found = once(address, "finished")
    with timed("first rows of the answer"):
        get(f"{address}/answer/variables")
    with timed("download of the original"), person.open("GET", f"{problem}/original") as reply:
        given_back = hashlib.file_digest(reply, "sha256").digest()
    with path.open("rb") as file:
        if given_back != hashlib.file_digest(file, "sha256").digest():
            sys.exit("The download differs from the upload.")
    with timed("deletion"):
        person.send("DELETE", problem)
    with timed("sweeping by a worker"):
        wait_for(lambda: not Blob.objects.exists(), PATIENCE)
    return found["objective"] or math.nan


def keep_writing(person: Person, pk: int, done: threading.Event) -> list[float]:
    times = []
    while not done.wait(0.2):
        started = time.perf_counter()
        reply = person.send("PATCH", f"/api/problems/{pk}", {"name": str(started)})
        times.append(time.perf_counter() - started if reply.status == 200 else math.inf)
    return times


def print_memory(site: Service) -> None:
    for group in site.groups():
        role = Path(f"/proc/{group}/cmdline").read_text().split("\0")[4]
        members = [one.id for one in site.members() if one.group == group]
        statuses = "".join(Path(f"/proc/{one}/status").read_text() for one in members)
        peak = max(map(int, re.findall(r"VmHWM:\s*(\d+)", statuses))) * 1024
        print(f"the largest {role} process took {peak / 1e9:.2f} GB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=int, default=11_500, help="rows and columns")
    parser.add_argument(
        "--paper", action="store_true", help="a problem that takes minutes to solve"
    )
    parser.add_argument("--site-only", action="store_true", help="leave out the library's solve")
    options = parser.parse_args()
    path = settings.PIVOTLAB_HOME / "dense.npz"
    formats.write((generators.dense if options.paper else uneven)(options.size), path)
    print(f"{path.stat().st_size / 1e9:.2f} GB, {connection.vendor}")
    expected = None
    if not options.site_only:
        with timed("the library reads and solves"):
            expected = solver.solve(solver.read(path)).objective

    owner, other = (User.objects.create_user(name) for name in ("owner", "other"))
    small, done = create_from_text(other, WORKSHOP), threading.Event()
    folder = settings.PIVOTLAB_HOME / "site"
    with Service(folder, **same_database(), **LIMITS) as site, ThreadPoolExecutor(1) as pool:
        Person(site.url).get("/")
        writing = pool.submit(keep_writing, Person(site.url, Token.issue(other)), small.pk, done)
        try:
            objective = use(Person(site.url, Token.issue(owner)), path)
        finally:
            done.set()
        times = 1000 * np.array(writing.result())
        print_memory(site)
    print(f"someone else's {len(times)} writes: median {np.median(times):.0f} ms,", end=" ")
    print(f"slowest {times.max():.0f} ms")
    print(f"objective {objective}, and the library's {expected}")
    errors = [line for line in site.log.read_text().splitlines() if " ERROR " in line]
    print(f"{len(errors)} errors", *errors[:10], sep="\n")
    sys.exit(bool(errors) or not math.isclose(objective, expected or objective, rel_tol=1e-9))


if __name__ == "__main__":
    main()
