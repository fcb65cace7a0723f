import csv
import io
import re
from dataclasses import replace

import pytest
from pypdf import PdfReader

import solver
from dss.pages.formatting import duration
from dss.problems.services import create
from dss.reports.csv import render_csv
from dss.reports.lettering import SPELT_NOTE, SUPPLIED_NOTE
from dss.reports.pdf import render_pdf
from dss.reports.summary import Report
from dss.runs.services import cancel_run, start_run
from solver import racing
from solver.racing.measurement import Measurement
from tests.dss.support import CASES, FOUR, pdf_text, work_until_idle

NAME = "=1+1 <b>Ωμέγα 生产 한글"


@pytest.fixture
def run(user):
    problem = create(user, solver.read(CASES / "general-and-binary-sections.lp"), NAME)
    run = start_run(user, problem, FOUR, "full")
    work_until_idle()
    return run


def fetch_pdf(client, run):
    client.post(f"/runs/{run.pk}/pdf/")
    work_until_idle()
    return client.get(f"/runs/{run.pk}/report.pdf").content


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
    assert (
        len({image.name for sheet in PdfReader(io.BytesIO(pdf)).pages for image in sheet.images})
        == 2
    )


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
    pdf = render_pdf(replace(report_of(), highlights={"largest": [[name, 7]], "nonzero": 1}))
    text = pdf_text(pdf)
    assert f"{shown} = 7" in text and font.encode() in pdf
    assert {one for one in (SUPPLIED_NOTE, SPELT_NOTE) if one in text} == {note} - {None}


def test_values_stay_beside_names_that_are_written_from_right_to_left():
    largest = [["א", 71], ["ב", 82], ["ע", 93]]
    pdf = render_pdf(replace(report_of(), highlights={"largest": largest, "nonzero": 3}))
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
