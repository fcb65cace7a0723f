import csv
import io
import math
from xml.etree import ElementTree

import pytest
from django.contrib.auth.models import User

from dss.experiments.standings import compare, profiles
from dss.problems import library
from dss.problems.models import Problem
from dss.problems.services import create_from_text
from dss.runs.models import Run
from dss.sharing.models import Link
from tests.dss.support import FOUR, WORKSHOP, pdf_text, solved, text_of


def timed(owner, name, **rules):
    """A finished run in which each pivoting rule has the given fields."""
    problem = create_from_text(owner, WORKSHOP, name)
    run = Run.objects.create(owner=owner, problem=problem, time_limit=9, trials_total=len(rules))
    methods = {"algorithm": "revised", "scaling": "none", "update": "pfi"}
    for position, (rule, fields) in enumerate(rules.items()):
        run.trials.create(position=position, state="done", pivoting=rule, **methods, **fields)
    return run


def took(seconds):
    return {"status": "optimal", "total_seconds": seconds}


def stopped(limit):
    return {"status": "time_limit", "time_limit": limit, "total_seconds": 0.001}


@pytest.fixture
def runs(user):
    return [
        timed(user, "=1+1", dantzig=took(0.09), bland=took(0.36), queue=stopped(0.45)),
        timed(user, "Ωμέγα", dantzig=took(0.39), bland=took(0.195), queue=stopped(9)),
        timed(user, "<b>", dantzig=took(0.19), bland={"status": "numerical_failure"}),
    ]


def test_standings_worked_out_by_hand(runs):
    comparison = compare(Run.objects.all(), "pivoting")
    counts = [(one.problems, one.wins, one.stopped, one.failures) for one in comparison.standings]
    assert counts == [(3, 2, 0, 0), (3, 1, 0, 1), (2, 0, 1, 1)]
    dantzig, bland, _ = comparison.standings
    assert (comparison.ranked, comparison.leaders) == ([dantzig, bland], [dantzig])
    assert (comparison.problems, comparison.missing) == (3, 1)
    assert dantzig.mean == pytest.approx(0.19)
    assert bland.mean == pytest.approx((0.37 * 0.205 * 90.01) ** (1 / 3) - 0.01)
    assert dict(profiles(comparison.ranked)) == {
        "Dantzig's rule": [[0, 2 / 3], [1, 2 / 3], [1, 1], [3, 1]],
        "Bland's rule": [[0, 1 / 3], [2, 1 / 3], [2, 2 / 3], [3, 2 / 3]],
    }
    [only] = compare(Run.objects.all(), "update").standings
    assert (only.wins, only.failures) == (3, 0)


def test_a_curve_ends_where_a_race_stopped_it(runs):
    comparison = compare(Run.objects.exclude(pk=runs[2].pk), "pivoting")
    queue = comparison.ranked[-1]
    assert queue.mean == pytest.approx(math.sqrt(0.46 * 90.01) - 0.01)
    assert dict(profiles([queue]))["Queue"] == [[0, 0], [pytest.approx(math.log2(5)), 0]]


def test_repeats_are_averaged_and_close_times_tie(signed_in, user):
    first = timed(user, "Twice", dantzig=took(0.5), bland=took(1.05), queue=stopped(2.5))
    again = timed(user, "", dantzig=took(1.5), queue=took(3))
    Run.objects.filter(pk=again.pk).update(problem=first.problem)
    page = signed_in.get("/compare/?by=pivoting")
    assert "The first 2 rows tie" in text_of(page)
    figures = [(one.ratios, one.wins, one.stopped) for one in page.context["comparison"].standings]
    assert figures == [([1], 1, 0), ([1.05], 1, 0), ([3], 0, 0)]


def test_the_downloads_hold_what_the_page_shows(signed_in, user):
    for number in range(4):
        slow = took(0.02 + 0.0001 * number)
        run = timed(user, "100% {odd}", dantzig=took(0.01), bland=slow, queue=stopped(0.05))
        run.trials.update(scaling="lp-norm-inf")

    def fetch(name, **query):
        return signed_in.get(f"/compare/downloads/{name}", query)

    assert "Bland's rule 2.01× 1.99× to 2.04× Slower 4 4" in text_of(signed_in.get("/compare/?by="))
    bland, queue = csv.DictReader(io.StringIO(fetch("effects.csv").text))
    assert float(bland["ratio"]) == pytest.approx((2 * 2.01 * 2.02 * 2.03) ** 0.25)
    assert (queue["high"], queue["understated"], queue["finding"]) == ("", "True", "Slower")
    assert "dantzig,bland,0.49" in fetch("effects.csv", against="pivoting:bland").text
    assert r"Queue & at least 5.00$\times$ & 5.00$\times$ or more" in fetch("effects.tex").text
    table = fetch("standings.tex").text
    assert table.isascii() and r"p = $\infty$" in table and "at least 50.0~ms & 0 & 4 & 0" in table
    rows = list(csv.DictReader(io.StringIO(fetch("standings.csv", by="pivoting").text)))
    assert [(row["pivoting"], row["mean_is_lower_bound"]) for row in rows] == [
        ("dantzig", "False"),
        ("bland", "False"),
        ("queue", "True"),
    ]
    picture = ElementTree.fromstring(fetch("profile.svg").content)
    assert picture.findall(".//{*}path") and not picture.findall(".//{*}image")
    assert "Bland's rule" in pdf_text(fetch("profile.pdf", by="pivoting").content)
    assert fetch("profile.png").status_code == 404
    for name in ("standings.csv", "standings.tex", "effects.csv", "effects.tex", "profile.svg"):
        assert fetch(name, tag="unused").status_code == 200


def test_problems_runs_and_tags_choose_what_is_compared(signed_in, runs, stranger):
    timed(stranger, "Theirs", dantzig=took(1))
    library.describe(runs[2].problem, None, ["Hard"])

    def compared(**query):
        page = signed_in.get("/compare/", {"by": "combination"} | query)
        return page.context["comparison"].problems

    assert compared() == 3
    assert compared(run=runs[0].pk) == compared(tag="hard") == 1
    assert compared(problem=runs[1].problem_id, tag="hard") == 2
    assert compared(tag="unused") == 0
    assert "Queue not ranked 1 1 2 of 3" in text_of(signed_in.get("/compare/?by=pivoting"))
    assert signed_in.get("/compare/?by=update&run=x").status_code == 404


def test_the_csv_is_streamed_and_gives_no_time_to_a_stopped_trial(signed_in, runs, monkeypatch):
    monkeypatch.setattr("dss.pages.csv.CHUNK_CHARACTERS", 100)
    chunks = list(signed_in.get("/compare/trials.csv").streaming_content)
    rows = list(csv.DictReader(io.StringIO(b"".join(chunks).decode())))
    assert len(chunks) > 3
    assert [row["problem"] for row in rows] == 3 * ["'=1+1"] + 3 * ["Ωμέγα"] + 2 * ["<b>"]
    assert [row["total_seconds"] for row in rows[:3]] == ["0.09", "0.36", ""]


def test_two_runs_side_by_side(signed_in, user, stranger):
    first = solved(create_from_text(user, WORKSHOP, "Workshop"), FOUR[:2])
    second = solved(create_from_text(user, WORKSHOP.replace("80", "88"), "Workshop"), FOUR[1:3])
    page = signed_in.get("/compare/pair/", {"run": [first.pk, second.pk]})
    pair = page.context["pair"]
    differs = {fact["label"]: fact["differs"] for fact in pair.facts}
    assert differs["Answer"] and not differs["Problem"] and not differs["Size"]
    assert [one.combination for one, _, _ in pair.trials] == [FOUR[1]]
    assert "tables 15 18 +3" in text_of(page)
    assert signed_in.get("/compare/pair/", {"run": first.pk}).url == "/runs/"
    signed_in.force_login(stranger)
    assert signed_in.get("/compare/pair/", {"run": [first.pk, second.pk]}).status_code == 404


def test_problems_are_renamed_tagged_and_searched(signed_in, runs):
    problem = runs[0].problem
    address = f"/problems/{problem.pk}/rename/"
    signed_in.post(address, {"name": "Spring (v2)", "tags": "Q1,  big  plan, q1,"})
    assert [tag.name for tag in problem.tags.all()] == ["big plan", "q1"]

    def found(**query):
        return [one.name for one in signed_in.get("/problems/", query).context["page"]]

    assert found(search="(V2 plan") == found(tag="q1") == ["Spring (v2)"]
    assert found(search="ωμΈ") == ["Ωμέγα"]
    assert found(search=".*") == found(search="\0x\0") == []
    assert "up to 40" in signed_in.post(address, {"name": "Lost", "tags": "x" * 41}).text
    assert Problem.objects.get(pk=problem.pk).name == "Spring (v2)"


def test_a_link_is_read_only_and_ends_when_it_is_revoked(client, user, problem):
    run = solved(problem, FOUR)
    manage = f"/runs/{run.pk}/share/"
    client.force_login(user)
    link = client.post(manage, follow=True).context["link"]
    client.logout()
    for route in ("", "answer/"):
        page = client.get(link + route)
        assert "One more unit of" in page.text
        assert "/runs/" not in page.text and "/problems/" not in page.text
        assert "no-store" in page["Cache-Control"]
    assert client.post(link).status_code == 405

    User.objects.update(is_active=False)
    assert client.get(link).status_code == 404
    User.objects.update(is_active=True)
    client.force_login(user)
    client.post(manage, {"revoke": ""})
    assert client.post(manage, follow=True).context["link"] != link
    for route in ("", "trials.csv", "answer/", "answer.csv", "answer.xlsx"):
        assert client.get(link + route).status_code == 404
    client.post(f"/problems/{problem.pk}/delete/")
    assert not Link.objects.exists()
