"""The files that jobs make, tried on a kind of the tests' own."""

import pytest
from django.core.exceptions import ValidationError

from dss.database import locks
from dss.jobs import blobs
from dss.jobs.files import Made, MakingError, maker
from dss.jobs.models import File, Job
from dss.problems.library import describe
from dss.problems.models import Problem
from tests.dss.support import work_until_idle
from tests.dss.test_interleaving import at_each_place


@maker(
    "write-name",
    Problem,
    version=lambda problem: problem.name,
    is_quick=lambda problem: problem.name == "Quick",
)
def name_file(problem, cancelled):
    if problem.name == "Refused":
        raise ValidationError("It has the wrong name.")
    if problem.name == "Crashing":
        raise RuntimeError("out of ink")
    return problem.name.encode()


def named(problem, name):
    describe(fresh := Problem.objects.get(pk=problem.pk), name, None)
    return fresh


def made(problem):
    assert name_file.ask(problem) is None and name_file.is_under_way(problem)
    work_until_idle()
    return name_file.ask(problem).open().read()


def test_a_file_is_made_again_once_its_subject_has_changed(problem):
    assert made(named(problem, "First")) == b"First"
    assert made(named(problem, "Second")) == b"Second"
    assert File.objects.count() == 1


def test_a_quick_download_needs_no_job_and_no_room(problem):
    assert name_file.ask(named(problem, "Quick")).open().read() == b"Quick"
    assert not File.objects.exists() and not Job.objects.exists()


def test_a_large_file_goes_with_its_owner(problem, monkeypatch):
    monkeypatch.setattr(blobs, "PIECE_BYTES", 2)
    assert made(named(problem, "Large")) == b"Large"
    assert blobs.Piece.objects.count() == 3
    locks.delete(type(problem.owner).objects.all())
    assert not File.objects.exists() and blobs.Blob.objects.abandoned().exists()


def test_a_refusal_stands_and_a_crash_is_told_once(problem):
    with pytest.raises(ValidationError, match="wrong name"):
        made(refused := named(problem, "Refused"))
    with pytest.raises(ValidationError, match="wrong name"):
        name_file.ask(refused)
    with pytest.raises(MakingError, match="out of ink"):
        made(crashing := named(problem, "Crashing"))
    assert name_file.ask(crashing) is None


@pytest.mark.parametrize(("name", "last"), [("Sound", b"Sound"), ("Crashing", b"draft")])
def test_a_draft_serves_until_the_worker_has_had_its_try(problem, name, last):
    problem = named(problem, name)
    assert name_file.keep(problem, Made(b"draft", final=False))
    assert not name_file.ask(problem).final
    work_until_idle()
    assert name_file.ask(problem).final
    name_file.keep(problem, Made(b"late draft", final=False))
    assert name_file.ask(problem).open().read() == last
    assert not Job.objects.exists()


def test_a_change_or_a_deletion_during_the_work_leaves_no_stale_file(problem):
    def work():
        name_file.task.work(problem.pk, lambda: False)

    def served():
        return tuple(file.open().read() for file in name_file.stored(Problem.objects.get()))

    assert set(at_each_place(lambda: named(problem, "New"), work, served)) == {(b"New",)}
    delete = lambda: locks.delete(Problem.objects.all())  # noqa: E731
    assert not any(at_each_place(delete, work, File.objects.exists))
