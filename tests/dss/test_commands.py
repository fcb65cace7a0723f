import csv
import json
import os
import re
import sys
from fractions import Fraction

import pytest

import solver
from dss import cli
from solver import racing
from solver.racing.study import Study
from tests.dss.support import (
    CASES,
    FOUR,
    INFEASIBLE,
    UNBOUNDED,
    WORKSHOP,
    hard_problem,
    pdf_text,
    pivotlab,
)

MODEL = CASES / "sense-only-in-comment.mps"


@pytest.fixture
def command(monkeypatch, capsys):
    """Runs the command in this process, and gives its exit code, output and errors."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["pivotlab", *map(str, arguments)])
        monkeypatch.setattr("signal.signal", lambda *_: None)
        with pytest.raises(SystemExit) as stop:
            cli.main()
        return stop.value.code, *capsys.readouterr()

    return run


def test_solve_prints_json_with_the_warning(command):
    code, output, _ = command("solve", MODEL, "--json", "--algorithm", "exterior", "--values")
    answer = json.loads(output)
    assert (code, answer["status"], answer["algorithm"]) == (0, "optimal", "exterior")
    assert answer["objective"] == pytest.approx(54)
    assert "sense" in answer["warnings"][0].lower()
    assert list(answer["values"]) == solver.read(MODEL).column_names


def test_solve_gives_the_interior_point_methods_own_figures(command):
    answer = json.loads(command("solve", MODEL, "--algorithm", "interior", "--json")[1])
    steps, pivots = answer["interior_iterations"], answer["crossover_iterations"]
    assert answer["iterations"] == steps + pivots and steps > 0
    assert 0 < answer["seconds"]["interior"] < answer["seconds"]["total"]
    output = command("solve", MODEL, "--algorithm", "interior")[1]
    assert f"({steps} interior, {pivots} in crossover)" in output
    assert "ordering" in output and "Phase I" not in output


def test_auto_names_its_winner_and_can_prove_exactly(command):
    answer = json.loads(command("solve", MODEL, "--auto", "--cores", 2, "--exact", "--json")[1])
    assert (answer["objective"], answer["proof"]) == (54, "exact")
    assert Fraction(answer["exact_objective"]) == 54
    assert answer.items() >= answer["winner"].items()
    assert answer["winner"] not in answer["rivals"]


def test_auto_shows_its_progress_on_a_terminal(command, tmp_path, monkeypatch):
    solver.write(hard_problem(), path := tmp_path / "hard.npz")
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    code, output, errors = command("solve", path, "--auto", "--cores", 2, "--time-limit", 2)
    assert (code, "time_limit" in output, "Also tried" in output) == (0, True, True)
    assert re.search(r"\r(dual|revised|exterior|interior)", errors)


def test_any_status_is_a_success(command):
    code, output, errors = command("solve", CASES / "infeasible-crossed-bounds.mps")
    assert code == 0
    assert "infeasible" in output
    assert "stock" in errors.lower()


@pytest.mark.parametrize(
    ("arguments", "word"),
    [
        (["solve", CASES / "duplicate-entry.mps"], "line"),
        (["solve", CASES / "absent.mps"], "absent.mps"),
        (["solve", CASES], "directory"),
        (["solve", MODEL, "--scaling", "bad"], "equilibration"),
        (["solve", MODEL, "--algorithm", "dual", "--pivoting", "bland"], "cannot use"),
        (["solve", MODEL, "--time-limit", "nan"], "above zero"),
        (["solve", MODEL, "--auto", "--update", "lu"], "leave out --update"),
        (["solve", MODEL, "--auto", "--no-presolve"], "leave out --no-presolve"),
        (["solve", MODEL, "--auto", "--cores", "0"], "above zero"),
        (["solve", MODEL, "--cores", "2"], "needs --auto"),
        (["study", MODEL, "--paper", "--algorithm", "dual"], "paper"),
        (["study", MODEL, "--csv", CASES / "absent" / "out.csv"], "no folder"),
        (["study", MODEL, "--every-trial"], "needs --pdf"),
        (["study"], "FILE"),
    ],
)
def test_a_refusal_is_one_line_and_exit_code_2(command, arguments, word):
    code, output, errors = command(*arguments)
    assert (code, output, errors.count("\n")) == (2, "", 1)
    assert word in errors


def test_study_writes_json_csv_and_pdf_without_a_database(tmp_path):
    files = ["--csv", tmp_path / "out.csv", "--pdf", tmp_path / "out.pdf"]
    methods = ["--update", "pfi", "--update", "lu", "--scaling", "entropy", "--pivoting", "queue"]
    done = pivotlab(tmp_path / "home", "study", MODEL, "--race", "--json", *methods, *files)
    assert (done.returncode, done.stderr) == (0, "")
    trials = json.loads(done.stdout)["trials"]
    assert {(trial["algorithm"], trial["update"]) for trial in trials} == {
        (algorithm, update) for algorithm in ("revised", "exterior") for update in ("pfi", "lu")
    }
    assert trials[0]["objective"] == pytest.approx(54)
    # On a busy machine the race may stop a trial, and one that was stopped ties with none.
    longest = 1.1 * trials[0]["seconds"]["total"]
    ties = [one["status"] == "optimal" and one["seconds"]["total"] <= longest for one in trials[1:]]
    assert [trial["tied"] for trial in trials] == [any(ties), *ties]
    assert len(list(csv.DictReader((tmp_path / "out.csv").read_text().splitlines()))) == 4
    assert "The maximum is 54" in pdf_text((tmp_path / "out.pdf").read_bytes())
    assert [path.name for path in (tmp_path / "home").iterdir()] == ["cache"]  # of the model


@pytest.mark.parametrize(
    ("model", "sentence"),
    [
        (WORKSHOP, "One more unit of labour is worth 11.25, up to 120 (now 80)."),
        (INFEASIBLE, "The constraint demand must be at least 10."),
        (UNBOUNDED, "sold can grow without limit."),
    ],
    ids=["optimal", "infeasible", "unbounded"],
)
def test_the_pdf_of_a_study_says_what_matters(command, tmp_path, model, sentence):
    (tmp_path / "model.lp").write_text(model)
    methods = ["--algorithm=revised", "--update=pfi", "--scaling=none", "--pivoting=dantzig"]
    command("study", tmp_path / "model.lp", *methods, "--pdf", tmp_path / "out.pdf")
    assert sentence in pdf_text((tmp_path / "out.pdf").read_bytes())


@pytest.mark.skipif(sys.platform != "linux" or sys.version_info >= (3, 14), reason="needs fork")
def test_a_study_outlives_a_trial_that_kills_its_process(monkeypatch):
    run_trial = racing.run_trial

    def crash_on_first(problem, combination, *args, **kwargs):
        if combination == FOUR[0]:
            os._exit(1)
        return run_trial(problem, combination, *args, **kwargs)

    monkeypatch.setattr("solver.racing.study.run_trial", crash_on_first)
    measured = Study(solver.read(MODEL), 60, race=False).measure(FOUR)
    assert sorted((one.combination, one.status) for one in measured) == sorted(
        zip(FOUR, ["failed", "optimal", "optimal", "optimal"], strict=True)
    )


def test_a_bad_variable_is_named(tmp_path):
    done = pivotlab(tmp_path, "serve", PIVOTLAB_WORKERS="many")
    assert done.returncode == 2
    assert "PIVOTLAB_WORKERS" in done.stderr


def test_solve_gives_the_exact_optimum_only_when_asked(command, tmp_path):
    (path := tmp_path / "third.lp").write_text("Minimize\n x\nSubject To\n 0.3 x >= 0.1\nEnd")
    exact = json.loads(command("solve", path, "--exact", "--json")[1])
    assert (exact["exact_objective"], exact["proof"], exact["rescued"]) == ("1/3", "exact", False)
    plain = json.loads(command("solve", path, "--json")[1])
    assert (plain["exact_objective"], plain["proof"]) == (None, "floating-point")
    assert "Exactly     1/3\n" in command("solve", path, "--exact")[1]

    path.write_text(INFEASIBLE)
    none = json.loads(command("solve", path, "--exact", "--json")[1])
    assert (none["status"], none["exact_objective"], none["proof"]) == ("infeasible", None, "exact")
