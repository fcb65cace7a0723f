import gzip

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

import solver
from dss.problems import services
from dss.problems.examples import EXAMPLES
from dss.problems.models import Problem, ProblemFile
from dss.runs.services import start_run
from solver.formats import read_bytes
from solver.racing.reference import solve_with_highs
from tests.dss.support import CASES, FOUR, work_until_idle

MODEL = (CASES / "objsense-same-line.mps").read_bytes()
PADDING = b"* a comment that makes the file large\n" * 120_000


def upload(client, content, **fields):
    file = SimpleUploadedFile("model.mps", content)
    return client.post("/problems/upload/", {"file": file, **fields}, follow=True)


def test_an_upload_shows_its_size_and_solves_as_the_file_does(signed_in):
    page = upload(signed_in, gzip.compress(MODEL))
    stored, read = Problem.objects.get(), read_bytes(MODEL)
    assert (stored.name, stored.rows, stored.columns) == (read.name, read.rows, read.columns)
    assert f"{100 * read.density:.3g}%" in page.text
    assert solver.solve(stored.load()).objective == pytest.approx(41)


def test_a_bad_file_is_refused_by_line_and_the_form_is_kept(signed_in):
    page = upload(signed_in, (CASES / "duplicate-entry.mps").read_bytes(), name="Bakery")
    assert "model.mps cannot be read: line " in page.text
    assert "flour" in page.text.lower()
    assert 'value="Bakery"' in page.text
    assert not Problem.objects.exists()


def test_a_file_past_the_limit_is_refused_by_name(signed_in, settings):
    settings.PIVOTLAB_MAX_UPLOAD_BYTES = 1_000_000
    assert "limit of 1 MB" in upload(signed_in, PADDING + MODEL).text


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_large_upload_is_read_in_the_background(signed_in, pack):
    assert "in the background" in upload(signed_in, pack(PADDING + MODEL), sense="minimize").text
    work_until_idle()
    stored = Problem.objects.get()
    assert (stored.is_ready, stored.maximize, stored.name) == (True, False, read_bytes(MODEL).name)


def test_a_large_bad_upload_says_why_and_keeps_no_bytes(signed_in):
    upload(signed_in, PADDING + (CASES / "missing-endata.mps").read_bytes())
    work_until_idle()
    assert "ENDATA" in signed_in.get(Problem.objects.get().get_absolute_url()).text
    assert not ProblemFile.objects.exists()


@pytest.mark.parametrize("slug", EXAMPLES)
def test_each_example_has_an_optimum(signed_in, slug):
    signed_in.post(f"/problems/examples/{slug}/")
    example = Problem.objects.get().load()
    assert example.warnings == []
    assert solver.solve(example).objective == pytest.approx(solve_with_highs(example, 9).objective)


def test_a_typed_model_shows_the_line_of_its_error(signed_in):
    text = "\r\nMaximize\r\n x\r\nSubject To\r\n c: x <= oops <=\r\nEnd"
    page = signed_in.post("/problems/write/", {"text": text})
    assert "<mark>   5   c: x &lt;= oops" in page.text


def test_a_paste_that_is_too_long_says_what_to_do(signed_in):
    page = signed_in.post("/problems/write/", {"text": PADDING.decode()})
    assert (page.status_code, "upload it as a file" in page.text) == (400, True)


def test_editing_makes_a_new_problem(signed_in, problem):
    address = f"/problems/{problem.pk}/edit/"
    text = signed_in.get(address).context["form"].initial["text"]
    signed_in.post(address, {"name": "More labour", "text": text.replace("480", "500")})
    assert [stored.load().row_upper[0] for stored in Problem.objects.all()] == [500, 480]


def test_the_sense_flips_in_place_until_there_are_runs(signed_in, user, problem):
    signed_in.post(f"/problems/{problem.pk}/sense/", {"minimize": ""})
    problem.refresh_from_db()
    assert solver.solve(problem.load()).objective == pytest.approx(600)
    assert not read_bytes(services.editable_text(problem).encode()).maximize
    start_run(user, problem, FOUR)
    signed_in.post(f"/problems/{problem.pk}/sense/", {"maximize": ""})
    assert [stored.load().maximize for stored in Problem.objects.all()] == [True, False]


@pytest.mark.parametrize("kind", ["lp", "mps"])
def test_a_download_is_the_same_model(signed_in, problem, kind):
    downloaded = read_bytes(signed_in.get(f"/problems/{problem.pk}/model.{kind}").content)
    expected = solver.solve(problem.load()).objective
    assert solver.solve(downloaded).objective == pytest.approx(expected)


def test_deleting_a_problem_takes_its_runs(signed_in, user, problem):
    start_run(user, problem, FOUR)
    signed_in.post(f"/problems/{problem.pk}/delete/")
    assert not user.runs.exists()


def test_nothing_of_another_person_is_visible(client, user, stranger, problem):
    run = start_run(user, problem, FOUR)
    client.force_login(stranger)
    assert "Workshop" not in client.get("/problems/").text + client.get("/runs/").text
    for path in ("", "edit/", "model.lp", "delete/"):
        assert client.get(f"/problems/{problem.pk}/{path}").status_code == 404
    for path in ("sense/", "delete/", "run/", "solve/"):
        assert client.post(f"/problems/{problem.pk}/{path}").status_code == 404
    for path in ("", "trials.csv", "report.pdf"):
        assert client.get(f"/runs/{run.pk}/{path}").status_code == 404
    for path in ("cancel/", "pdf/", "reference/"):
        assert client.post(f"/runs/{run.pk}/{path}").status_code == 404
