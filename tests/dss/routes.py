"""Every route of the site, who may use it, and an example of it. test_routes.py walks them.

A new route needs one line in ROUTES. Its arguments fill the pattern's parameters in order: each
is the name of something in `belongings`, or else the text itself. `data` is a request body that
gets past validation; there, "{problem}" stands for the id.
"""

import re
from dataclasses import dataclass, field
from functools import partial

from django.urls import URLResolver, get_resolver

from dss.problems.examples import EXAMPLES
from dss.problems.services import create_from_text
from dss.runs.services import start_run
from tests.dss.support import FOUR, work_until_idle

SECRET = "Confidential plan"
PARAMETER = re.compile(r"\(\?P<.*?\)|<.*?>")


def belongings(owner):
    """One of everything that a person can own, by the ids that appear in addresses."""
    problem = create_from_text(owner, EXAMPLES["production"].text, SECRET)
    run = start_run(owner, problem, FOUR)
    work_until_idle()
    return {
        "problem": problem.pk,
        "run": run.pk,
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
    "problems/<int:pk>/delete/": owned("problem"),
    "problems/<int:pk>/run/": owned("problem"),
    "problems/<int:pk>/solve/": owned("problem"),
    "problems/<int:pk>/recommend/": owned("problem"),
    "problems/<int:pk>/recommend/run/": owned("problem"),
    "runs/": personal(),
    "runs/<int:pk>/": owned("run"),
    "runs/<int:pk>/cancel/": owned("run"),
    "runs/<int:pk>/reference/": owned("run"),
    "runs/<int:pk>/trials.csv": owned("run"),
    "runs/<int:pk>/pdf/": owned("run"),
    "runs/<int:pk>/report.pdf": owned("run"),
}


def patterns(resolver=None, prefix=""):
    for entry in (resolver or get_resolver()).url_patterns:
        pattern = prefix + str(entry.pattern).strip("^$")
        if isinstance(entry, URLResolver):
            yield from patterns(entry, pattern)
        else:
            yield pattern
