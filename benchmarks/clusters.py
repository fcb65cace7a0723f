"""One cluster of workers against two, on a private PostgreSQL: `python -m benchmarks.clusters`.

Each cluster has one worker, pinned to a core of its own; the database shares those cores. Also
gives what the service adds to a trial, and the database's processor time for one. Linux only.
"""

import os

os.environ["PIVOTLAB_TEST_POSTGRES"] = "1"

from benchmarks import throwaway_site  # noqa: F401  # isort: skip

import argparse
import time
from pathlib import Path

from django.conf import settings
from django.db.models import Max

import solver
from dss.problems.models import Problem
from dss.problems.services import create
from dss.runs.models import Run
from dss.runs.services import cancel_run, start_run
from solver import generators, racing
from tests.dss.support import PIVOTLAB, Service, processes, same_database

STUDY = racing.select({"update": ["pfi"], "pivoting": ["dantzig", "steepest-edge"]}, paper=True)
SHORT = solver.combinations(paper=True)


def cluster(core: int) -> Service:
    program = ["taskset", "--cpu-list", str(core), *PIVOTLAB]
    folder = settings.PIVOTLAB_HOME / f"core{core}"
    return Service(folder, serves=False, program=program, PIVOTLAB_WORKERS="1", **same_database())


def study_seconds(problem: Problem, combinations: list[solver.Combination]) -> float:
    """From the request to the last trial's result."""
    run = start_run(None, problem, combinations, Run.Mode.FULL)
    while run.trials_done < run.trials_total:
        time.sleep(0.25)
        run.refresh_from_db()
    cancel_run(run)  # timing the leaders again is no part of this
    return (run.trials.aggregate(last=Max("measured_at"))["last"] - run.created_at).total_seconds()


def warm_study_seconds(problem: Problem) -> float:
    time.sleep(5)  # for a new cluster to load
    study_seconds(problem, STUDY[:4])
    return study_seconds(problem, STUDY)


def direct_seconds(problem: solver.Problem, combinations: list[solver.Combination]) -> float:
    started = time.perf_counter()
    for combination in combinations:
        racing.run_trial(problem, combination, 60)
    return time.perf_counter() - started


def database_seconds() -> float:
    """Processor time of all the database's processes, living and ended."""
    server = int((settings.POSTGRES.folder / "data/postmaster.pid").read_text().split()[0])
    family = [one.id for one in processes() if server in (one.id, one.parent)]
    records = [Path(f"/proc/{one}/stat").read_text().rpartition(")")[2].split() for one in family]
    return sum(int(ticks) for fields in records for ticks in fields[11:15]) / os.sysconf(
        "SC_CLK_TCK"
    )


def print_overhead() -> None:
    tiny = create(None, generators.transport(4))
    direct = direct_seconds(tiny.load(), SHORT)
    database_before = database_seconds()
    served = study_seconds(tiny, SHORT)
    database = 1000 * (database_seconds() - database_before) / len(SHORT)
    added = 1000 * (served - direct) / len(SHORT)
    print(f"the service adds {added:.1f} ms to a trial, over {len(SHORT)} short trials")
    print(
        f"the database spends {database:.1f} ms of processor time on a trial, so one of its cores"
    )
    print(f"feeds about {100 / database:.0f} workers whose trials take 100 ms")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=9000, help="of the study's staircase problem")
    problem = create(None, generators.staircase(parser.parse_args().rows))
    first, second = sorted(os.sched_getaffinity(0))[:2]
    with cluster(first):
        one = warm_study_seconds(problem)
        with cluster(second):
            two = warm_study_seconds(problem)
        print(f"{len(STUDY)} trials take one cluster {one:.1f} s and two {two:.1f} s")
        print(f"two are {one / two:.2f} times as fast")
        print_overhead()  # last, since so many trials set off a retraining


if __name__ == "__main__":
    main()
