"""A MathProg model with its data: on the site, in the API and on the command line."""

import io
import json
import zipfile

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

import solver
from dss.problems import models as stored
from dss.problems import services
from dss.problems.examples import BREWERY
from dss.problems.models import Problem
from dss.solves import reading
from dss.solves.models import Solve
from solver.formats import Limits, archives
from solver.formats.mathprog.files import is_one_model
from tests.dss.support import text_of, work_until_idle
from tests.dss.test_browser_answers import signed_up
from tests.dss.test_commands import command as command
from tests.dss.test_scenarios import JSON, answered
from tests.dss.test_scenarios import api as api
from tests.solver.formats.mathprog.test_reading import zipped

MODEL, DATA = BREWERY.read_text().split("data;")


def uploads(data=DATA):
    files = {"file": ("brewery.mod", MODEL), "data": ("spring.dat", data)}
    return {key: SimpleUploadedFile(name, text.encode()) for key, (name, text) in files.items()}


def best(**values):
    return solver.solve(solver.load(BREWERY).changed(values).problem).objective


@pytest.fixture
def files(tmp_path):
    (tmp_path / "brewery.mod").write_text(MODEL), (tmp_path / "spring.dat").write_text(DATA)
    return tmp_path / "brewery.mod", tmp_path / "spring.dat"


def test_commands_take_a_data_file(command, files):
    given = files[0], "--data", files[1], "--json"
    answer = json.loads(command("solve", *given, "--set", "cellar=50")[1])
    assert answer["objective"] == pytest.approx(best(cellar=50))
    assert command("recommend", *given)[0] == command("sweep", *given, "cellar", 0, 99)[0] == 0
    files[1].write_text("param cellar := many;")
    said = "pivotlab solve: spring.dat, line 1: cellar must be a number, but is 'many'\n"
    assert command("solve", *given) == (2, "", said)


@pytest.mark.parametrize("is_large", [False, True])
def test_both_files_are_kept(api, monkeypatch, is_large):
    if is_large:
        monkeypatch.setattr(services, "INLINE_BYTES", 10)
        monkeypatch.setattr(stored, "SMALL_ENTRIES", 10)
    pk = api.post("/api/problems", uploads()).json()["id"]
    work_until_idle()
    archive = zipfile.ZipFile(io.BytesIO(b"".join(api.get(f"/api/problems/{pk}/original"))))
    kept = {name: archive.read(name).decode() for name in archive.namelist()}
    assert kept == {"model/brewery.mod": MODEL, "data/spring.dat": DATA}
    problem = Problem.objects.get(pk=pk)
    assert (problem.name, problem.model().inputs["cellar"]) == ("brewery", 120)
    copy = services.create_from_text(problem.owner, services.editable_text(problem))
    assert copy.model().inputs == problem.model().inputs
    assert copy.original.file_name == "model.mod"


def test_an_experiment_takes_a_model_and_its_data_as_one_problem():
    both = {"a.mod": MODEL, "a.dat": DATA}
    for files, is_one in (both, True), (both | {"b.mod": MODEL}, False):
        with archives.opened(io.BytesIO(zipped(files)), Limits(), 9) as archive:
            assert is_one_model(archive, Limits()) == is_one


def test_a_refusal_names_the_file_at_fault(signed_in):
    page = signed_in.post("/problems/upload/", uploads(DATA.replace("120;", "-1;")))
    assert page.context["form"].errors == {
        "data": ["spring.dat, line 4: cellar is -1, but must be >= 0"]
    }
    page = signed_in.post("/problems/write/", {"text": "var x;\nminimize z: y;"})
    assert "line 2: 'y' is not declared" in text_of(page) and not Problem.objects.exists()


def test_scenarios_may_have_other_variables_and_constraints(api, user):
    base = answered(
        user,
        "param n := 2; param worth{1..3} default 1; var x{1..n} >= 0;"
        "maximize z: sum{t in 1..n} worth[t] * x[t]; cap{t in 1..n}: x[t] <= t;",
    )
    for name, n in ("Short", 1), ("Long", 3):
        scenario = {"name": name, "changes": [{"target": "n", "amount": n}]}
        pk = api.post(f"/api/plans/{base.pk}/scenarios", scenario, JSON).json()["id"]
        work_until_idle()
        assert api.get(f"/plans/{pk}/").status_code == 200
    effect = reading.effect_of(Solve.objects.get(pk=pk))
    assert [(one["name"], one["after"]) for one in effect["variables"]["items"]] == [("x[3]", 3)]
    pk = api.post(f"/api/plans/{base.pk}/side-by-side", {}, JSON).json()["id"]
    compared = api.get(f"/api/side-by-side/{pk}/findings").json()
    decisions = {one["name"]: one["values"] for one in compared["decisions"]}
    assert decisions == {"x[2]": [2, 0, 2], "x[3]": [0, 0, 3]}


def test_from_a_model_and_its_data_to_two_scenarios_side_by_side(page, service, files):
    keys = signed_up(page, service)
    page.goto(f"{service.url}/problems/upload/")
    page.get_by_label("Model file").set_input_files(files[0])
    page.get_by_label("Data file").set_input_files(files[1])
    page.get_by_role("button", name="Upload").click()
    page.get_by_role("button", name="Solve", exact=True).click()
    for name, room in ("Small", 50), ("Large", 200):
        page.get_by_role("link", name="New scenario").click()
        page.get_by_role("textbox", name="Cellar room (barrels)").fill(str(room))
        page.get_by_label("Name of the scenario").fill(name)
        page.keyboard.press("Enter")
        keys.sees(f"{name}: brewery")
    page.get_by_role("button", name="Compare all scenarios").click()
    keys.sees("“Large” does best")
    for name, room in ("Small", 50), ("Large", 200):
        row = page.get_by_role("row", name=name).first.inner_text()
        assert f"{int(best(cellar=room)):,}" in row
    keys.sees("Water used (litres)")
    assert "Traceback" not in service.log.read_text()
