"""Real parts for the site's tests: the command, the running service and the worker."""

import io
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from pypdf import PdfReader

import solver
from dss import racing
from dss.runs import worker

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


def slow_problem(size=500):
    """Takes SLOW far longer than a test waits for it, and good methods a moment."""
    rng = np.random.default_rng(1)
    matrix = rng.uniform(-1, 1, (size, size)) * (rng.random((size, size)) < 0.02)
    sides = matrix @ rng.uniform(0, 1, size)
    return solver.Problem.from_arrays(rng.uniform(1, 2, size), matrix, sides, sides + 0.1)


def work_until_idle():
    while worker.take_turn():
        pass


def wait_for(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still waiting after {seconds} s"
        time.sleep(0.05)
    return value


def pdf_text(content):
    text = " ".join(page.extract_text() for page in PdfReader(io.BytesIO(content)).pages)
    return " ".join(text.split())


def environment(home, **variables):
    inherited = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith(("PIVOTLAB_", "DATABASE_URL", "DJANGO_"))
    }
    return inherited | {"PIVOTLAB_HOME": str(home)} | variables


def pivotlab(home, *arguments, **variables):
    command = [*PIVOTLAB, *map(str, arguments)]
    env = environment(home, **variables)
    return subprocess.run(command, env=env, capture_output=True, text=True, timeout=120)


class Service:
    def __init__(self, folder, **variables):
        self.home = folder / "home"
        self.log = folder / "serve.log"
        self.environment = environment(self.home, **{"PIVOTLAB_WORKERS": "2"} | variables)

    def __enter__(self):
        with self.log.open("w") as log:
            command = [*PIVOTLAB, "serve", "--port", "0"]
            self.process = subprocess.Popen(command, env=self.environment, stdout=log, stderr=log)
        try:
            self.url = self.printed(r"PivotLab is at (\S+)/ ")
        except BaseException:
            self.process.kill()
            raise
        return self

    def __exit__(self, *exception):
        self.process.send_signal(signal.SIGTERM)
        self.process.wait(30)

    def printed(self, pattern):
        def search():
            assert self.process.poll() is None, self.log.read_text()
            return re.search(pattern, self.log.read_text())

        return wait_for(search)[1]
