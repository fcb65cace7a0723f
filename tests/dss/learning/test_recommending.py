import json
import re
from dataclasses import asdict

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

import recommender
import solver
from dss.advice import services
from dss.advice.models import Profile
from dss.api.models import Token
from dss.jobs.models import Job
from dss.problems import services as problems
from dss.reports.pdf import render_pdf
from dss.reports.services import report_of
from dss.runs.models import Run
from dss.runs.released import as_trial
from dss.runs.services import cancel_run, start_run
from recommender.space import SHORT_RACE
from solver import generators
from solver.catalogue import GENERAL, GENERAL_DENSE
from tests.dss.support import CASES, FOUR, pdf_text, pivotlab, work_until_idle


def press(client, problem, **data):
    return client.get(f"/problems/{problem.pk}/recommend/", data)


def follow(client, problem, reply, **data):
    data["leaders"] = reply.context["token"]
    client.post(f"/problems/{problem.pk}/recommend/run/", data)
    return Run.objects.first()


def candidates(reply):
    return [one.combination for one in reply.context["advice"].recommendations]


def tried(run):
    return [trial.combination for trial in run.trials.order_by("position")]


def test_the_button_neither_loads_nor_solves_the_problem(signed_in, problem):
    with CaptureQueriesContext(connection) as queries:
        reply = press(signed_in, problem)
    assert not any("problemfile" in query["sql"] for query in queries)
    assert not Run.objects.exists()
    shown, expected = reply.context["advice"].recommendations, recommender.recommend(problem.load())
    assert (shown[0], sorted(shown)) == (expected[0], sorted(expected))


def test_among_the_papers_the_page_admits_its_doubt_and_offers_a_short_race(signed_in, problem):
    assert "win most often" not in press(signed_in, problem).text
    reply = press(signed_in, problem, among="paper")
    assert "no better than always taking the same one" in reply.text
    assert "Race the ten that win most often" in reply.text
    raced = tried(follow(signed_in, problem, reply, race=""))
    assert (raced[0], len(raced)) == (candidates(reply)[0], 10)
    assert set(raced[1:]) < set(SHORT_RACE)


def test_the_top_three_are_different_algorithms_everywhere(signed_in, user, problem):
    reply = press(signed_in, problem)
    advice = reply.context["advice"]
    algorithms = [one.algorithm for one in candidates(reply)[:3]]
    assert len(set(algorithms)) == 3
    assert re.findall(r"(?:Recommended|Second|Third): ([\w ]+)<", reply.text) == [
        one.method("algorithm").label for one in candidates(reply)[:3]
    ]
    assert ("Any of these will do" in reply.text) != advice.matters
    token = {"Authorization": f"Bearer {Token.issue(user)}"}
    given = signed_in.get(f"/api/problems/{problem.pk}/recommendation", headers=token).json()
    assert [one["algorithm"] for one in given["recommendations"]] == algorithms
    assert (given["alternatives"], given["matters"]) == (given["recommendations"], advice.matters)


def test_a_larger_problem_is_probed_by_a_worker_and_so_is_one_of_the_release(signed_in, user):
    problem = problems.create(user, generators.staircase(2500))
    static = recommender.features_of(problem.load(), probe=False)
    whole = recommender.features_of(problem.load())
    polling = {"HX-Request": "true", "HX-Trigger": "probing"}
    for _ in range(2):
        first = press(signed_in, problem)
        assert "a first estimate" in first.text
        assert Profile.objects.get().features == static != whole
        assert signed_in.get(first.request["PATH_INFO"], headers=polling).status_code == 204
        work_until_idle()
        assert Profile.objects.get().features == whole
        final = signed_in.get(first.request["PATH_INFO"], headers=polling).text
        assert "Recommended" in final and "a first estimate" not in final
        assert not Job.objects.exists()
        Profile.objects.update(features=static)


def test_the_candidates_can_be_limited(signed_in, problem):
    assert set(candidates(press(signed_in, problem, among="paper"))) == set(
        solver.combinations(paper=True)
    )
    ticks = {"algorithm": ["revised", "exterior"], "scaling": "equilibration", "update": "pfi"}
    ticked = press(signed_in, problem, among="ticked", pivoting=["dantzig", "bland"], **ticks)
    assert set(candidates(ticked)) == set(FOUR)
    assert "Pivoting rule: tick at least one" in press(signed_in, problem, among="ticked").text


def test_a_problem_unlike_the_history_is_said_to_be(signed_in, narrow):
    assert "unlike anything" not in press(signed_in, narrow).text
    Profile.objects.update(features=recommender.features_of(narrow.load()))
    assert "unlike anything in the history" in press(signed_in, narrow).text


@pytest.mark.parametrize(
    ("seconds", "start"),
    [
        ([1, 1.5, 1.51, 1.51], "The second and the third are too close"),
        ([0.000_051, 0.000_054, 1], "The first two are too close"),  # both read 0.05 ms
        ([1, 1, 1], "All three are too close"),
        ([1, 1], "The first two are too close"),
        ([1, 1.1, 1.2, 1.2], None),
        ([1], None),
    ],
)
def test_times_that_look_the_same_are_explained(signed_in, problem, monkeypatch, seconds, start):
    ranked = [recommender.Recommendation(FOUR[0], time, time, time) for time in seconds]
    advice = services.Recommended(ranked, ranked[:3], True, [], "", [], [], "", False)
    monkeypatch.setattr(services, "recommend", lambda *_: advice)
    page = press(signed_in, problem).text
    assert start in page if start else "too close" not in page


def test_features_follow_the_sense_and_are_renewed_when_one_is_missing(problem):
    before = Profile.objects.get().features
    problems.set_sense(problem, not problem.maximize)
    after = Profile.objects.get().features
    assert before != after == recommender.features_of(problem.load())
    Profile.objects.update(features={"rows": 1})
    services.recommend(problem)
    assert Profile.objects.get().features == after


def test_one_click_solves_with_what_was_shown(signed_in, problem):
    reply = press(signed_in, problem, among="paper")
    run = follow(signed_in, problem, reply)
    work_until_idle()
    assert tried(run) == candidates(reply)[:1]
    row = signed_in.get(run.get_absolute_url()).context["report"].prediction.rows[0]
    assert row.predicted == reply.context["advice"].recommendations[0]
    assert row.measured.total_seconds == run.trials.get().total_seconds


def test_the_report_of_a_race_places_the_recommendation(signed_in, problem):
    reply = press(signed_in, problem)
    run = follow(signed_in, problem, reply, race="")
    assert tried(run) == candidates(reply)[:10]
    work_until_idle()
    for trial in run.trials.all():
        trial.status, trial.retimed = "optimal", False
        trial.total_seconds = trial.position or 2.5
        trial.save()
    run.refresh_from_db()
    assert re.search(r"took 2.50\ss. It placed 3 of 10", signed_in.get(f"/runs/{run.pk}/").text)
    assert "It placed 3 of 10 trials" in pdf_text(render_pdf(report_of(run)))
    run.trials.filter(position=0).update(status="time_limit", time_limit=5)
    assert "slower than 5.00\xa0s and was stopped" in report_of(run).prediction.verdict


def test_a_cancelled_run_claims_no_measurement(user, problem):
    run = start_run(user, problem, FOUR)
    cancel_run(run)
    assert "cancelled before it was measured" in report_of(run).prediction.verdict


def test_a_recommendation_is_good_for_its_own_problem_only(signed_in, user, problem):
    other = problems.create(user, problem.load())
    assert follow(signed_in, other, press(signed_in, problem)) is None


@pytest.mark.parametrize("paper", [True, False])
def test_races_go_in_the_recommended_order(user, paper):
    content, everything = generators.staircase(1500), solver.combinations(paper)
    problem = problems.create(user, content)
    work_until_idle()
    order = tried(start_run(user, problem, everything))
    assert order == [one.combination for one in recommender.recommend(content, everything)]
    assert sorted(order) == sorted(everything)
    assert not {"gauss", "lapack-inverse"} & {one.update for one in order[:20]}


def test_a_plain_solve_suits_the_density(signed_in, user, problem, tmp_path):
    content = generators.dense(300)
    for stored, expected in ((problem, GENERAL), (problems.create(user, content), GENERAL_DENSE)):
        signed_in.post(f"/problems/{stored.pk}/solve/")
        assert as_trial(Run.numbered.first()).combination == expected
    solver.write(content, tmp_path / "dense.npz")
    printed = json.loads(pivotlab(tmp_path, "solve", tmp_path / "dense.npz", "--json").stdout)
    assert printed.items() >= asdict(GENERAL_DENSE).items()


def test_the_command(settings):
    file, home = CASES / "klee-minty-6.mps", settings.PIVOTLAB_HOME
    best = recommender.recommend(solver.read(file), solver.combinations(paper=True))[0]
    printed = json.loads(pivotlab(home, "recommend", file, "--paper", "--json").stdout)
    assert printed["recommendations"][0].items() >= asdict(best.combination).items()
    assert printed["recommendations"][0]["predicted_seconds"] == pytest.approx(best[1])
    assert [one["algorithm"] for one in printed["alternatives"]] == [
        one["algorithm"] for one in printed["recommendations"][:3]
    ]
    assert str(best.combination) in pivotlab(home, "recommend", file, "--paper").stdout
    refused = pivotlab(home, "recommend", CASES / "quadratic-term.lp")
    assert (refused.returncode, refused.stdout, refused.stderr.count("\n")) == (2, "", 1)
