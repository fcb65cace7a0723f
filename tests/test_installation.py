"""The package as people install it, used from another folder: `make test ARGS="-m installation"`.

These build the last commit, not the working tree, and need the package index.
"""

import json
import os
import re
import shutil
import subprocess
import sys

import pytest

from tests.dss.person import Person
from tests.dss.support import CASES, PASSWORD, ROOT, Service, pdf_text, wait_for

pytestmark = pytest.mark.installation

MODEL = CASES / "sense-only-in-comment.mps"
METHODS = {"algorithm": ["revised", "exterior"], "scaling": "none", "update": "pfi"}


def call(*command, cwd, **variables):
    # The lock also holds for the environments that pip and build make for compiling.
    lock = str(ROOT / "requirements.lock")
    inherited = {name: value for name, value in os.environ.items() if "DJANGO" not in name}
    env = inherited | {"PIP_CONSTRAINT": lock, "PIP_BUILD_CONSTRAINT": lock} | variables
    done = subprocess.run(command, cwd=cwd, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def venv(tmp_path_factory):
    folder = tmp_path_factory.mktemp("venv")
    call(sys.executable, "-m", "venv", folder, cwd=folder)
    return folder


def install(venv, source):
    call(venv / "bin/pip", "uninstall", "--yes", "pivotlab", cwd=venv)
    call(venv / "bin/pip", "install", "--no-compile", source, cwd=venv)


def check_the_main_job(venv, folder):
    program = venv / "bin/pivotlab"
    assert json.loads(call(program, "solve", MODEL, "--json", cwd=folder))["objective"] == 54
    advice = call(program, "recommend", MODEL, "--json", cwd=folder, PIVOTLAB_HOME=str(folder))
    assert "predicted_seconds" in advice
    with Service(folder, program=[program]) as site:
        person = Person(site.url)
        setup = site.printed(r"(/accounts/setup/\S+)")
        person.get(setup)
        person.post(setup, username="ada", password1=PASSWORD, password2=PASSWORD)
        problem = person.post("/problems/upload/", file=MODEL.read_bytes()).path
        run = person.post(f"{problem}run/", **METHODS, pivoting="bland", mode="race", time_limit=9)
        wait_for(lambda: "Fastest combination" in person.get(run.path).text)
        pages = [person.get(path).text for path in (run.path, f"{problem}recommend/", "/admin/")]
        assert "PivotLab administration" in pages[-1]
        assets = set(re.findall(r'"(/static/[^"]+)"', "".join(pages)))
        assert len(assets) > 5
        assert all(person.get(asset).content for asset in assets)
        person.post(f"{run.path}pdf/")
        wait_for(lambda: person.get(f"{run.path}report.pdf").content.startswith(b"%PDF"))
        assert "The maximum is 54" in pdf_text(person.get(f"{run.path}report.pdf").content)
        assert person.post("/problems/examples/diet/").path != problem
    assert "Traceback" not in site.log.read_text()


def test_a_wheel_from_the_source_package_with_every_index_checked(venv, tmp_path):
    call("git", "clone", ROOT, "checkout", cwd=tmp_path)
    build = [sys.executable, "-m", "build", "--outdir", "dist", "checkout"]
    call(*build, cwd=tmp_path, PIVOTLAB_BOUNDS_CHECKS="1")
    shutil.rmtree(tmp_path / "checkout")
    install(venv, next(tmp_path.glob("dist/*.whl")))
    check_the_main_job(venv, tmp_path)

    # While there is a build that checks its indices, the compiled parts' tests run on it.
    for name in ("tests", "benchmarks"):
        shutil.copytree(ROOT / name, tmp_path / name)
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    installed = {"PYTHONPATH": str(next(venv.glob("lib/*/site-packages")))}
    where = call(sys.executable, "-c", "import solver; print(solver)", cwd=tmp_path, **installed)
    assert str(venv) in where
    parts = [f"tests/solver/{part}" for part in ("simplex", "updates", "rules")]
    call(sys.executable, "-m", "pytest", *parts, cwd=tmp_path, **installed)


def test_pip_install_from_git(venv, tmp_path):
    install(venv, f"git+{ROOT.as_uri()}")
    check_the_main_job(venv, tmp_path)
