import csv
import io
import re
from dataclasses import replace
from importlib.metadata import version

import numpy as np
import pytest

import solver
from dss.answers.lettering import SPELT_NOTE, SUPPLIED_NOTE
from dss.answers.tables import Table
from dss.commands import study
from dss.jobs.models import File
from dss.pages.formatting import duration
from dss.problems.services import create, create_from_text
from dss.reports.csv import render_csv
from dss.reports.pdf import render_pdf
from dss.reports.summary import Report
from dss.runs.services import cancel_run, start_run
from dss.sharing.models import Link
from solver import racing
from solver.racing.measurement import Measurement
from tests.dss.support import CASES, FOUR, WORKSHOP, pdf_text, solved, text_of, work_until_idle

NAME = "=1+1 <b>Ωμέγα 生产 한글"
PAPER = solver.combinations(paper=True)


@pytest.fixture
def run(user):
    problem = create(user, solver.read(CASES / "general-and-binary-sections.lp"), NAME)
    run = start_run(user, problem, FOUR, "full")
    work_until_idle()
    return run


def fetch_pdf(client, run, edition=""):
    client.post(f"/runs/{run.pk}/{edition}pdf/")
    work_until_idle()
    return client.get(f"/runs/{run.pk}/{edition}report.pdf").content


def pdf_of_values(values):
    table = Table(list(values), {"value": np.array([*values.values()])}, np.arange(len(values)))
    return render_pdf(report_of(), {"variables": table})


def took(*milliseconds, retimed=1):
    """Trials of the paper's first combinations. The first few were timed again."""
    return [
        Measurement(one, "optimal", 1.0, total_seconds=time / 1000, retimed=place < retimed)
        for place, (one, time) in enumerate(zip(PAPER, milliseconds, strict=False))
    ]


def report_of(*measurements):
    problem = solver.read(CASES / "klee-minty-6.mps")
    return Report(problem, list(measurements), len(measurements), True, 60, complete=True)


def test_the_page_and_the_pdf_give_the_answer_the_name_and_the_warning(signed_in, run):
    page = signed_in.get(run.get_absolute_url()).text
    pdf = fetch_pdf(signed_in, run)
    for text in (page, pdf_text(pdf)):
        for phrase in (
            "imum is 23.5",
            "Fastest combination",
            "Integer columns",
            "prices Phase I only",
        ):
            assert phrase in text
    assert "=1+1 &lt;b&gt;Ωμέγα" in page
    assert NAME in pdf_text(pdf)


def test_the_pdf_is_dated_and_gives_the_answers_tables_before_the_methods(signed_in, user):
    run = solved(create_from_text(user, WORKSHOP), FOUR)
    text = pdf_text(fetch_pdf(signed_in, run))
    parts = [
        f"Run {run.pk} · {run.created_at.day} {run.created_at:%B %Y, %H:%M} UTC",
        "The maximum is 1,050",
        "chairs 10 0 30 25 75",
        "labour Yes 80 0 11.25 80 40 120",
        "The methods compared",
        "Every trial",
    ]
    places = [text.index(part) for part in parts]
    assert places == sorted(places)
    assert f"PivotLab {version('pivotlab')} · run {run.pk} · page 1 of" in text


def test_the_pdf_sums_up_stopped_trials_and_lists_them_on_request(signed_in, user, problem):
    run = start_run(user, problem, PAPER[:20])
    work_until_idle()
    run.trials.filter(position__gte=2).update(status="time_limit", time_limit=0.05, retimed=False)
    run.trials.filter(position=19).update(time_limit=60)
    run.trials.filter(position=18).update(status="numerical_failure")
    assert "PDF with every trial" in signed_in.get(run.get_absolute_url()).text
    short, full = (pdf_text(fetch_pdf(signed_in, run, edition)) for edition in ("", "full-"))
    for text in (short, full):
        assert "too slow to win: 16 trials, after 50.0 ms." in text
        assert "at the time limit: 1 trial, after 60.0 s." in text
        assert "Numerical failure: 1 trial." in text
    assert [text.count("Stopped slower than") for text in (short, full)] == [0, 17]


def test_a_pdf_of_an_earlier_layout_is_made_again(signed_in, run):
    File.objects.create(kind="make-pdf", subject=run.pk, version="[1]", content=b"old")
    assert fetch_pdf(signed_in, run).startswith(b"%PDF")
    assert signed_in.post(f"/runs/{run.pk}/pdf/").url == f"/runs/{run.pk}/report.pdf"


@pytest.mark.parametrize(
    ("trials", "count"),
    [
        (took(0.61, 0.57, 0.57, 0.67, 0.68), 4),
        (took(1.0, 1.2, 5), 1),
        (took(2.0, 0.5), 2),  # far ahead, but never confirmed
        (took(1000, 1050, retimed=0), 2),
        ([*took(1.0), Measurement(PAPER[9], "optimal", total_seconds=1e-4, rescued=True)], 1),
        ([*took(1.0), Measurement(PAPER[9], "time_limit", total_seconds=1e-4)], 1),
        ([Measurement(PAPER[9], "optimal", rescued=True)], 0),
    ],
)
def test_who_shares_the_lead(trials, count):
    assert racing.leaders(racing.rank(trials[::-1]))[:1] == trials[:count][:1]
    assert len(racing.leaders(racing.rank(trials))) == count


@pytest.mark.parametrize(
    ("times", "ties"), [((0.61, 0.57, 0.57, 0.9), True), ((0.61, 0.7, 0.7, 0.9), False)]
)
def test_the_page_the_pdf_and_the_terminal_tell_the_same_tie(signed_in, run, capsys, times, ties):
    for position, time in enumerate(times):
        run.trials.filter(position=position).update(total_seconds=time / 1000, retimed=not position)
    page = signed_in.get(run.get_absolute_url())
    study._print(run.problem.load(), page.context["report"])
    terminal = " ".join(capsys.readouterr().out.split())
    for text in (text_of(page), pdf_text(fetch_pdf(signed_in, run)), terminal):
        assert ("A tie of 3, at 0.57 ms to 0.61 ms" in text) == ties
        assert ("Smaller times below it were not timed again" in text) == ties
    assert page.text.count('class="winner"') == (3 if ties else 1)


def test_a_tie_says_what_its_members_share():
    slow = Measurement(replace(PAPER[0], algorithm="exterior"), "optimal", 1.0, total_seconds=9)
    tie = report_of(*took(1, 1), slow).tie
    assert tie.explanation.endswith("in common: Revised simplex.")


def test_only_the_owners_report_links_to_the_steps(signed_in, run):
    steps = f"/problems/{run.problem_id}/steps/"
    page = signed_in.get(run.get_absolute_url())
    algorithm = page.context["report"].winner.combination.algorithm
    assert f'"{steps}"' in page.text and f"{steps}?algorithm={algorithm}" in page.text
    assert steps not in signed_in.get(Link.objects.create(run=run).get_absolute_url()).text


def test_the_csv_has_every_trial_and_no_formula(signed_in, run):
    rows = list(csv.DictReader(io.StringIO(signed_in.get(f"/runs/{run.pk}/trials.csv").text)))
    assert [float(row["objective"]) for row in rows] == pytest.approx([23.5] * 4)
    assert rows[0]["problem"] == f"'{NAME}"


def test_the_table_filters_and_sorts(signed_in, run):
    def shown(query):
        page = signed_in.get(f"/runs/{run.pk}/?{query}").context["page"]
        return [(row.combination.algorithm, row.combination.pivoting) for row in page]

    assert shown("algorithm=revised&sort=-pivoting") == [
        ("revised", "dantzig"),
        ("revised", "bland"),
    ]
    assert shown("presolve=True") == shown("status=failed") == []
    assert len(shown("sort=__class__&update=nonsense&page=-1")) == 4


def test_the_reference_row_is_no_trial_and_renews_the_pdf(signed_in, run):
    assert "HiGHS" not in pdf_text(fetch_pdf(signed_in, run))
    signed_in.post(f"/runs/{run.pk}/reference/")
    work_until_idle()
    assert run.reference.objective == pytest.approx(23.5)
    assert run.trials.count() == 4
    assert "Reference: HiGHS" in signed_in.get(run.get_absolute_url()).text
    assert "Reference: HiGHS" in pdf_text(fetch_pdf(signed_in, run))


def test_a_run_cancelled_before_any_trial_still_has_a_report(signed_in, user, problem):
    run = start_run(user, problem, FOUR)
    assert "Waiting for a free core" in signed_in.get(run.get_absolute_url()).text
    cancel_run(run)
    assert "cancelled after 0 of 4" in signed_in.get(run.get_absolute_url()).text
    assert "cancelled after 0 of 4" in pdf_text(fetch_pdf(signed_in, run))


def test_a_stopped_trial_is_never_given_a_time():
    report = report_of(
        Measurement(FOUR[0], "time_limit", total_seconds=0.0777, time_limit=0.05),
        Measurement(FOUR[1], "optimal", 1, 9, safeguard_iterations=7, total_seconds=0.2),
    )
    text = pdf_text(render_pdf(report))
    assert "slower than 50.0 ms" in text
    assert "77.7" not in text
    assert b"0.0777" not in render_csv(report)
    assert "A safeguard made 7" in text


@pytest.mark.parametrize(
    ("name", "shown", "font", "note"),
    [
        ("Łódź", "Łódź", "DejaVu", None),
        ("生产", "生产", "STSong", SUPPLIED_NOTE),
        ("ｶﾅ", "ｶﾅ", "Heisei", SUPPLIED_NOTE),
        ("한글", "한글", "HYSMyeongJo", SUPPLIED_NOTE),
        ("xกข", "x[U+0E01 U+0E02]", "DejaVu", SPELT_NOTE),
        ("𠮷", "[U+20BB7]", "DejaVu", SPELT_NOTE),
    ],
)
def test_no_letter_goes_missing_from_the_pdf_unannounced(name, shown, font, note):
    pdf = pdf_of_values({name: 7})
    text = pdf_text(pdf)
    assert f"{shown} 7" in text and font.encode() in pdf
    assert {one for one in (SUPPLIED_NOTE, SPELT_NOTE) if one in text} == {note} - {None}


def test_no_number_is_too_wide_for_its_column():
    text = pdf_text(pdf_of_values({"huge": 98765432109876.5, "large": 1234567.891}))
    assert "huge 9.8765e+13 large 1,234,567.891" in text


def test_values_stay_beside_names_that_are_written_from_right_to_left():
    pdf = pdf_of_values({"א": 71, "ב": 82, "ע": 93})
    assert re.findall("71|82|93", pdf_text(pdf)) == ["71", "82", "93"]


def test_trials_that_disagree_are_not_passed_over():
    first = Measurement(FOUR[0], "optimal", 1.0)
    assert report_of(first, replace(first, objective=1 + 1e-9)).warnings == []
    assert "disagree" in report_of(first, replace(first, objective=1.01)).warnings[0]


def test_a_lucky_timing_does_not_win():
    problem = solver.read(CASES / "klee-minty-6.mps")
    lucky = [Measurement(one, "optimal", total_seconds=1e-9) for one in FOUR[:2]]
    far_behind = Measurement(FOUR[2], "optimal", total_seconds=50)
    retimed = racing.retime_leaders(problem, [*lucky, far_behind], 60, cancelled=lambda: False)
    assert [one.combination for one in retimed] == FOUR[:2]
    assert min(one.total_seconds for one in retimed) > 1e-6
    assert racing.rank([*lucky, *retimed])[0].retimed


@pytest.mark.parametrize(
    ("seconds", "text"),
    [(0.00042, "0.42 ms"), (0.05, "50.0 ms"), (0.9999, "1.00 s"), (120, "120 s")],
)
def test_durations_have_about_three_digits(seconds, text):
    assert duration(seconds).split() == text.split()
