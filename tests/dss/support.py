"""Real parts for the site's tests: the command, the running service and the worker."""

import html
import io
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
from django.conf import settings
from django.db import connection
from pypdf import PdfReader
from scipy import sparse

import recommender
import solver
from dss.runs import worker
from dss.runs.services import start_run
from solver import racing

ROOT = Path(__file__).parents[2]
CASES = ROOT / "tests" / "cases"
PIVOTLAB = [sys.executable, str(ROOT / "manage.py")]
PASSWORD = "correct-horse-7"
FOUR = racing.select(
    {
        "algorithm": ["revised", "exterior"],
        "scaling": ["equilibration"],
        "update": ["pfi"],
        "pivoting": ["dantzig", "bland"],
        "presolve": [False],
    }
)
SLOW = solver.Combination("revised", "none", "gauss", "bland")

WORKSHOP = """\
Maximize
  profit: 30 chairs + 50 tables + 5 stools
Subject To
  labour: 2 chairs + 4 tables + stools <= 80
  timber: 3 chairs + 2 tables + stools <= 60
  paint: chairs + tables <= 100
End
"""
INFEASIBLE = """\
Minimize
  cost: north + south + spare
Subject To
  demand: north + south >= 10
  south_plant: south <= 4
  harmless: spare + north <= 50
Bounds
  north <= 3
End
"""
UNBOUNDED = """\
Maximize
  profit: 3 sold - made + capped
Subject To
  stock: sold - made <= 5
  cap: capped <= 2
End
"""
AWKWARD_NAMES = ["=1+1", "<b>", "Ωμέγα", "<r>&amp;</r>"]


def awkward_problem():
    names = {"row_names": AWKWARD_NAMES, "column_names": AWKWARD_NAMES}
    return solver.Problem.from_arrays([4, 3, 2, 1], np.eye(4), row_upper=5, maximize=True, **names)


def slow_problem(size=500):
    """Takes SLOW far longer than a test waits for it, and good methods a moment."""
    rng = np.random.default_rng(1)
    matrix = rng.uniform(-1, 1, (size, size)) * (rng.random((size, size)) < 0.02)
    sides = matrix @ rng.uniform(0, 1, size)
    return solver.Problem.from_arrays(rng.uniform(1, 2, size), matrix, sides, sides + 0.1)


def hard_problem(size=4000):
    """Takes every method far longer than a test waits for it."""
    rng = np.random.default_rng(1)
    places = rng.integers(size, size=(2, 10 * size))
    matrix = sparse.csc_array((rng.uniform(-1, 1, 10 * size), places), (size, size))
    sides = matrix @ rng.uniform(0, 1, size)
    return solver.Problem.from_arrays(rng.uniform(1, 2, size), matrix, sides, sides + 0.1)


def work_until_idle():
    while worker.take_turn():
        pass


def solved(problem, combinations=(solver.catalogue.GENERAL,)):
    run = start_run(problem.owner, problem, combinations)
    work_until_idle()
    run.refresh_from_db()
    return run


def text_of(response):
    """A page as it reads: markup is dropped, so a name that became markup goes missing."""
    spaced = re.sub(r"</t[dh]>", " ", response.text)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", "", spaced)).split())


def wait_for(condition, seconds=300):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still waiting after {seconds} s"
        time.sleep(0.05)
    return value


def pdf_text(content):
    text = " ".join(page.extract_text() for page in PdfReader(io.BytesIO(content)).pages)
    return " ".join(text.split())


def downloaded(page, link):
    with page.expect_download() as download:
        page.get_by_role("link", name=link).first.click()
    return download.value.path().read_bytes()


def environment(home, **variables):
    inherited = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith(("PIVOTLAB_", "DATABASE_URL", "DJANGO_"))
    }
    return inherited | {"PIVOTLAB_HOME": str(home), "PIVOTLAB_TRUST_TIMINGS": "true"} | variables


def pivotlab(home, *arguments, **variables):
    command = [*PIVOTLAB, *map(str, arguments)]
    env = environment(home, **variables)
    return subprocess.run(command, env=env, capture_output=True, text=True, timeout=120)


def same_database():
    """The variables that make a command use this test's database."""
    name = connection.settings_dict["NAME"]
    server = settings.POSTGRES.url.rpartition("/")[0] if connection.vendor == "postgresql" else ""
    return {
        "DATABASE_URL": f"{server or 'sqlite://'}/{name}",
        "PIVOTLAB_SECRET_KEY": settings.SECRET_KEY,
    }


class Process(NamedTuple):
    id: int
    parent: int
    group: int


def processes():
    listing = subprocess.check_output(["ps", "-Ao", "stat=,pid=,ppid=,pgid="], text=True)
    rows = [line.split() for line in listing.splitlines()]
    return [Process(*map(int, ids)) for state, *ids in rows if state[0] != "Z"]


class Service:
    """`pivotlab serve`, or `pivotlab worker` if `serves` is false, run from `folder`."""

    # Workers that yield would also yield to the other tests.
    usual = {"PIVOTLAB_WORKERS": "2", "PIVOTLAB_PAGES_FIRST": "false"}
    borrows_model = True  # or else each start would fit the starter model anew

    def __init__(self, folder, serves=True, program=PIVOTLAB, **variables):
        self.folder, self.serves, self.program = folder, serves, program
        self.home = folder / "home"
        self.log = folder / "serve.log"
        self.environment = environment(self.home, **self.usual | variables)

    def __enter__(self):
        self.folder.mkdir(exist_ok=True)
        if self.serves and self.borrows_model and self.program[-2:] == PIVOTLAB:
            recommender.starter_model()
            if (cache := settings.PIVOTLAB_HOME / "cache").is_dir():
                shutil.copytree(cache, self.home / "cache", dirs_exist_ok=True)
        command = [*self.program, *(["serve", "--port", "0"] if self.serves else ["worker"])]
        with self.log.open("w") as log:
            self.process = subprocess.Popen(
                command, env=self.environment, cwd=self.folder, stdout=log, stderr=log
            )
        try:
            self.url = self.printed(r"PivotLab is at (\S+)/ " if self.serves else "(Working on)")
        except BaseException:
            self.process.kill()
            raise
        return self

    def groups(self):
        """The process groups of the launcher's children."""
        return {process.id for process in processes() if process.parent == self.process.pid}

    def members(self):
        """Every process that the launcher has started, directly or not."""
        groups = self.groups()
        return [process for process in processes() if process.group in groups]

    def __exit__(self, *exception):
        self.process.send_signal(signal.SIGTERM)
        self.process.wait(120)

    def printed(self, pattern):
        def search():
            assert self.process.poll() is None, self.log.read_text()
            return re.search(pattern, self.log.read_text())

        return wait_for(search)[1]
