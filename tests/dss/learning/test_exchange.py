import re
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from django.core.management import CommandError, call_command
from django.db import DatabaseError, connection, connections

from dss.database import locks
from dss.jobs import blobs
from dss.learning.exchange import storing
from dss.learning.exchange.exporting import export_csv
from dss.learning.exchange.importing import import_csv
from dss.learning.exchange.reading import Refused
from dss.operations.admin import records
from dss.problems.models import Problem
from dss.runs.models import Machine, Run, Trial
from dss.runs.services import start_run
from tests.dss.learning.support import TRIALS, as_csv, exported, lines, upload
from tests.dss.support import FOUR, text_of, work_until_idle
from tests.recommender.synthetic import DUAL, WIDE

pytestmark = pytest.mark.usefixtures("transactional_db")

PLAIN = as_csv(lines("Café"))
MANY = as_csv([one for run in range(10) for one in lines(f"plan {run % 5}", run=run)]).encode()


def refusal(data):
    with pytest.raises(Refused) as caught:
        import_csv(data if isinstance(data, bytes) else data.encode())
    return caught.value.messages


def test_an_export_comes_back_whole_and_only_once(staff, user, problem):
    Problem.objects.update(name='=cmd(), "x"')
    run = start_run(user, problem, FOUR)
    work_until_idle()
    run.trials.filter(position=0).update(excluded=True)
    run.trials.filter(position=1).update(status="time_limit", time_limit=0.5)
    run.trials.filter(position=2).update(status="failed", machine=None, solver_version="")
    reply = staff.get(f"{TRIALS}export/")
    text, before = reply.getvalue().decode(), exported()
    assert reply.streaming
    assert before[0]["problem"] == '\'=cmd(), "x"'
    assert re.fullmatch("user-[0-9a-f]{10}", before[0]["account"])

    assert "Imported 0 trials; skipped 4 duplicates" in upload(staff, text).text
    problem.delete()
    assert "Imported 4 trials" in upload(staff, text).text
    assert "Imported 0 trials; skipped 4 duplicates" in upload(staff, text).text
    assert exported() == before
    assert Problem.objects.get().name == '=cmd(), "x"'


def test_the_command(tmp_path, capsysbinary):
    file = tmp_path / "trials.csv"
    file.write_bytes(PLAIN.encode())
    call_command("history", "import", file)
    assert capsysbinary.readouterr().out == b"Imported 3 trials.\n"
    call_command("history", "export")
    assert import_csv(capsysbinary.readouterr().out).duplicates == 3
    file.write_bytes(b"no table")
    with pytest.raises(CommandError, match="Line 1: the header lacks"):
        call_command("history", "import", file)


@pytest.mark.parametrize("ids_in_bulk", [True, False])
def test_a_file_that_has_grown_adds_only_its_new_lines(monkeypatch, ids_in_bulk):
    monkeypatch.setattr(type(connection.features), "can_return_rows_from_bulk_insert", ids_in_bulk)
    import_csv(as_csv(lines()[:2]).encode())
    again = import_csv(
        as_csv(lines() + lines() + [one | {"run": "2", "features": ""} for one in lines()]).encode()
    )
    assert (again.new, again.duplicates, Problem.objects.count()) == (4, 5, 1)


def test_imports_at_the_same_time_store_nothing_twice():
    def one(data):
        with closing(connections["default"]):
            return import_csv(data).new

    with ThreadPoolExecutor(3) as pool:
        assert sorted(pool.map(one, [MANY] * 3)) == [0, 0, 30]
    assert (Trial.objects.count(), Problem.objects.count()) == (30, 5)


@pytest.fixture
def after_each_batch(monkeypatch):
    """A transaction for each run, and a list of what to call between them."""
    calls = []
    monkeypatch.setattr(storing, "BATCH_TRIALS", 1)
    monkeypatch.setattr(locks, "give_way", lambda: calls and calls.pop(0)())
    return calls


def test_an_import_holds_no_lock_between_batches_and_shows_only_when_whole(after_each_batch):
    def look():
        seen.append((connection.in_atomic_block, Trial.objects.count(), len(exported())))

    seen = []
    after_each_batch += [look] * 10
    import_csv(MANY)
    assert seen == [(False, stored, 0) for stored in range(3, 31, 3)]
    assert len(exported()) == 30


def fail():
    raise DatabaseError("the disk is full")


def test_an_import_that_fails_halfway_leaves_nothing(after_each_batch):
    after_each_batch += [tuple, tuple, fail]
    with pytest.raises(DatabaseError):
        import_csv(MANY)
    assert not any(model.objects.exists() for model in (Problem, Run, Trial, Machine))


def test_what_a_killed_import_left_goes_with_the_next(after_each_batch, monkeypatch):
    import_csv(as_csv(lines("plan 0", run="earlier")).encode())
    after_each_batch += [tuple, tuple, fail]
    with monkeypatch.context() as killed, pytest.raises(DatabaseError):
        killed.setattr(storing, "discard_unfinished", lambda: None)
        import_csv(MANY)
    assert (Trial.objects.count(), len(exported())) == (12, 3)
    assert import_csv(PLAIN.encode()).new == 3
    assert sorted(Problem.objects.values_list("name", flat=True)) == ["Café", "plan 0"]
    assert Trial.objects.count() == len(exported()) == 6


def test_the_admin_leaves_a_large_file_to_a_worker(staff, monkeypatch):
    monkeypatch.setattr(records, "INLINE_BYTES", 0)
    monkeypatch.setattr(blobs, "PIECE_BYTES", 1000)
    upload(staff, PLAIN + "a,b\n")
    assert "Left to a worker" in text_of(upload(staff, MANY.decode()))
    assert not Trial.objects.exists()
    work_until_idle()
    page = text_of(staff.get(f"{TRIALS}import/"))
    assert "history.csv: Imported 30 trials." in page
    assert "Nothing was imported. Line 5: it has 2 cells" in page
    assert blobs.Blob.objects.abandoned().count() == blobs.Blob.objects.count() == 2


@pytest.mark.parametrize("run", ["", "7"])
def test_whole_numbers_that_a_spreadsheet_gave_decimals_mean_the_same(run):
    import_csv(as_csv(lines(run=run, iterations=12, excluded=0)).encode())
    saved = lines(run=run and "7.0", solver_version="1.0", iterations="12,0", excluded="0.0")
    assert import_csv(as_csv(saved, delimiter=";").encode()).duplicates == 3
    import_csv(as_csv(lines(run="next", solver_version="1,00"), delimiter=";").encode())
    import_csv(as_csv(lines(run="other", solver_version="0.1.0")).encode())
    assert [one["solver_version"] for one in exported()[::3]] == ["1", "1", "0.1.0"]


def test_a_name_with_a_guarded_formula_comes_back_as_it_was():
    import_csv(as_csv(lines("a;=2+3")).encode())
    text = b"".join(export_csv(Trial.objects.all()))
    assert b"a;'=2+3" in text
    Problem.objects.all().delete()
    import_csv(text)
    assert Problem.objects.get().name == "a;=2+3"


def test_every_error_is_given_by_line_and_nothing_is_stored():
    faults = [
        ({"seconds": "nan"}, "seconds must be a number above zero"),
        ({"seconds": "-1"}, "not '-1'"),
        ({"seconds": "1,5"}, "not '1,5'"),
        ({"scaling": "magic"}, "unknown scaling 'magic'"),
        ({"pivoting": "bland"}, "cannot use the pivoting rule"),
        ({"status": "cancelled"}, "unknown status 'cancelled'"),
        ({"presolve": "perhaps"}, "presolve must be true or false"),
        ({"iterations": "1.234"}, "iterations must be a whole number"),
        ({"measured_at": "01/02/2026"}, "measured_at must be empty or like"),
        ({"machine": ""}, "machine is empty"),
        ({"problem": "x" * 256}, "longer than 255"),
        ({"features": "[1]"}, "must be a JSON object"),
        ({"features": '{"rows": 1}'}, "features lacks columns"),
        ({"features": lines(features=WIDE | {"rows": 1e99})[0]["features"]}, "rows cannot be"),
        ({"features": lines(features=WIDE)[0]["features"]}, "already has other features"),
        ({"seconds": 7}, "with another result"),
    ]
    good = lines()
    messages = refusal(as_csv(good + [good[0] | cells for cells, _ in faults]))
    for line, (message, (_, cause)) in enumerate(zip(messages, faults, strict=True), start=5):
        assert message.startswith(f"Line {line}: ")
        assert cause in message
    assert not any(model.objects.exists() for model in (Problem, Run, Trial, Machine))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "Line 1: the header lacks problem, machine"),
        (PLAIN.replace("seconds", "time"), "Line 1: the header lacks seconds."),
        (PLAIN.replace("family", "status"), "Line 1: the header repeats status."),
        (PLAIN.encode("cp1252"), "Line 2: this is not UTF-8 text"),
        (PLAIN + "a,b\n", "Line 5: it has 2 cells"),
        (as_csv([lines()[0] | {"features": ""}]), "Line 2: no line gives the features of 'plan'"),
    ],
    ids=["empty", "missing", "repeated", "code page", "short", "no features"],
)
def test_a_file_that_cannot_be_understood(data, message):
    assert refusal(data)[0].startswith(message)


@pytest.mark.parametrize(
    "data",
    [
        PLAIN.encode("utf-8-sig"),
        as_csv(lines("Café"), delimiter="\t").encode("utf-16"),
        ("sep=;\n" + as_csv(lines("Café"), delimiter=";").replace(";0.05;", ";0,05;")).encode(),
        ("Our trials\n\n" + PLAIN.replace("\r\n", "\r,,,\r").replace("True", "TRUE")).encode(),
        PLAIN.replace("solver_version", " Solver Version").encode(),
        PLAIN.replace("é", "e\N{COMBINING ACUTE ACCENT}", 1).encode(),
    ],
    ids=["mark", "utf-16", "semicolons", "title and gaps", "header", "accent"],
)
def test_files_as_spreadsheets_save_them(data):
    import_csv(data)
    stored = Trial.objects.order_by("pk")
    assert [trial.total_seconds for trial in stored] == [1.0, 2.0, 0.05]
    assert (stored[0].combination, stored[0].run.problem.name) == (DUAL, "Café")
