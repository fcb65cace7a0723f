"""What a person gave us is kept, and is theirs to download."""

import gzip

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from dss.accounts.limits import stored_bytes
from dss.api.models import Token
from dss.problems import services
from dss.problems.models import Original, Problem
from tests.dss.support import WORKSHOP, pivotlab, same_database, solved, work_until_idle

WHOLE_NUMBERS = WORKSHOP.replace("End", "General\n chairs\nEnd").encode()


def upload(user, content, name="plan.lp"):
    return services.create_from_file(user, SimpleUploadedFile(name, content))


def original_of(client, problem):
    return client.get(f"/problems/{problem.pk}/original")


@pytest.mark.parametrize("inline_bytes", [0, 10_000], ids=["by a worker", "at once"])
def test_an_upload_comes_back_byte_for_byte(signed_in, user, monkeypatch, inline_bytes):
    monkeypatch.setattr(services, "INLINE_BYTES", inline_bytes)
    problem = upload(user, packed := gzip.compress(WHOLE_NUMBERS), "plan.lp.gz")
    work_until_idle()

    assert "Download original" in signed_in.get(problem.get_absolute_url()).text
    reply = original_of(signed_in, problem)
    assert reply.content == packed
    assert reply["Content-Disposition"] == 'attachment; filename="plan.lp.gz"'
    assert stored_bytes(user) == len(packed) + len(Problem.objects.get().file.content)


def test_the_api_keeps_and_gives_it(client, user):
    client.defaults["HTTP_AUTHORIZATION"] = f"Bearer {Token.issue(user)}"
    file = SimpleUploadedFile("plan.lp", WHOLE_NUMBERS)
    made = client.post("/api/problems", {"file": file}).json()
    assert made["has_original"]
    assert client.get(f"/api/problems/{made['id']}/original").content == WHOLE_NUMBERS


def test_a_typed_model_survives_a_change_of_sense_and_goes_with_a_copy(signed_in, user):
    problem = services.create_from_text(user, WORKSHOP, '<b>"a"\r\n../b')
    solved(services.set_sense(problem, False))
    copy = services.set_sense(problem, True)
    assert copy != problem
    for each in (problem, copy):
        reply = original_of(signed_in, each)
        assert (reply.text, reply["Content-Type"]) == (WORKSHOP, "application/octet-stream")
        assert reply["Content-Disposition"] == 'attachment; filename="b-a-..-b.lp"'


def test_an_original_that_does_not_fit_is_refused(signed_in, settings):
    settings.PIVOTLAB_USER_STORAGE_BYTES = 20_000
    file = SimpleUploadedFile("plan.lp", b"\\ a comment\n" * 2000 + WHOLE_NUMBERS)
    assert "make room" in signed_in.post("/problems/upload/", {"file": file}).text
    assert not Problem.objects.exists()


def test_a_problem_without_one_offers_none(signed_in, user, problem):
    made = services.create(user, problem.load())
    assert "Download original" not in signed_in.get(made.get_absolute_url()).text
    assert original_of(signed_in, made).status_code == 404


def test_a_backup_holds_it(user, tmp_path):
    upload(user, WHOLE_NUMBERS)
    assert pivotlab(tmp_path, "backup", tmp_path / "file", **same_database()).returncode == 0
    Problem.objects.all().delete()
    assert not Original.objects.exists()
    pivotlab(tmp_path, "restore", tmp_path / "file", "--replace", **same_database())
    assert bytes(Original.objects.get().content) == WHOLE_NUMBERS
