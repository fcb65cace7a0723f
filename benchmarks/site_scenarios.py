"""A table of scenarios through a running site: `python -m benchmarks.site_scenarios [--count N]`.

The site has two workers. The time runs from sending the table until the comparison is ready.
Beside it stands the time that one core takes to read each changed workbook and solve it with HiGHS.
"""

from benchmarks import throwaway_site  # noqa: F401  # isort: skip

import argparse
import csv
import io
import math
import random
import time
from typing import Any

from django.conf import settings
from django.contrib.auth.models import User

from benchmarks import peers
from benchmarks.scenarios import WORKBOOK
from dss.api.models import Token
from solver.formats import read_bytes
from solver.models import load_bytes
from solver.models.workbook import WorkbookModel
from tests.dss.person import Person
from tests.dss.support import Service, same_database, wait_for

POLL_SECONDS = 0.25
Scenarios = dict[str, dict[str, float]]


def seeded(model: WorkbookModel, count: int) -> Scenarios:
    """Each moves three inputs by up to a fifth."""
    rng = random.Random(1)
    return {
        f"Scenario {number}": {
            name: round(model.inputs[name] * rng.uniform(0.8, 1.2), 2)
            for name in rng.sample(list(model.inputs), 3)
        }
        for number in range(1, count + 1)
    }


def as_table(model: WorkbookModel, scenarios: Scenarios) -> bytes:
    writer = csv.DictWriter(text := io.StringIO(), ["Scenario", *model.inputs])
    writer.writeheader()
    writer.writerows({"Scenario": name, **values} for name, values in scenarios.items())
    return text.getvalue().encode()


def solved_base(person: Person) -> int:
    problem = person.post("/api/problems", file=WORKBOOK.read_bytes()).json()["id"]
    wait_for(lambda: person.get(f"/api/problems/{problem}").json()["status"] == "ready")
    base: int = person.send("POST", "/api/plans", {"problem": problem}).json()["id"]
    wait_for(lambda: person.get(f"/api/plans/{base}").json()["status"] == "finished", 300)
    return base


def through_the_site(table: bytes) -> list[dict[str, Any]]:
    """The comparison's rows, without the base's."""
    token = Token.issue(User.objects.create(username="planner"))
    with Service(settings.PIVOTLAB_HOME / "site", **same_database()) as site:
        base = solved_base(person := Person(site.url, token))
        started = time.perf_counter()
        comparison = person.post(f"/api/plans/{base}/scenario-table", file=table).json()["id"]
        accepted = time.perf_counter() - started
        while (reply := person.get(f"/api/side-by-side/{comparison}/findings")).status != 200:
            time.sleep(POLL_SECONDS)
        seconds = time.perf_counter() - started
    print(f"The site accepts the table in {accepted:.1f} s, and compares after {seconds:.1f} s.")
    return list(reply.json()["rows"][1:])


def anew_with_highs(model: WorkbookModel, scenarios: Scenarios, rows: list[dict[str, Any]]) -> None:
    seconds = 0.0
    for (name, values), row in zip(scenarios.items(), rows, strict=True):
        content = model.changed(values).filled(None)
        started = time.process_time()
        peer = peers.highs(read_bytes(content))
        seconds += time.process_time() - started
        is_close = math.isclose(row["values"][0] or 0, peer.objective or 0, rel_tol=1e-6)
        if (row["name"], row["outcome"]) != (name, peer.status) or not is_close:
            raise SystemExit(f"HiGHS finds {peer.status} {peer.objective}, and the site {row}")
    print(f"Reading each of {len(rows):,} anew and solving it with HiGHS takes {seconds:.1f} s.")
    print("The outcomes and the objectives agree.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=1000)
    model = load_bytes(WORKBOOK.read_bytes())
    assert isinstance(model, WorkbookModel)
    scenarios = seeded(model, parser.parse_args().count)
    anew_with_highs(model, scenarios, through_the_site(as_table(model, scenarios)))


if __name__ == "__main__":
    main()
