"""The library and the file commands, in a Python that lacks what Windows and macOS lack."""

import json
import os

import pytest

from tests.dss.support import CASES, pdf_text, pivotlab

MODEL = CASES / "sense-only-in-comment.mps"
WITHOUT_POSIX = """
import multiprocessing, os, signal, sys, warnings

for module in ("fcntl", "grp", "pwd", "resource", "termios"):
    sys.modules[module] = None
for name in ("fork", "killpg", "nice", "sched_getaffinity", "setsid", "sysconf"):
    delattr(os, name)
for name in ("SIGALRM", "SIGHUP", "SIGUSR1", "alarm", "setitimer"):
    delattr(signal, name)
multiprocessing.set_start_method("spawn")
warnings.filterwarnings("error", category=EncodingWarning, module="dss|recommender|solver")
print("without POSIX", file=sys.stderr)
"""


@pytest.fixture
def run(tmp_path):
    (tmp_path / "sitecustomize.py").write_text(WITHOUT_POSIX)
    path = os.pathsep.join([str(tmp_path), *filter(None, [os.environ.get("PYTHONPATH")])])

    def call(*arguments):
        variables = {"PYTHONPATH": path, "PYTHONWARNDEFAULTENCODING": "1"}
        done = pivotlab(tmp_path / "home", *arguments, "--json", **variables)
        assert done.returncode == 0, done.stderr
        assert "without POSIX" in done.stderr
        return json.loads(done.stdout)

    return call


def test_solve_and_recommend(run):
    assert run("solve", MODEL, "--auto", "--exact")["objective"] == 54
    assert run("recommend", MODEL)["recommendations"]


def test_a_study_in_processes_that_are_not_forked(run, tmp_path):
    files = "--pdf", tmp_path / "study.pdf", "--csv", tmp_path / "study.csv"
    study = run(
        "study", MODEL, "--algorithm", "dual", "--scaling", "none", "--update", "lu", *files
    )
    assert [trial["objective"] for trial in study["trials"]] == [54] * 3
    assert "The maximum is 54" in pdf_text((tmp_path / "study.pdf").read_bytes())
