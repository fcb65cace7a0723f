"""A trial that another method had to finish has an answer, but no credit for it."""

import csv
from dataclasses import replace

import pytest
from django.utils import timezone

from dss.api.models import Token
from dss.experiments.standings import compare
from dss.learning.exchange.importing import import_csv
from dss.learning.exchange.reading import Refused
from dss.learning.trials import history_until
from dss.reports.pdf import render_pdf
from dss.reports.services import report_of
from dss.runs.models import Run, Trial
from recommender.assessment.subjects import Subject
from recommender.history import ANSWERED, FAILED, RESCUED
from recommender.space import NUMBERS
from solver.racing import timing
from solver.racing.study import Study
from solver.result import Seconds
from tests.dss.learning.support import as_csv, exported, lines
from tests.dss.support import FOUR, pdf_text, solved, text_of

LUCKY = FOUR[0]


@pytest.fixture(autouse=True)
def lucky_rescue(monkeypatch):
    """LUCKY is always rescued, and so quickly that it would otherwise win."""
    solve = timing.solve

    def rescuing(problem, combination=None, *args, **kwargs):
        result = solve(problem, combination, *args, **kwargs)
        if combination == LUCKY:
            return replace(result, rescued=True, seconds=Seconds(total=1e-6))
        return result

    monkeypatch.setattr(timing, "solve", rescuing)


def lessons():
    """The outcomes of the site's four latest trials, as the recommender gets them."""
    history = history_until(timezone.now())
    found = dict(zip(history.numbers[-4:].tolist(), history.outcomes[-4:].tolist(), strict=True))
    return [found[NUMBERS[combination]] for combination in FOUR]


def test_it_is_shown_as_rescued_and_does_not_win(signed_in, user, problem):
    run = solved(problem, FOUR)
    report = report_of(run)
    assert report.winner.combination != LUCKY == report.ranked[-1].combination
    assert run.best_seconds > 1e-6
    for text in (text_of(signed_in.get(run.get_absolute_url())), pdf_text(render_pdf(report))):
        assert "3 optimal, 1 rescued" in text
        assert "another method had to finish it, so it cannot win" in text

    rows = csv.DictReader(signed_in.get(f"/runs/{run.pk}/trials.csv").text.splitlines())
    assert [row["rescued"] for row in rows] == ["False", "False", "False", "True"]
    token = {"Authorization": f"Bearer {Token.issue(user)}"}
    trials = signed_in.get(f"/api/runs/{run.pk}/trials", headers=token).json()["items"]
    assert [trial["rescued"] for trial in trials] == [False, False, False, True]
    last = compare(Run.objects.all(), "combination").standings[-1]
    assert (last.methods, last.wins, last.failures) == (vars(LUCKY), 0, 1)


def test_alone_it_gives_the_answer_but_no_time_to_beat(signed_in, problem):
    run = solved(problem, [LUCKY])
    assert (run.outcome, run.best_seconds, report_of(run).winner) == ("optimal", None, None)
    page = text_of(signed_in.get(run.get_absolute_url()))
    for text in (page, pdf_text(render_pdf(report_of(run)))):
        assert "The maximum is" in text
        assert "so another method finished the solve" in text


def test_in_a_study_it_sets_no_time_to_beat(problem):
    study = Study(problem.load(), 60, race=True)
    [trial] = study.measure([LUCKY])
    assert (trial.rescued, study.answer.status, study.time_to_beat()) == (True, "optimal", None)


def test_it_teaches_as_a_failure_also_after_export_and_import(problem):
    solved(problem, FOUR)
    assert lessons() == [FAILED, ANSWERED, ANSWERED, ANSWERED]
    file = as_csv(exported()).encode()
    problem.delete()
    assert import_csv(file).new == 4
    assert lessons() == [FAILED, ANSWERED, ANSWERED, ANSWERED]
    assert Run.objects.get().best_seconds > 1e-6


def test_the_starter_history_records_it_as_rescued():
    assert Subject("tiny", "tiny", ("dense", 5)).run(LUCKY, 1)[0] == RESCUED


def test_a_file_without_the_column_is_still_read(db):
    older = as_csv(lines()).replace(",rescued\r\n", "\r\n").replace(",\r\n", "\r\n")
    assert import_csv(older.encode()).new == Trial.objects.filter(rescued=False).count() == 3


def test_only_an_answer_can_be_rescued(db):
    with pytest.raises(Refused, match="only a trial with an answer"):
        import_csv(as_csv(lines(status="time_limit", rescued=True)).encode())
