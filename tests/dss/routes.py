"""Every route of the site, who may use it, and an example of it. test_routes.py walks them.

A new route needs one line in ROUTES. Its arguments fill the pattern's parameters in order: each
is the name of something in `belongings`, or else the text itself. `data` is a request body that
gets past validation; there, "{problem}" stands for the id.
"""

import re
from dataclasses import dataclass, field
from functools import partial

from django.core.files.base import ContentFile
from django.urls import URLResolver, get_resolver

from dss.api.models import Token
from dss.experiments import services as experiments
from dss.problems.examples import EXAMPLES, WORKBOOK
from dss.problems.services import create_from_file, create_from_text
from dss.questions import services as questions
from dss.runs.services import start_run
from dss.scenarios.services import compare
from dss.sharing.models import Link
from dss.solves import services as plans
from dss.solves.services import ask_what_if
from solver.models import Change
from tests.dss.support import FOUR, WORKSHOP, work_until_idle
from tests.workbooks import edited

SECRET = "Confidential plan"
WITHOUT_WHOLE_NUMBERS = (b'hidden="1">4<', b'hidden="1">3<'), (b'"integer"', b"0")
PARAMETER = re.compile(r"\(\?P<.*?\)|<.*?>")


def belongings(owner):
    """One of everything that a person can own, by the ids that appear in addresses."""
    problem = create_from_text(owner, EXAMPLES["production"].text, SECRET)
    run = start_run(owner, problem, FOUR)
    whole = create_from_file(owner, ContentFile(WORKBOOK.read_bytes(), "whole.xlsx"), SECRET)
    plan = plans.start(owner, whole)
    start_run(owner, whole, FOUR[:1])
    linear = ContentFile(edited(WORKBOOK.read_bytes(), *WITHOUT_WHOLE_NUMBERS), "linear.xlsx")
    workbook_run = start_run(owner, create_from_file(owner, linear, SECRET), FOUR[:1])
    files = [ContentFile(text.encode(), f"{SECRET}.lp") for text in (WORKSHOP, "no model")]
    experiment = experiments.start(owner, SECRET, FOUR[:2], "full", 10, files=files)
    work_until_idle()
    run.refresh_from_db()
    plan.refresh_from_db()
    scenario = plans.add_scenario(plan, SECRET, [Change("Plan!G10", 400)])
    comparison = compare(plan)
    sweep = {"input": "cost[desks]", "start": 0, "stop": 9, "percent": False, "second": None}
    question = questions.ask(
        run.solve, "sweep", sweep | {"points": 2, "follow": [], "time_limit": 9}
    )
    broken = ask_what_if(run.solve, "rhs", "labour", -1)
    work_until_idle()
    return {
        "asked": run.solve.pk,
        "question": question.pk,
        "broken": broken.pk,
        "experiment": experiment.pk,
        "plan": plan.pk,
        "scenario": scenario.pk,
        "comparison": comparison.pk,
        "comparison_link": Link.objects.create(comparison=comparison).token,
        "workbook_run": workbook_run.pk,
        "problem": problem.pk,
        "workbook": whole.pk,
        "run": run.pk,
        "what_if": ask_what_if(run.solve, "rhs", "labour", 490).pk,
        "link": Link.objects.create(run=run).token,
        "token": Token.objects.create(owner=owner, name=SECRET, digest=str(run.pk)).pk,
    }


@dataclass
class Route:
    access: str
    arguments: tuple[str, ...] = ()
    data: dict = field(default_factory=dict)

    def path(self, pattern, things):
        values = (str(things.get(name, name)) for name in self.arguments)
        return "/" + PARAMETER.sub(lambda _: next(values), pattern)

    def body(self, things):
        return {
            name: value.format(**things) if isinstance(value, str) else value
            for name, value in self.data.items()
        } | {
            name: ContentFile(value, name)
            for name, value in self.data.items()
            if isinstance(value, bytes)
        }


def _route(access, *arguments, **data):
    return Route(access, arguments, data)


public = partial(_route, "public")  # for anyone, and shows nobody's data
personal = partial(_route, "personal")  # for whoever is signed in, with their own data
owned = partial(_route, "owned")  # about an object: a 404 for all but its owner
staff = partial(_route, "staff")  # for administrators
linked = partial(_route, "linked")  # for whoever has the secret link, its first argument

ROUTES = {
    "": public(),
    "healthz": public(),
    "help/": public(),
    "examples/<slug:slug>/steps/": public("garden"),
    "problems/samples/<str:name>": public("table.csv"),
    "accounts/": personal(),
    "accounts/delete/": personal(),
    "accounts/signup/": public(),
    "accounts/setup/<str:token>/": public("wrong"),
    "accounts/login/": public(),
    "accounts/logout/": personal(),
    "accounts/password/": personal(),
    "accounts/reset/": public(),
    "accounts/reset/sent/": public(),
    "accounts/reset/<uidb64>/<token>/": public("MQ", "wrong"),
    "problems/": personal(),
    "problems/upload/": personal(),
    "problems/write/": personal(),
    "problems/examples/<slug:slug>/": personal("diet"),
    "problems/<int:pk>/": owned("problem"),
    "problems/<int:pk>/edit/": owned("problem"),
    "problems/<int:pk>/sense/": owned("problem"),
    "problems/<int:pk>/model.lp": owned("problem"),
    "problems/<int:pk>/model.mps": owned("problem"),
    "problems/<int:pk>/original": owned("problem"),
    "problems/<int:pk>/delete/": owned("problem"),
    "problems/<int:pk>/run/": owned("problem"),
    "problems/<int:pk>/solve/": owned("problem"),
    "problems/<int:pk>/recommend/": owned("problem"),
    "problems/<int:pk>/recommend/run/": owned("problem"),
    "problems/<int:pk>/sheet/": owned("problem"),
    "problems/<int:pk>/set-up/": owned("workbook"),
    "problems/<int:pk>/plan/": owned("problem"),
    "plans/<int:pk>/": owned("plan"),
    "plans/": personal(),
    "plans/<int:pk>/ask/<slug:kind>/": owned("plan", "sweep"),
    "plans/<int:pk>/questions/<int:number>/": owned("asked", "question"),
    "plans/<int:pk>/questions/<int:number>/cancel/": owned("asked", "question"),
    "plans/<int:pk>/questions/<int:number>/remove/": owned("asked", "question"),
    "plans/<int:pk>/questions/<int:number>/scenario/": owned("asked", "question", point=0),
    "plans/<int:pk>/method/": owned("plan"),
    "plans/<int:pk>/method/confirm/": owned("plan"),
    "plans/<int:pk>/method/confirm/cancel/": owned("plan"),
    "plans/<int:pk>/optimum.txt": owned("plan"),
    "plans/<int:pk>/report.pdf": owned("plan"),
    "plans/<int:pk>/share/": owned("plan"),
    "plans/<int:pk>/cancel/": owned("plan"),
    "plans/<int:pk>/what-if/": owned("plan"),
    "plans/<int:pk>/edit/": owned("plan"),
    "plans/<int:pk>/follow/": owned("plan"),
    "problems/<int:pk>/scenario/": owned("problem"),
    "plans/<int:pk>/plan.csv": owned("plan"),
    "plans/<int:pk>/plan.xlsx": owned("plan"),
    "plans/<int:pk>/filled-workbook": owned("plan"),
    "runs/<int:pk>/filled-workbook": owned("run"),
    "plans/<int:pk>/scenarios/": owned("plan"),
    "plans/<int:pk>/scenarios.csv": owned("plan"),
    "plans/<int:pk>/tornado/": owned("plan"),
    "side-by-side/<int:pk>/": owned("comparison"),
    "side-by-side/<int:pk>/cancel/": owned("comparison"),
    "side-by-side/<int:pk>/delete/": owned("comparison"),
    "side-by-side/<int:pk>/report.pdf": owned("comparison"),
    "side-by-side/<int:pk>/scenarios.xlsx": owned("comparison"),
    "side-by-side/<int:pk>/share/": owned("comparison"),
    "runs/": personal(),
    "runs/<int:pk>/": owned("run"),
    "runs/<int:pk>/cancel/": owned("run"),
    "runs/<int:pk>/reference/": owned("run"),
    "runs/<int:pk>/trials.csv": owned("run"),
    "runs/<int:pk>/pdf/": owned("run"),
    "runs/<int:pk>/report.pdf": owned("run"),
    "runs/<int:pk>/full-pdf/": owned("run"),
    "runs/<int:pk>/full-report.pdf": owned("run"),
    "runs/<int:pk>/answer/": owned("run"),
    "runs/<int:pk>/answer.csv": owned("run"),
    "runs/<int:pk>/answer.xlsx": owned("run"),
    "runs/<int:pk>/what-if/": owned("run"),
    "runs/<int:pk>/confirm/": owned("run"),
    "runs/<int:pk>/confirm/cancel/": owned("run"),
    "runs/<int:pk>/optimum.txt": owned("run"),
    "runs/<int:pk>/traces/": owned("run"),
    "runs/<int:pk>/share/": owned("run"),
    "runs/<int:pk>/what-if/<int:number>/": owned("run", "what_if"),
    "problems/<int:pk>/rename/": owned("problem"),
    "problems/<int:pk>/steps/": owned("problem"),
    "problems/<int:pk>/steps/share/": owned("problem"),
    "problems/<int:pk>/structure/": owned("problem"),
    "problems/<int:pk>/matrix.png": owned("problem"),
    "compare/": owned(by="combination", problem="{problem}"),
    "compare/trials.csv": owned(run="{run}"),
    "compare/downloads/<str:name>": owned("effects.csv", run="{run}"),
    "experiments/": personal(),
    "experiments/new/": personal(),
    "experiments/from-comparison/": personal(),
    "experiments/<int:pk>/": owned("experiment"),
    "experiments/<int:pk>/trials.csv": owned("experiment"),
    "experiments/<int:pk>/downloads/<str:name>": owned("experiment", "standings.tex"),
    "experiments/<int:pk>/complete/": owned("experiment"),
    "experiments/<int:pk>/cancel/": owned("experiment"),
    "experiments/<int:pk>/delete/": owned("experiment"),
    "compare/pair/": personal(),
    "shared/<slug:token>/": linked("link"),
    "shared/<slug:token>/trials.csv": linked("link"),
    "shared/<slug:token>/optimum.txt": linked("link"),
    "shared/<slug:token>/answer/": linked("link"),
    "shared/<slug:token>/answer.csv": linked("link"),
    "shared/<slug:token>/answer.xlsx": linked("link"),
    "shared/<slug:token>/answer.pdf": linked("link"),
    "shared/<slug:token>/method/": linked("link"),
    "shared/<slug:token>/scenarios.pdf": linked("comparison_link"),
    "shared/<slug:token>/scenarios.xlsx": linked("comparison_link"),
    "accounts/tokens/": personal(),
    "accounts/tokens/<int:pk>/revoke/": owned("token"),
    "api/": public(),
    "api/docs": public(),
    "api/openapi.json": public(),
    "api/methods": personal(),
    "api/problems": personal(),
    "api/problems/<int:pk>": owned("problem"),
    "api/problems/<int:pk>/model": owned("problem"),
    "api/problems/<int:pk>/recommendation": owned("problem"),
    "api/problems/<int:pk>/original": owned("problem"),
    "api/problems/<int:pk>/ranges": owned("problem"),
    "api/problems/<int:pk>/matrix.png": owned("problem"),
    "api/runs": owned(problem="{problem}"),
    "api/runs/<int:pk>": owned("run"),
    "api/runs/<int:pk>/cancel": owned("run"),
    "api/runs/<int:pk>/trials": owned("run"),
    "api/runs/<int:pk>/trials.csv": owned("run"),
    "api/runs/<int:pk>/report.pdf": owned("run"),
    "api/runs/<int:pk>/traces": owned("run"),
    "api/runs/<int:pk>/reference": owned("run"),
    "api/runs/<int:pk>/confirmation": owned("run"),
    "api/runs/<int:pk>/share": owned("run"),
    "api/runs/<int:pk>/answer": owned("run"),
    "api/runs/<int:pk>/answer.csv": owned("run"),
    "api/runs/<int:pk>/answer.xlsx": owned("run"),
    "api/runs/<int:pk>/answer/<table>": owned("run", "variables"),
    "api/runs/<int:pk>/what-ifs": owned("run", change="cost", name="desks", value=1),
    "api/runs/<int:pk>/what-ifs/<int:number>": owned("run", "what_if"),
    "api/runs/<int:pk>/filled-workbook": owned("workbook_run"),
    "api/plans": owned(problem="{problem}"),
    "api/plans/<int:pk>": owned("plan"),
    "api/plans/<int:pk>/sweep": owned("asked", input="cost[desks]", start=0, stop=1),
    "api/plans/<int:pk>/repair": owned("broken", keep=[]),
    "api/plans/<int:pk>/alternative": owned("asked", share=0),
    "api/plans/<int:pk>/tradeoff": owned("asked", goal="desks"),
    "api/plans/<int:pk>/questions": owned("asked"),
    "api/plans/<int:pk>/questions/<int:number>": owned("asked", "question"),
    "api/plans/<int:pk>/questions/<int:number>/cancel": owned("asked", "question"),
    "api/plans/<int:pk>/questions/<int:number>/scenario": owned("asked", "question", point=0),
    "api/plans/<int:pk>/cancel": owned("plan"),
    "api/plans/<int:pk>/answer": owned("plan"),
    "api/plans/<int:pk>/confirmation": owned("plan"),
    "api/plans/<int:pk>/report.pdf": owned("plan"),
    "api/plans/<int:pk>/share": owned("plan"),
    "api/plans/<int:pk>/answer/<table>": owned("plan", "variables"),
    "api/plans/<int:pk>/answer.csv": owned("plan"),
    "api/plans/<int:pk>/answer.xlsx": owned("plan"),
    "api/plans/<int:pk>/filled-workbook": owned("plan"),
    "api/plans/<int:pk>/what-ifs": owned("plan", change="cost", name="Desks (D5)", value=1),
    "api/plans/<int:pk>/inputs": owned("plan"),
    "api/plans/<int:pk>/blocks": owned("plan"),
    "api/plans/<int:pk>/followed": owned("plan", names=[]),
    "api/plans/<int:pk>/values": owned("plan"),
    "api/plans/<int:pk>/scenarios": owned("plan", name="Same"),
    "api/plans/<int:pk>/scenarios/<int:number>": owned("plan", "scenario"),
    "api/plans/<int:pk>/scenario-table": owned("plan", file=b"Scenario,Plan!G10\nLess,300"),
    "api/plans/<int:pk>/side-by-side": owned("plan"),
    "api/plans/<int:pk>/tornado": owned("plan"),
    "api/side-by-side/<int:pk>": owned("comparison"),
    "api/side-by-side/<int:pk>/cancel": owned("comparison"),
    "api/side-by-side/<int:pk>/findings": owned("comparison"),
    "api/side-by-side/<int:pk>/report.pdf": owned("comparison"),
    "api/side-by-side/<int:pk>/scenarios.xlsx": owned("comparison"),
    "api/side-by-side/<int:pk>/share": owned("comparison"),
    "api/comparison": owned(problem="{problem}"),
    "api/comparison/trials.csv": owned(run="{run}"),
    "api/comparison/pair": owned(first="{run}", second="{run}"),
}


def patterns(resolver=None, prefix=""):
    for entry in (resolver or get_resolver()).url_patterns:
        pattern = prefix + str(entry.pattern).strip("^$")
        if isinstance(entry, URLResolver):
            yield from patterns(entry, pattern)
        else:
            yield pattern
