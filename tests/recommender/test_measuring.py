import json
import os

import pytest

from recommender.__main__ import main
from recommender.assessment import plan
from recommender.assessment.measuring import Campaign
from recommender.assessment.scoring import TIME_LIMIT
from recommender.assessment.subjects import DISTURBED, Subject
from recommender.starter import read_records, write_records
from tests.neighbour import busy_neighbour
from tests.recommender import synthetic
from tests.recommender.synthetic import DUAL, PRIMAL, SLOW, STEADY

MODEL = """NAME tiny
ROWS
 N cost
 G need
COLUMNS
 x cost 2 need 1
 y cost 3 need 1
RHS
 rhs need 4
ENDATA
"""


@pytest.fixture
def command(tmp_path):
    """Lists two problems with the given objectives, and returns the arguments to measure them."""

    def arguments(*objectives):
        (tmp_path / "tiny.mps").write_text(MODEL)
        rows = [f"tiny.mps,own,p{at},f{at},optimal,{each}" for at, each in enumerate(objectives)]
        heading = "file,collection,name,family,status,objective"
        (tmp_path / "expected.csv").write_text("\n".join([heading, *rows]))
        return ["measure", str(tmp_path), "--no-generated", "--history", str(tmp_path / "out.gz")]

    return arguments


def test_measuring_resumes_and_can_be_evaluated(command, tmp_path, capsys):
    path = tmp_path / "out.gz"
    assert main([*command(8, 8), "--jobs", "1"]) == 0
    problems, whole = read_records(path)
    assert {trial[4:9] for trial in whole if trial.key == "own/p0"} > {
        synthetic.trial("", each, 0)[4:9] for each in plan.PANEL
    }
    kept = [trial for trial in whole if trial.key == "own/p0"]
    write_records(path, problems, kept)
    assert main([*command(8, 8), "--jobs", "2"]) == 0
    resumed = read_records(path)[1]
    assert set(kept) <= set(resumed)
    assert {trial[4:9] for trial in resumed if trial.key == "own/p1"} > {
        synthetic.trial("", each, 0)[4:9] for each in plan.PANEL
    }
    assert len(resumed) < len(whole) + 20

    capsys.readouterr()
    assert main(["evaluate", "--history", str(path), "--repeats", "1", "--json"]) == 0
    assert [group["problems"] for group in json.loads(capsys.readouterr().out)["groups"]] == [2, 2]
    assert main(["evaluate", "--history", str(path), "--repeats", "1"]) == 0
    assert "The paper's combinations, public problems: 2 in 2 families" in capsys.readouterr().out


def test_a_wrong_answer_is_reported_and_kept_as_a_failure(command, tmp_path, capsys):
    assert main([*command(9), "--jobs", "1"]) == 1
    assert "optimal 9.0 is expected" in capsys.readouterr().out
    assert {each.status for each in read_records(tmp_path / "out.gz")[1]} == {"numerical_failure"}


def test_another_machines_history_is_not_mixed_in_or_lost(command, tmp_path, capsys):
    write_records(tmp_path / "out.gz", *synthetic.records())
    before = (tmp_path / "out.gz").read_bytes()
    assert main(command(8)) == 2
    assert "give --fresh" in capsys.readouterr().err
    assert (tmp_path / "out.gz").read_bytes() == before


def test_a_folder_without_answers_is_refused(tmp_path, capsys):
    assert main(["measure", str(tmp_path)]) == 2
    assert "expected.csv" in capsys.readouterr().err


def test_a_slow_trial_is_stopped_at_its_limit():
    status, seconds, _ = Subject("big", "big", ("staircase", 3000)).run(SLOW, 0.05)
    assert status == "time_limit"
    assert seconds >= 0.05


class Crashing(Subject):
    def run(self, combination, limit):
        if combination == plan.PANEL[1]:
            os._exit(1)
        return super().run(combination, limit)


def test_a_crash_costs_one_trial(tmp_path):
    campaign = Campaign([Crashing("bad", "bad", ("dense", 5))], tmp_path / "out.gz", 3, fresh=True)
    campaign.run(60, jobs=1)
    assert campaign.complaints == [f"bad with {plan.PANEL[1]}: The solver's process died."]
    statuses = [trial.status for trial in read_records(tmp_path / "out.gz")[1]]
    assert statuses.count("numerical_failure") == 1
    assert statuses.count("optimal") >= len(plan.PANEL)


def test_a_trial_beside_a_busy_neighbour_is_disturbed():
    subject = Subject("busy", "busy", ("staircase", 3000))
    with busy_neighbour():
        assert subject.run(SLOW, 0.1)[0] == DISTURBED


class Disturbed(Subject):
    def run(self, combination, limit):
        return (DISTURBED, 9, "") if combination == plan.PANEL[1] else ("optimal", 1, "")


def test_the_history_gets_no_disturbed_trial(tmp_path):
    campaign = Campaign([Disturbed("a", "a", ("dense", 5))], tmp_path / "out.gz", 3, fresh=True)
    campaign.run(60, jobs=1)
    assert campaign.disturbed
    assert {trial.seconds for trial in read_records(tmp_path / "out.gz")[1]} == {1}


def test_the_papers_combinations_race_only_each_other():
    sheet = plan.Sheet("key", cap=3)
    sheet.add(DUAL, "optimal", 0.02)
    sheet.add(STEADY, "optimal", 0.5)
    assert (sheet.race_limit(DUAL), sheet.race_limit(PRIMAL)) == pytest.approx((0.1, 1))


def test_on_a_hard_problem_the_time_goes_to_the_algorithms_and_presolve():
    sheet, asked = plan.Sheet("key", cap=3), []
    for each_round in plan.main_rounds():
        for combination, limit in each_round(sheet):
            asked.append((combination.algorithm, combination.presolve, limit))
            wins = combination.algorithm == "interior"
            sheet.add(combination, *(("optimal", 1) if wins else ("time_limit", limit)))
    assert asked[:4] == [
        *((name, True, TIME_LIMIT) for name in ("dual", "revised", "interior")),
        ("interior", False, 2),
    ]
    assert {name for name, *_ in asked[4:]} == {"interior"}  # its second timings


def test_a_stopped_choice_gets_the_whole_limit_once():
    sheet = plan.Sheet("key", cap=3, chosen=[DUAL, PRIMAL])
    sheet.add(DUAL, "optimal", 0.1)
    sheet.add(PRIMAL, "time_limit", 0.3)
    assert list(plan.settle(sheet)) == [(PRIMAL, TIME_LIMIT)]
    sheet.add(PRIMAL, "time_limit", TIME_LIMIT)
    assert list(plan.settle(sheet)) == []
