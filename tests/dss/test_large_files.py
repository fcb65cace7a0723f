"""Files in pieces, and keeping large models out of requests. Limits are lowered to suit."""

import io
import random
import threading
from contextlib import closing
from datetime import timedelta

import numpy as np
import pytest
from django.core.files.base import ContentFile
from django.db import connection, connections
from django.db.models import F
from django.db.models.functions import Length

import solver
from dss.accounts.limits import LimitError
from dss.answers import rounding
from dss.api.models import Token
from dss.database import locks
from dss.jobs import blobs
from dss.jobs.blobs import Blob, Piece
from dss.jobs.models import File, Job
from dss.problems import library, models, services, texts
from dss.problems.models import Original
from dss.runs import worker
from dss.solves import services as plans
from dss.solves.reading import full_answer
from dss.solves.services import ask_what_if
from solver import generators
from solver.formats import read_bytes, to_npz, to_text
from tests.dss.support import (
    INFEASIBLE,
    UNBOUNDED,
    WORKSHOP,
    pivotlab,
    same_database,
    solved,
    wait_for,
    work_until_idle,
)

DENSE = generators.dense(110)
PIECE = 20_000


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch):
    monkeypatch.setattr(blobs, "PIECE_BYTES", PIECE)
    monkeypatch.setattr(services, "INLINE_BYTES", PIECE)
    monkeypatch.setattr(texts, "INLINE_ENTRIES", 0)


@pytest.fixture
def dense(user):
    problem = services.create_from_file(user, ContentFile(to_npz(DENSE), "dense.npz"))
    work_until_idle()
    problem.refresh_from_db()
    return problem


def sweep():
    worker.recover()
    work_until_idle()


def test_a_file_in_pieces_reads_as_a_file_does(transactional_db):
    rng = random.Random(1)
    for size in (0, PIECE, PIECE + 1, 3 * PIECE, 3 * PIECE - 1):
        plain = io.BytesIO(rng.randbytes(size))
        with blobs.stored(plain) as fields:
            file = Original(**fields).open()
            for _ in range(50):
                whence = rng.choice([io.SEEK_SET, io.SEEK_END])
                offset = rng.randint(0, size) * (-1 if whence else 1)
                count = rng.choice([-1, 0, 1, 100, PIECE, 2 * PIECE + 1])
                assert file.seek(offset, whence) == plain.seek(offset, whence)
                assert (file.read(count), file.tell()) == (plain.read(count), plain.tell())


def test_a_large_problem_is_stored_solved_and_given_back(signed_in, dense):
    assert max(Piece.objects.values_list(Length("content"), flat=True)) == PIECE
    assert (dense.file.content, dense.stored_bytes) == (b"", 2 * len(to_npz(DENSE)))
    assert solved(dense).objective == pytest.approx(solver.solve(DENSE).objective)
    assert signed_in.get(f"/problems/{dense.pk}/original").getvalue() == to_npz(DENSE)


def test_each_piece_is_committed_alone_and_is_safe_from_sweeping(user, monkeypatch):
    def between_pieces():
        seen.append((connection.in_atomic_block, Blob.objects.abandoned().exists()))

    seen = []
    monkeypatch.setattr(locks, "give_way", between_pieces)
    services.create(user, DENSE)
    assert seen == [(False, False)] * Piece.objects.count() != []


def test_a_copy_shares_the_pieces_which_go_with_the_last_problem(dense):
    solved(dense)
    pieces, copy = Piece.objects.count(), services.set_sense(dense, maximize=False)
    services.delete(dense)
    sweep()
    assert Piece.objects.count() == pieces
    assert solved(copy).objective == 0
    reading = copy.original.open()
    services.delete(copy)
    sweep()
    assert not Blob.objects.exists()
    with pytest.raises(Piece.DoesNotExist):
        reading.read()


def test_what_a_refusal_or_a_crash_leaves_is_swept(user, settings):
    services.create_from_file(user, ContentFile(bytes(3 * PIECE), "zeros"))
    crashed = blobs.stored(io.BytesIO(bytes(3 * PIECE)))
    left = crashed.__enter__()["blob"]
    work_until_idle()
    settings.PIVOTLAB_USER_STORAGE_BYTES = 2 * PIECE
    with pytest.raises(LimitError):
        services.create(user, DENSE)
    sweep()
    assert list(Blob.objects.all()) == [left]
    Blob.objects.update(kept_until=F("kept_until") - blobs.PATIENCE)
    sweep()
    assert not Piece.objects.exists()


def test_a_backup_holds_the_pieces(dense, tmp_path):
    assert pivotlab(tmp_path, "backup", tmp_path / "file", **same_database()).returncode == 0
    services.delete(dense)
    sweep()
    pivotlab(tmp_path, "restore", tmp_path / "file", "--replace", **same_database())
    sweep()
    assert Original.objects.get().open().read() == to_npz(DENSE)


def test_a_worker_writes_a_large_model_which_is_kept_until_it_is_outdated(signed_in, dense):
    address, polling = f"/problems/{dense.pk}/model.mps", {"HX-Request": "true"}
    assert signed_in.get(address).status_code == 202
    assert signed_in.get(address, headers=polling).status_code == 204
    work_until_idle()
    assert "data-follow" in signed_in.get(address, headers=polling).text
    assert signed_in.get(address).getvalue().decode() == to_text(DENSE, "mps")

    for change in (
        lambda: library.describe(dense, "Renamed", None),
        lambda: services.set_sense(dense, maximize=False),
        lambda: File.objects.update(kept_until=F("kept_until") - timedelta(days=2)),
    ):
        change()
        sweep()
        assert signed_in.get(address).status_code == 202
        work_until_idle()
    written = read_bytes(signed_in.get(address).getvalue())
    assert (written.name, written.maximize) == ("Renamed", False)


def test_a_model_that_cannot_be_written_says_why(signed_in, user):
    crossed = services.create(user, solver.Problem.from_arrays([1], [[1]], 2, 1))
    signed_in.get(address := f"/problems/{crossed.pk}/model.mps")
    work_until_idle()
    assert "MPS cannot state the row" in signed_in.get(address, follow=True).text


def test_the_api_waits_for_the_worker_unless_it_is_told_not_to(client, user, problem):
    def work():
        with closing(connections["default"]):
            wait_for(Job.objects.filter(kind="write-lp").exists)
            work_until_idle()

    client.defaults["HTTP_AUTHORIZATION"] = f"Bearer {Token.issue(user)}"
    address = f"/api/problems/{problem.pk}/model"
    assert client.get(address, {"format": "mps", "wait": "false"}).status_code == 202
    (thread := threading.Thread(target=work)).start()
    assert client.get(address).text == to_text(problem.load(), "lp")
    thread.join()


@pytest.mark.parametrize("model", [WORKSHOP, INFEASIBLE, UNBOUNDED], ids=range(3))
def test_pages_about_a_heavy_problem_never_load_its_matrix(signed_in, user, monkeypatch, model):
    def tables(run):
        return {key: list(table) for key, table in full_answer(run.solve).tables.items()}

    expected = tables(solved(services.create_from_text(user, model)))
    monkeypatch.setattr(models, "HEAVY_NONZEROS", 0)
    monkeypatch.setattr(models, "SMALL_ENTRIES", 0)
    run = solved(problem := services.create_from_text(user, model))
    plan = plans.start(user, problem)
    work_until_idle()
    plan.refresh_from_db()
    name = problem.load().column_names[0]

    with monkeypatch.context() as in_requests:
        models._plain.cache_clear()
        in_requests.delattr(models, "_whole")
        np.testing.assert_equal(tables(run), expected)
        for page in ("answer/", "answer.csv", f"what-if/?change=cost&name={name}"):
            assert signed_in.get(f"/runs/{run.pk}/{page}").status_code == 200
        assert signed_in.get(plan.get_absolute_url()).status_code == 200
        if plan.has_plan:
            assert full_answer(plan).tables["constraints"][:1][0]["activity"] == 80
        asked = ask_what_if(run.solve, "upper", name, 1)
        assert services.set_sense(problem, not problem.maximize).profile.features["rows"] > 0
    work_until_idle()
    asked.refresh_from_db()
    assert asked.outcome in ("optimal", "infeasible")


def test_a_dense_matrix_gives_the_same_figures_in_blocks(monkeypatch):
    monkeypatch.setattr(rounding, "BLOCK_CELLS", 1000)
    x = np.random.default_rng(1).choice([0, 5e-15, -1], DENSE.columns)
    np.testing.assert_allclose(rounding.row_sizes(DENSE, x), np.abs(DENSE.A) @ np.abs(x))
    assert (rounding.matters(DENSE, x) == (x != 0)).all()
