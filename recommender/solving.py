"""Solving with the methods that the model picks, side by side."""

from collections.abc import Callable
from dataclasses import replace

from recommender.features import PRICED, STRETCHED
from recommender.model import Model
from recommender.probe import Probe
from recommender.scan import static_features
from recommender.starter import starter_model
from solver import Problem, Result
from solver.catalogue import general
from solver.solving.contest import Contest, Director, Listener
from solver.solving.single import DEFAULT_MEMORY_LIMIT

ALONE_SECONDS = 0.015
INTERIOR_STEPS = 25
# The interior point method's time is the easiest to foresee. If its counted work is below this, it
# is given that much, at this generous rate, before the probe goes on.
PROMISING_WORK = 1e9
SECONDS_PER_WORK = 4e-9
# A full matrix with this many rows and columns goes to the interior point method at once.
DENSE_LINES = 3000


def solve(
    problem: Problem,
    time_limit: float | None = None,
    cores: int | None = None,
    *,
    model: Model | None = None,
    memory_limit: int = DEFAULT_MEMORY_LIMIT,
    cancelled: Callable[[], bool] | None = None,
    progress: Listener | None = None,
) -> Result:
    """Choose methods, run them side by side, and return the first proved answer.

    It begins as `solver.solve` does, and probes the other algorithms only if that is not soon done.
    The best then go on from where their probes ended. A very large dense problem is not probed: the
    interior point method gets all the cores. `model` is the starter model by default. The
    other arguments and the result are those of `solver.solve_first`.
    """
    usual = general(problem.is_dense)
    is_huge = problem.is_dense and min(problem.rows, problem.columns) >= DENSE_LINES
    lead = replace(usual, algorithm=PRICED) if is_huge else usual
    contest = Contest(problem, lead, time_limit, cores, memory_limit, cancelled, progress)

    def direct() -> Director:
        probe = Probe(contest, problem)
        yield from _probe_while_solving(probe)
        features = static_features(problem) | probe.features()
        line_up = (model or starter_model()).line_up(features, list(probe.combinations.values()))
        yield from contest.take_turns(line_up)

    def one_by_one() -> Director:
        for combination in (lead, usual):
            yield from contest.take_turns({combination: 0})

    return contest.run(one_by_one() if is_huge else direct())


def _probe_while_solving(probe: Probe) -> Director:
    """Cores that the probe does not need go on with the lead, and then with the others."""
    contest, first = probe.contest, probe.stretch(STRETCHED[0])
    first.pauses = False
    while not first.is_over and contest.lead.seconds < ALONE_SECONDS:
        yield
    priced, *later = map(probe.stretch, (PRICED, *STRETCHED[1:]))
    for stretch in later:
        stretch.pauses = False

    def is_promising() -> bool:
        work = INTERIOR_STEPS * probe.step_work()
        return work < PROMISING_WORK and priced.runner.seconds < SECONDS_PER_WORK * work

    while True:
        going = [one for one in (first, priced, *later) if one.runner.result is None]
        due = [one for one in going if not one.is_over or (one is priced and is_promising())]
        if not due:
            return
        spare = [one for one in going if one not in due and one is not priced]
        # While the interior point method is on trial, the lead keeps the other core.
        waiting = [*due[:1], *spare[:1], *due[1:], *spare[1:]]
        contest.permit_only([one.runner for one in waiting[: contest.cores]])
        yield
