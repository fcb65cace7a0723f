import re

import pytest
from django.core.management import CommandError, call_command
from django.db import DatabaseError, connection

from dss.learning.exchange.importing import import_csv
from dss.learning.exchange.reading import Refused
from dss.learning.exchange.storing import Batch
from dss.problems.models import Problem
from dss.runs.models import Machine, Run, Trial
from dss.runs.services import start_run
from tests.dss.learning.support import TRIALS, as_csv, exported, lines, upload
from tests.dss.support import FOUR, work_until_idle
from tests.recommender.synthetic import DUAL, WIDE

pytestmark = pytest.mark.usefixtures("transactional_db")

PLAIN = as_csv(lines("Café"))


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


def test_an_import_that_is_overtaken_by_another_stores_nothing_twice(monkeypatch):
    def overtaken(*arguments):
        assert not connection.in_atomic_block
        monkeypatch.undo()
        import_csv(as_csv(lines()[:2]).encode())
        return Batch(*arguments)

    monkeypatch.setattr("dss.learning.exchange.importing.Batch", overtaken)
    slower = import_csv(as_csv(lines()).encode())
    assert (slower.new, slower.duplicates) == (1, 2)
    assert (Trial.objects.count(), Problem.objects.count()) == (3, 1)


def test_an_import_that_fails_halfway_leaves_nothing(monkeypatch):
    monkeypatch.setattr("dss.learning.exchange.storing.insert_statement", lambda *_: "nonsense")
    with pytest.raises(DatabaseError):
        import_csv(PLAIN.encode())
    assert not any(model.objects.exists() for model in (Problem, Run, Trial, Machine))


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
