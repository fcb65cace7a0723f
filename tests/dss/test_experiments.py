import gzip
import io
import random
import tarfile
import zipfile
from contextlib import suppress

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

import solver
from dss.accounts.limits import stored_bytes
from dss.experiments import tasks
from dss.experiments.models import Experiment
from dss.jobs.models import Job
from dss.problems import library
from dss.problems.examples import WORKBOOK
from dss.problems.models import Problem
from dss.problems.services import create_from_text
from dss.runs import worker
from dss.runs.models import Run, Trial
from solver import formats
from solver.formats import archives
from tests.dss.support import FOUR, INFEASIBLE, WORKSHOP, solved, text_of, work_until_idle

TWO_RULES = {
    "algorithm": "revised",
    "scaling": "equilibration",
    "update": "pfi",
    "pivoting": ["dantzig", "bland"],
    "mode": "full",
    "time_limit": 10,
}
MODEL = WORKSHOP.encode()
THREE = {f"{name}.lp": MODEL for name in "abc"}


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def tarred(files, packing=""):
    """A file without content is a link."""
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode=f"w:{packing}") as archive:
        for name, content in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(content or b"")
            if content is None:
                member.type, member.linkname = tarfile.SYMTYPE, "a.lp"
            archive.addfile(member, io.BytesIO(content or b""))
    return buffer.getvalue()


def submit(client, files=(), **fields):
    uploads = [SimpleUploadedFile(name, content) for name, content in dict(files).items()]
    return client.post("/experiments/new/", TWO_RULES | {"uploads": uploads} | fields)


def finished(client, files=(), **fields):
    address = submit(client, files, **fields).url
    work_until_idle()
    return client.get(address)


def faults(page):
    return {str(entry): entry.error for entry in page.context["faults"]}


def names():
    return sorted(Problem.objects.values_list("name", flat=True))


@pytest.mark.parametrize("pack", [zipped, lambda files: tarred(files, "gz")], ids=["zip", "tar"])
def test_an_archive_is_read_by_workers_and_its_bad_files_are_named(signed_in, pack):
    files = {
        "set/workshop.lp": MODEL,
        "set/deep/Ωμέγα.lp.gz": gzip.compress(INFEASIBLE.encode()),
        "../../book.xlsx": WORKBOOK.read_bytes(),
        "set/<b>notes.txt": b"Dear reader",
        "set/inner.zip": zipped(THREE),
        "set/._workshop.lp": b"\0",
        "__MACOSX/set/x": b"\0",
    }
    address = submit(signed_in, {"set": pack(files), "loose.lp": MODEL, "empty.lp": b""}).url
    assert set(Problem.objects.values_list("status", flat=True)) == {"reading"}
    assert "Getting the problems ready" in signed_in.get(address).text
    work_until_idle()
    page = signed_in.get(address)
    assert names() == ["book", "loose", "workshop", "Ωμέγα"]
    assert set(faults(page)) == {"empty.lp", "set/<b>notes.txt", "set/inner.zip"}
    assert "set/<b>notes.txt: line 1: this is not a model" in text_of(page)
    assert "2 combinations on 4 problems" in text_of(page)
    assert "Performance profile over 4 problems" in text_of(page)
    assert "missing" not in page.text
    assert Trial.objects.filter(state="done").count() == 8
    assert signed_in.get(address, headers={"HX-Request": "true"})["HX-Refresh"]


def test_a_name_that_is_not_text_does_no_harm(signed_in):
    page = finished(signed_in, {"set.tar": tarred({"caf\udce9.lp": MODEL, "\udcff\n" * 300: b"?"})})
    assert names()[0].startswith("caf") and len(names()) == len(faults(page)) == 1


def members(content, **limits):
    with archives.opened(io.BytesIO(content), formats.Limits(**limits), 4) as archive:
        found = {}
        for member in archive.members if archive else []:
            try:
                with member.unpacked(formats.Limits(**limits)) as file:
                    found[member.name] = file.read()
            except solver.ReadError as error:
                found[member.name] = str(error)
        return archive and (found, archive.fault)


def test_a_single_model_is_not_taken_for_an_archive():
    npz = formats.to_npz(formats.read_bytes(MODEL))
    for content in (MODEL, gzip.compress(MODEL), zipped({"a": MODEL}), npz, WORKBOOK.read_bytes()):
        assert members(content) is None


def test_hidden_files_are_passed_over():
    files = {"a.lp": MODEL, ".gitignore": b"", "set\\.git\\config": b"", "set/": b""}
    assert members(zipped(files)) == ({"a.lp": MODEL}, "")


@pytest.mark.parametrize("packing", ["", "bz2", "xz"])
def test_a_link_in_a_tar_archive_is_not_followed(packing):
    found = {"a.lp": MODEL, "b.lp": "it is a link or a device, not a file"}
    assert members(tarred({"a.lp": MODEL, "b.lp": None}, packing)) == (found, "")


@pytest.mark.parametrize("pack", [zipped, lambda files: tarred(files, "gz")], ids=["zip", "tar"])
def test_an_archive_is_held_to_the_limits(pack):
    with pytest.raises(solver.ReadError, match="unpacked, the file is larger"):
        members(pack(dict.fromkeys("abc", bytes(40_000))), unpacked_bytes=100_000)
    with pytest.raises(solver.ReadError, match="holds 5 files, and there is room for 4"):
        members(pack(dict.fromkeys("abcde", MODEL)))
    found, _ = members(pack({"a": MODEL, "b": bytes(2000)}), file_bytes=1000)
    assert found == {"a": MODEL, "b": "the file is larger than the limit of 1 kB"}


@pytest.mark.parametrize("length", [1024, 1100, 1600])
def test_a_tar_archive_that_is_cut_short_says_so(length):
    found, fault = members(tarred(THREE)[:length])
    assert found["a.lp"] == MODEL and "cut short" in fault


@pytest.mark.parametrize("content", [zipped(THREE), tarred(THREE)[:4096]], ids=["zip", "tar"])
def test_damage_anywhere_is_a_read_error_at_worst(content):
    rng, refusals = random.Random(1), 0
    for _ in range(400):
        damaged = bytearray(content)
        for _ in range(3):
            damaged[rng.randrange(len(damaged))] = rng.randrange(256)
        refusals += 1
        with suppress(solver.ReadError):
            refusals -= members(bytes(damaged)) == (THREE, "")
    assert refusals > 100


def test_each_file_of_an_archive_counts_as_an_upload(signed_in, settings):
    settings.PIVOTLAB_UPLOADS_PER_HOUR = 3
    page = finished(signed_in, {"set.zip": zipped(THREE)})
    assert names() == ["a", "b"] and "Too many uploads" in faults(page)["c.lp"]
    assert "Too many uploads" in submit(signed_in, THREE).text
    assert Experiment.objects.count() == 1


def test_what_is_unpacked_counts_toward_storage(signed_in, user, settings):
    settings.PIVOTLAB_USER_STORAGE_BYTES = 20_000
    padded = MODEL + b"\n" * 30_000
    page = finished(signed_in, {"set.zip": zipped({"large.lp": padded, "small.lp": MODEL})})
    assert names() == ["small"] and "Delete some problems" in faults(page)["large.lp"]
    assert stored_bytes(user) < 20_000
    assert "Delete some problems" in submit(signed_in, {"large.lp": padded}).text


def test_what_the_queue_has_no_room_for_is_missing_and_can_be_run_later(signed_in, settings):
    settings.PIVOTLAB_USER_QUEUED_TRIALS = 5
    assert "You can have 5 trials waiting" in submit(signed_in, THREE).text
    page = finished(signed_in, {"set.zip": zipped(THREE)})
    assert "You can have 5 trials waiting" in faults(page)["c"]
    assert "Run the 2 missing trials" in text_of(page)
    assert [one.failures for one in page.context["comparison"].ranked] == [0, 0]
    for _ in range(2):
        signed_in.post(f"{page.request['PATH_INFO']}complete/")
    work_until_idle()
    page = signed_in.get(page.request["PATH_INFO"])
    assert (faults(page), page.context["comparison"].missing, Trial.objects.count()) == ({}, 0, 6)


def test_a_file_that_keeps_failing_its_worker_costs_only_itself(signed_in, monkeypatch):
    read_file, add_file, calls = formats.read_file, tasks.add_file, []

    def fail_on_b(file, name, **options):
        if name == "b.lp":
            raise MemoryError("no room")
        return read_file(file, name, **options)

    def fail_once_midway(experiment, file, path, archive=None):
        calls.append(path)
        if calls == ["set.zip", "a.lp", "b.lp"]:
            raise OSError("interrupted")
        add_file(experiment, file, path, archive)

    monkeypatch.setattr(formats, "read_file", fail_on_b)
    monkeypatch.setattr(tasks, "add_file", fail_once_midway)
    page = finished(signed_in, {"set.zip": zipped(THREE)})
    assert (names(), faults(page)) == (["a", "c"], {"b.lp": "MemoryError: no room"})
    assert calls.count("b.lp") == 2


def test_ticked_and_tagged_problems_are_used_but_nobody_elses(signed_in, user, stranger):
    first, second, _ = (create_from_text(user, WORKSHOP, name) for name in "abc")
    theirs = create_from_text(stranger, WORKSHOP, "Confidential")
    for problem in (first, second, theirs):
        library.describe(problem, None, ["hard"])
    assert "Confidential" not in signed_in.get(f"/experiments/new/?problem={theirs.pk}").text
    assert "valid choice" in submit(signed_in, problem=theirs.pk).text
    assert "Choose some files" in submit(signed_in).text
    page = finished(signed_in, problem=first.pk, tag="hard")
    assert [problem for problem, _, _ in page.context["problems"]] == [first, second]
    again = f"/experiments/new/?like={page.context['experiment'].pk}"
    form = signed_in.get(again).context["form"]
    assert [ticked for _, ticked in form.offered()] == [True, True, False]
    assert form["pivoting"].value() == {"dantzig", "bland"}
    signed_in.force_login(stranger)
    assert signed_in.get(again).status_code == 404


@pytest.mark.parametrize("turns", range(5))
def test_cancelling_at_any_point_leaves_nothing_waiting(signed_in, turns):
    address = submit(signed_in, {"set.zip": zipped(THREE)}).url
    for _ in range(turns):
        worker.take_turn()
    signed_in.post(f"{address}cancel/")
    assert "was cancelled" in signed_in.get(address).text
    assert not Run.objects.active().exists() and not Job.objects.filter(kind="take-up-entry")
    assert names() == list("abc")[: max(0, turns - 1)]
    signed_in.post(f"{address}complete/")
    work_until_idle()
    assert Trial.objects.filter(state="done").count() == 2 * len(names())


@pytest.mark.parametrize(("ticks", "left"), [({}, 2), ({"with_problems": "on"}, 1)])
def test_deleting_takes_only_what_it_made(signed_in, problem, ticks, left):
    earlier = solved(problem)
    address = submit(signed_in, {"a.lp": MODEL, "b.lp": MODEL}, problem=problem.pk).url
    worker.take_turn()
    while len(Problem.objects.filter(status="ready")) < 2:
        worker.take_turn()
    assert "the 1 problem uploaded" in text_of(signed_in.get(f"{address}delete/"))
    signed_in.post(f"{address}delete/", ticks)
    work_until_idle()
    assert (list(Run.objects.all()), len(names())) == ([earlier], left)
    assert not Experiment.objects.exists()


def test_it_goes_on_without_a_problem_that_is_deleted(signed_in):
    address = submit(signed_in, THREE).url
    signed_in.post(f"/problems/{Problem.objects.get(name='a').pk}/delete/")
    work_until_idle()
    assert "Performance profile over 2 problems" in text_of(signed_in.get(address))


def test_compare_runs_what_is_missing_and_then_what_was_stopped(signed_in, user, problem):
    other = create_from_text(user, INFEASIBLE, "Other")
    earlier = [solved(problem, FOUR[:3]), solved(other, FOUR[1:])]
    earlier[0].trials.filter(position=0).update(status="time_limit", time_limit=0.05)
    page = text_of(signed_in.get("/compare/?by=combination"))
    assert "Run the 2 missing trials" in page and "Time the 1 stopped trial in full" in page
    address = signed_in.post("/experiments/from-comparison/").url
    work_until_idle()
    assert Trial.objects.count() == 8
    assert signed_in.post("/experiments/from-comparison/?by=update").url == "/compare/?by=update"
    signed_in.post(f"{address}complete/", {"in_full": ""})
    work_until_idle()
    standings = signed_in.get(address).context["comparison"].ranked
    assert [len(one.ratios) for one in standings] == [2] * 4 and Trial.objects.count() == 9
    signed_in.post(f"{address}delete/")
    assert set(Run.objects.all()) == set(earlier)
