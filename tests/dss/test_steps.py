"""The page that shows a small problem's steps."""

import re
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from django.test import Client
from lxml import html

import solver
from dss.problems import services
from dss.problems.examples import EXAMPLES
from dss.steps import showing
from dss.steps.drawing import drawing
from dss.steps.forms import ALGORITHMS
from dss.steps.templatetags.steps import as_query
from solver import Combination
from solver.formats import read_bytes
from solver.steps import Move, record
from tests.dss.support import PASSWORD, solved, text_of
from tests.solver.proof.awkward import typed
from tests.solver.samples import mixed
from tests.solver.test_steps import walks


@pytest.fixture
def garden(user):
    return services.create_from_text(user, EXAMPLES["garden"].text, "Garden")


def address(problem, query=""):
    return f"/problems/{problem.pk}/steps/?{query}"


def table_of(response, name):
    rows = html.fromstring(response.content).xpath(f"//*[@id='{name}']//tr")
    return [[" ".join(cell.text_content().split()) for cell in row] for row in rows]


def value_of(text):
    return float(Fraction(text.replace("−", "-"))) if text != "∞" else np.inf


def test_it_opens_on_the_textbook_method_and_the_objective_rises(signed_in, garden):
    response = signed_in.get(address(garden))
    assert "Revised simplex · No scaling · Product form (PFI) · Dantzig" in text_of(response)
    assert [row[2:] for row in table_of(response, "all-steps")[1:]] == [
        ["0", "tomatoes", "slack of rotation"],
        ["18", "carrots", "slack of water"],
        ["28.5", "slack of rotation", "slack of land"],
        ["30", "", ""],
    ]
    assert "Each unit more of tomatoes raises the objective by 3." in text_of(response)
    assert "It reaches its bound, 0, when tomatoes has risen by 6." in text_of(response)


def test_the_tableau_in_fractions_and_in_decimals(signed_in, garden):
    fractions = table_of(signed_in.get(address(garden, "step=2")), "tableau")
    assert fractions[1] == ["tomatoes", "6", "−1/2", "1", "1/2", "0", "0", "0"]
    assert fractions[2][:3] == ["slack of water", "6", "2 (the pivot)"]
    assert fractions[-1] == ["Objective", "18", "7/2", "0", "−3/2", "0", "0", "0"]
    decimals = table_of(signed_in.get(address(garden, "step=2&numbers=decimals")), "tableau")
    assert decimals[-1] == ["Objective", "18", "3.5", "0", "−1.5", "0", "0", "0"]


def test_there_are_as_many_steps_as_the_trial_had(signed_in, problem):
    combinations = [*solver.combinations()[::97], Combination("interior"), Combination("dual")]
    trials = solved(problem, combinations).trials.all()
    assert len({trial.iterations for trial in trials}) > 2
    for trial in trials:
        response = signed_in.get(address(problem, as_query(trial.combination)))
        assert len(table_of(response, "all-steps")[1:-1]) == trial.iterations, trial


def test_the_figures_that_are_shown_bear_out_the_solvers_choices():
    checked = 0
    for walk in walks(50):
        for number, step in enumerate(walk.steps, 1):
            for choice in showing.shown(walk, number, fractions=True)["choices"]:
                if step.move is Move.INTERIOR:
                    continue
                (chosen,) = [line for line in choice.lines if line.is_chosen]
                assert chosen.name in choice.title or choice.title == "No variable leaves"
                last = [value_of(line.cells[-1]) for line in choice.lines if line.cells[-1] != "–"]
                if choice.headings[-1] == "Ratio" and "smallest ratio is" in choice.text:
                    assert value_of(chosen.cells[-1]) == pytest.approx(min(last), abs=1e-8)
                elif choice.headings[-1] == "Ratio":
                    assert "safer" not in choice.text or step.move is not Move.PRIMAL
                elif choice.headings[-1] in ("Score", "Miss"):
                    assert value_of(chosen.cells[-1]) == max(last)
                checked += 1
    assert checked > 300


def test_the_paths_differ_as_the_methods_do(garden):
    problem = garden.load()
    inside = {}
    for name, combination in ALGORITHMS.items():
        points = np.array([step.point for step in record(problem, combination, 99, 60).steps])
        assert np.allclose(points[-1], [6, 6])
        inside[name] = (problem.row_upper - points[1:-1] @ problem.A.T).min(axis=1)
    assert np.allclose(inside["revised"], 0)
    assert inside["exterior"].min() < -1 and inside["dual"].max() < -0.5
    assert inside["interior"].max() > 0.1


def test_every_plane_can_be_drawn():
    problems = [
        one for one in (mixed(seed, 3, seed % 3) for seed in range(120)) if one.columns == 2
    ]
    problems.append(solver.Problem.from_arrays([1, 0], np.zeros((0, 2)), lower=-np.inf))
    problems.append(solver.Problem.from_arrays([-1, -1], typed(np.array([[1e-9, 1e9]])), 0, 1e15))
    statuses = set()
    for problem in problems:
        walked = [record(problem, one, 99, 60) for one in ALGORITHMS.values()]
        picture = drawing(walked, walked[0].steps[0])
        statuses.add(walked[0].result.status)
        if walked[0].result.status == "unbounded":
            x, y = picture["ray"]["tip"]
            assert picture["is_open"] and 0 <= x <= picture["width"] and 0 <= y <= picture["height"]
        assert not re.search("nan|inf", str({**picture, "paths": [], "names": []}))
        if walked[0].result.status == "optimal":
            x, y = picture["paths"][0]["dots"][-1]
            assert 0 <= x <= picture["width"] and 0 <= y <= picture["height"]
    assert statuses == {"optimal", "infeasible", "unbounded"}


@pytest.mark.parametrize(
    ("model", "sides", "is_open", "has_ray"),
    [
        ("max: x + y; a: x + 2y <= 4;", 3, False, False),
        ("min: x + y; a: x + 2y >= 4;", 3, True, False),
        ("max: x + y; a: x - y <= 1; b: y - x <= 2;", 4, True, True),
        ("max: x + y; a: x - y >= 1; b: y - x >= 2;", 0, False, False),
    ],
)
def test_a_region_is_closed_only_where_it_has_a_limit(model, sides, is_open, has_ray):
    picture = drawing([record(read_bytes(model.encode()), ALGORITHMS["revised"], 99, 60)])
    assert (len(picture["sides"]), picture["is_open"]) == (sides, is_open)
    assert bool(picture["ray"]) == has_ray
    if has_ray:
        assert -90 < picture["ray"]["angle"] < 0  # up and to the right


def test_a_degenerate_optimum_is_not_said_to_be_improvable():
    problem = read_bytes(b"max: 3x + 9y; a: x + 4y <= 8; b: x + 2y <= 4;")
    walk = record(problem, ALGORITHMS["revised"], 99, 60)
    first, second, _ = (showing.shown(walk, number, fractions=True) for number in (1, 2, 3))
    assert (first["objective"], "can still be improved" in first["lead"]) == ("0", True)
    assert (second["objective"], "already optimal" in second["lead"]) == ("18", True)


def test_a_method_keeps_its_colour(client, db):
    colours = set()
    for query in ("", "algorithm=dual", "pivoting=bland&beside=interior", "beside=bland"):
        paths = client.get(f"/examples/garden/steps/?{query}").context["picture"]["paths"]
        colours |= {(one["label"], one["colour"]) for one in paths}
    assert len(colours) == len(dict(colours)) == len(set(dict(colours).values())) == 5


def test_an_owner_shares_a_step_with_a_stranger(signed_in, garden):
    stranger, own = Client(), signed_in.get(address(garden, "algorithm=dual&step=2"))
    [share] = html.fromstring(own.text).xpath("//a[.='Share']/@href")
    link = signed_in.post(share, follow=True).context["link"]
    page = stranger.get(link)
    assert (page.context["number"], page.context["method"].name) == (2, "dual")
    assert "/problems/" not in page.text
    front = link.partition("?")[0]
    assert "Optimal after 3 steps" in text_of(stranger.get(f"{front}?step=9"))
    for other in ("answer/", "answer.csv", "answer.pdf", "trials.csv"):
        assert stranger.get(front + other).status_code == 404
    signed_in.post(share, {"revoke": ""})
    assert stranger.get(link).status_code == 404


def test_a_visitor_sees_each_example_solved(client, db):
    garden = client.get("/?example=garden")
    assert "The maximum is 30" in text_of(garden)
    assert dict(garden.context["plan"]) == pytest.approx({"carrots": 6, "tomatoes": 6})
    assert "limit water would raise the maximum by 1." in text_of(garden)
    for slug in EXAMPLES:
        page = client.get("/", {"example": slug})
        path = f"/examples/{slug}/steps/"
        assert path in page.text
        end = client.get(path, {"step": 99, "numbers": "decimals"}).context["step"]
        assert value_of(end["objective"]) == pytest.approx(page.context["objective"], rel=1e-5)
        problem, dearest = EXAMPLES[slug].load(), page.context["dearest"]
        unit = np.array(problem.row_names) == dearest["name"]
        more = replace(
            problem, row_lower=problem.row_lower + unit, row_upper=problem.row_upper + unit
        )
        change = solver.solve(more).objective - page.context["objective"]
        assert change == pytest.approx(dearest["size"] * (1 if dearest["rises"] else -1), rel=1e-3)
    assert client.get("/?example=absent").context["shown"].slug == "production"
    assert client.get("/examples/absent/steps/").status_code == 404


def test_methods_are_drawn_as_they_are_ticked(signed_in, garden):
    def drawn(query):
        return signed_in.get(address(garden, query)).context["picture"]["paths"]

    assert len(drawn("")) == 4
    assert len(drawn("beside=")) == 1
    assert [one["label"] for one in drawn("algorithm=dual&beside=dual&beside=bland")] == [
        "Dual simplex, Dantzig's rule",
        "Revised simplex, Bland's rule",
    ]


@pytest.mark.parametrize(
    ("query", "said"),
    [
        ("algorithm=dual&pivoting=bland", "does not take Bland"),
        ("algorithm=<b>x", "is not one of the available choices"),
        ("step=x", "Step: Enter a whole number"),
        ("step=99", "Optimal after 3 steps"),
        ("step=-1", "Step 1 of 3"),
        ("presolve=on", "Turn presolve off"),
    ],
)
def test_odd_addresses_are_answered(signed_in, garden, query, said):
    response = signed_in.get(address(garden, query))
    assert said in text_of(response)
    assert b"<b>" not in response.content


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ("c: x - y <= 1;", "without end: x by 1, y by 1."),
        ("a: x + y <= 1;\nb: x + 2 y >= 3;\nc: x - y <= 9;", "within the bounds: a, b."),
    ],
)
def test_the_end_says_why_there_is_no_optimum(signed_in, user, rows, said):
    problem = services.create_from_text(user, f"max: x;\n{rows}", "None")
    assert said in text_of(signed_in.get(address(problem, "step=99")))


def test_names_stay_text(signed_in, user):
    model = EXAMPLES["garden"].text.replace("water", "w")
    model = '\\ Row w stands for "</text><script>x</script>"\n' + model
    problem = services.create_from_text(user, model, "Garden")
    assert "<script>" in problem.load().row_names[1]
    content = signed_in.get(address(problem)).content.decode()
    assert "&lt;script&gt;" in content and "<script>" not in content


def test_a_large_problem_is_told_the_limit(signed_in, user):
    model = "max: " + " + ".join(f"x{k}" for k in range(41)) + ";\nc: x0 + x1 <= 1;"
    problem = services.create_from_text(user, model, "Wide")
    assert "This one has 41 variables" in text_of(signed_in.get(address(problem)))
    assert "See the steps" not in text_of(signed_in.get(problem.get_absolute_url()))


def test_by_keyboard_and_on_a_phone(page, service):
    expect = pytest.importorskip("playwright.sync_api").expect
    page.set_viewport_size({"width": 360, "height": 740})
    page.goto(f"{service.url}/accounts/signup/")
    page.get_by_label("Username").fill("ada")
    page.get_by_label("Password", exact=True).fill(PASSWORD)
    page.get_by_label("Password confirmation").fill(PASSWORD)
    page.keyboard.press("Enter")
    page.get_by_role("button", name="Try garden").press("Enter")
    page.get_by_role("link", name="See the steps").press("Enter")
    title, status = page.locator(".stepper h2"), page.get_by_role("status")
    expect(title).to_have_text("Step 1 of 3: Pivot")
    page.wait_for_load_state()

    page.get_by_role("link", name="Next").press("Enter")
    expect(status).to_have_text("Step 2 of 3: Pivot")
    expect(page.get_by_role("link", name="Next")).to_be_focused()
    for key, wanted in (("Enter", "Step 3"), ("ArrowRight", "Optimal"), ("ArrowLeft", "Step 3")):
        expect(page.locator(".htmx-settling")).to_have_count(0)
        page.keyboard.press(key)
        expect(title).to_contain_text(wanted)
    expect(page.locator(".htmx-settling")).to_have_count(0)
    page.get_by_role("link", name="Show decimals").press("Enter")
    expect(page.locator("#tableau")).to_contain_text("28.5")
    assert page.evaluate("document.documentElement.scrollWidth") == 360

    page.locator("#method summary").press("Enter")
    page.get_by_label("Algorithm").select_option("exterior")
    page.get_by_role("button", name="Show the steps").press("Enter")
    expect(title).to_have_text("Step 1 of 2: Exterior pivot")
    expect(page.get_by_role("link", name="Show fractions")).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert "Traceback" not in service.log.read_text()
