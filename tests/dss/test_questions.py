"""The next questions on the site: by the API, on the answer's page, and in its PDF."""

import io
import re

import pytest
from django.core.files.base import ContentFile
from pypdf import PdfReader
from pytest import approx

from dss.api.models import Token
from dss.problems.examples import WORKBOOK
from dss.problems.services import create_from_file, create_from_text
from dss.sharing.models import Link
from dss.solves import services
from dss.solves.models import Solve
from tests.dss.support import pdf_text, text_of, work_until_idle
from tests.dss.test_question_commands import FACTORY
from tests.solver.models.test_planning import FOLDER


def answered(problem):
    solve = services.start(problem.owner, problem)
    work_until_idle()
    solve.refresh_from_db()
    return solve


def typed(user, text=FACTORY):
    return answered(create_from_text(user, text, "Factory"))


def uploaded(user, path):
    problem = create_from_file(user, ContentFile(path.read_bytes(), path.name), "Plan")
    work_until_idle()
    problem.refresh_from_db()
    return answered(problem)


@pytest.fixture
def post(signed_in, user):
    signed_in.defaults["HTTP_AUTHORIZATION"] = f"Bearer {Token.issue(user)}"

    def send(solve, path, **fields):
        return signed_in.post(f"/api/plans/{solve.pk}/{path}", fields, "application/json")

    return send


@pytest.fixture
def ask(signed_in, post):
    def finished(solve, kind, **fields):
        asked = post(solve, kind, **fields).json()
        assert (asked["status"], asked["findings"]) == ("queued", None)
        work_until_idle()
        return signed_in.get(f"/api/plans/{solve.pk}/questions/{asked['id']}").json()

    return finished


def scenario(post, solve, question, point):
    made = post(solve, f"questions/{question['id']}/scenario", point=point).json()
    work_until_idle()
    return Solve.objects.get(pk=made["id"])


def test_a_point_becomes_a_scenario_which_can_be_asked_about_in_turn(user, post, ask):
    solve = typed(user)
    sweep = ask(solve, "sweep", input="rhs[hours]", start=-6, stop=30)
    assert sweep["findings"]["figures"]["objectives"] == [None, 0, 30, 42, 42]
    more = scenario(post, solve, sweep, 3)
    assert (more.scenario, more.objective) == ("Limit of hours at 24", 42)
    tradeoff = ask(more, "tradeoff", goal="doors + tables")
    assert tradeoff["findings"]["figures"]["values"] == [0, 6, 10]
    fewer = scenario(post, more, tradeoff, 1)
    assert (fewer.base, fewer.objective, len(fewer.changes)) == (solve, 30, 2)
    repair = ask(broken := scenario(post, solve, sweep, 0), "repair")
    assert scenario(post, broken, repair, 0).objective == 0


def test_all_four_with_whole_numbers(user, post, ask):
    solve = typed(user, FACTORY.replace("5 tables", "2 tables") + " int doors, tables;")
    other = ask(solve, "alternative", decisions=["doors"], share=0.1)["findings"]["figures"]
    assert (other["is_only"], other["leeway"]) == (False, {"doors": [2, 4]})
    assert list(other["other_plan"].values()) in ([2, 6], [4, 3])
    sweep = ask(solve, "sweep", input="rhs[hours]", start=-1, stop=7, points=3)
    assert sweep["findings"]["figures"]["objectives"] == [None, 3, 7]
    curve = ask(solve, "tradeoff", goal="tables")["findings"]["figures"]
    assert (curve["values"], curve["objectives"]) == ([0, 1, 2, 3], [12, 14, 16, 18])
    repair = ask(scenario(post, solve, sweep, 0), "repair")["findings"]
    assert repair["sentences"][0] == "hours needs 1 more than its limit: 0 instead of -1."


def test_findings_are_on_the_page_behind_the_link_and_in_the_pdf(signed_in, user, ask):
    solve = typed(user)

    def pdf():
        signed_in.get(address := f"/plans/{solve.pk}/report.pdf")
        work_until_idle()
        return signed_in.get(address).getvalue()

    assert "worth nothing" not in pdf_text(pdf())
    ask(solve, "sweep", input="rhs[hours]", start=0, stop=30, follow=["doors"])
    second = {"input": "cost[doors]", "start": 0, "stop": 9}
    ask(solve, "sweep", input="rhs[hours]", start=-6, stop=30, second=second, points=3)
    ask(solve, "alternative", decisions=["doors"])
    link = Link.objects.create(solve=solve)
    shared = text_of(signed_in.get(f"/shared/{link.token}/", follow=True))
    for text in (text_of(signed_in.get(solve.get_absolute_url())), shared, pdf_text(pdf())):
        assert "raising Limit of hours is worth nothing" in text and "ranges from 30 to 66" in text
        assert "doors can be anywhere from 1.88 to 2.08" in text
    assert "scenario" not in shared and "Remove" not in shared
    assert sum(len(page.images) for page in PdfReader(io.BytesIO(pdf())).pages) == 2


def test_every_optimal_answer_says_whether_it_is_the_only_one_and_gives_both_prices(
    signed_in, user
):
    def page(text):
        return text_of(signed_in.get(typed(user, text).get_absolute_url()))

    assert "Other plans are just as good" in page(FACTORY.replace("5 tables", "2 tables"))
    text = page(FACTORY.replace("18", "24"))
    assert "No other plan is as good" in text and "One more unit" not in text
    assert re.search(r"Raising b is worth 1.50 per unit[^.]*, but lowering it costs 2.50", text)


def test_a_conflict_is_told_by_block_and_repaired_in_the_persons_terms(signed_in, user):
    solve = uploaded(user, FOLDER / "year-infeasible.xlsx")
    text = text_of(signed_in.get(solve.get_absolute_url()))
    assert "Hours used: at most Hours available" in text and "What is the least" in text
    address = f"/plans/{solve.pk}/ask/repair/"
    choices = signed_in.get(address).context["form"].fields["keep"].widget.choices
    signed_in.post(address, {"keep": [name for name, _ in choices[2:]], "time_limit": ""})
    work_until_idle()
    question = solve.questions.get()
    assert "Hours used, Sep needs" in text_of(signed_in.get(solve.get_absolute_url()))
    signed_in.post(f"/plans/{solve.pk}/questions/{question.pk}/scenario/", {"point": 0})
    work_until_idle()
    assert solve.what_ifs.get().objective == approx(question.findings["figures"]["objective"])


@pytest.mark.parametrize(
    ("kind", "fields", "cause"),
    [
        ("sweep", {"input": "rhs[hour]", "start": 0, "stop": 1}, "did you mean"),
        ("sweep", {"input": "rhs[a]", "start": 1, "stop": 1}, "two different"),
        ("sweep", {"input": "rhs[a]", "start": 0, "stop": 1, "points": 9999}, "from 2 to 200"),
        ("sweep", {"input": "rhs[a]", "start": 0, "stop": 1, "time_limit": -1}, "time limit"),
        ("repair", {}, "needs a model that has no plan"),
        ("alternative", {"decisions": ["chairs"]}, "no variable 'chairs'"),
        ("tradeoff", {"goal": "7"}, "does not depend on the plan"),
    ],
)
def test_a_faulty_question_is_refused_at_once(user, post, kind, fields, cause):
    reply = post(solve := typed(user), kind, **fields)
    assert (reply.status_code, cause in reply.json()["detail"]) == (400, True)
    assert not solve.questions.exists()


def test_a_question_can_fail_be_cancelled_and_be_removed(signed_in, user, post, ask):
    solve = typed(user, "min: x; c: x + y >= 1;")
    failed = ask(solve, "tradeoff", goal="y", maximize=True)
    assert (failed["outcome"], "without end" in failed["warnings"][0]) == ("failed", True)
    waiting = post(solve, "alternative").json()
    assert "Waiting for a worker" in text_of(signed_in.get(solve.get_absolute_url()))
    assert post(solve, f"questions/{waiting['id']}/cancel").json()["outcome"] == "cancelled"
    assert post(solve, f"questions/{waiting['id']}/scenario", point=0).status_code == 400
    assert "without end" in text_of(signed_in.get(solve.get_absolute_url()))
    signed_in.delete(f"/api/plans/{solve.pk}/questions/{failed['id']}")
    assert [one.pk for one in solve.questions.all()] == [waiting["id"]]


def test_the_relaxation_is_not_asked_about(signed_in, user):
    problem = uploaded(user, WORKBOOK).problem
    relaxed = services.start(user, problem, relaxed=True)
    work_until_idle()
    page = text_of(signed_in.get(f"/plans/{relaxed.pk}/ask/sweep/", follow=True))
    assert "Ask this of the plan in whole numbers" in page and "Ask the next" not in page
