"""What is known of each combination on each problem, as arrays."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any

import numpy as np
from django.db.models import Avg, Count, F, Max, Q, QuerySet
from numpy.typing import NDArray

from dss.jobs.models import State
from dss.pages.formatting import CHOICES, duration
from dss.runs.models import COMBINATION_FIELDS, OWN_ANSWER, TIMED, Machine, Run, Trial
from recommender.profiles import SHIFT_SECONDS
from solver import Combination, Status
from solver.problem import Floats

SHORTEST_SECONDS = 1e-9  # so that every time has a logarithm
MEASURED = Q(state__in=[State.DONE, State.FAILED])
UNDISTURBED = Q(disturbed=False)
STOPPED = UNDISTURBED & Q(status=Status.TIME_LIMIT)
OUTRACED = STOPPED & Q(time_limit__lt=F("run__time_limit"))

Flags = Any  # arrays of bool, whose reductions NumPy's stubs take for scalars


@dataclass(frozen=True)
class Measure:
    """What trials are compared by."""

    name: str
    column: str  # of its mean, in a CSV file
    shift: float  # of that mean
    text: Callable[[float], str]


TIME = Measure("time", "mean_seconds", SHIFT_SECONDS, duration)
ITERATIONS = Measure("iterations", "mean_iterations", 10, "{:,.1f}".format)


class Outcome(IntEnum):
    MISSING = 0  # never tried, or only on a busy machine, which says nothing about it
    TIMED = 1
    OUTRACED = 2  # stopped by a race
    OUT_OF_TIME = 3  # stopped by the run's time limit
    FAILED = 4  # or rescued


@dataclass(frozen=True)
class Cells:
    """Arrays of one shape, whose last axis is the problems."""

    outcomes: NDArray[np.int8]
    seconds: Floats  # a time, or the lower bound of what was stopped
    limits: Floats  # the run's time limit
    raced: Flags  # no full run has tried it

    @classmethod
    def missing(cls, *shape: int) -> "Cells":
        return cls(np.zeros(shape, np.int8), np.ones(shape), np.ones(shape), np.zeros(shape, bool))

    def __getitem__(self, index: Any) -> "Cells":
        return Cells(*(array[index] for array in vars(self).values()))

    def __setitem__(self, index: Any, other: "Cells") -> None:
        for ours, theirs in zip(vars(self).values(), vars(other).values(), strict=True):
            ours[index] = theirs

    @property
    def tried(self) -> Flags:
        return self.outcomes != Outcome.MISSING

    @property
    def times(self) -> Floats:
        """Infinite where there is none."""
        return np.where(self.outcomes == Outcome.TIMED, self.seconds, np.inf)


@dataclass(frozen=True)
class Timings:
    combinations: list[Combination]
    problems: list[int]
    cells: Cells  # by combination and problem
    machines: int = 1  # kinds of them
    versions: int = 1  # of the solver
    disturbed: int = 0  # of the missing cells
    iterations: Floats | None = None  # by cell, and NaN without an answer
    measure: Measure = TIME

    def by_iterations(self) -> "Timings":
        """With iterations in the place of seconds, which a disturbed trial has too.

        Trials are stopped by the clock, so what did not finish says nothing here, and is missing.
        """
        assert self.iterations is not None
        counts = np.fmax(self.iterations, 1)  # so that each has a logarithm
        outcomes = np.where(np.isnan(self.iterations), Outcome.MISSING, Outcome.TIMED)
        limits, raced = np.full(counts.shape, np.inf), np.zeros(counts.shape, bool)
        cells = Cells(outcomes.astype(np.int8), counts, limits, raced)
        return replace(self, cells=cells, measure=ITERATIONS)

    def count(self, outcome: Outcome) -> int:
        return int((self.cells.outcomes == outcome).sum())

    @property
    def choices(self) -> list[str]:
        """The fields in which the combinations differ."""
        return [choice for choice in CHOICES if len(self.methods(choice)) > 1]

    def methods(self, choice: str) -> list[Any]:
        return sorted({getattr(one, choice) for one in self.combinations})

    def by_method(self, choice: str) -> Cells:
        """By method, *setting* and problem. A setting is a value for each of the other fields."""
        methods, settings = self.methods(choice), dict[tuple[Any, ...], int]()
        rows, columns = [], []
        for one in self.combinations:
            setting = tuple(getattr(one, other) for other in CHOICES if other != choice)
            rows.append(methods.index(getattr(one, choice)))
            columns.append(settings.setdefault(setting, len(settings)))
        grid = Cells.missing(len(methods), len(settings), len(self.problems))
        grid[rows, columns] = self.cells
        return grid


def read(
    runs: QuerySet[Run], problems: Iterable[int] = (), combinations: Iterable[Combination] = ()
) -> Timings:
    """The trials of these runs. Further problems and combinations are given room, as missing.

    Repeats of a trial are averaged, since their best would favour what was tried most often.
    """
    trials = Trial.objects.filter(MEASURED, run__in=runs.values("pk")).order_by()
    rows = list(
        trials.values_list("run__problem", *COMBINATION_FIELDS).annotate(
            count=Avg("iterations", filter=OWN_ANSWER),
            seconds=Avg("total_seconds", filter=TIMED),
            bound=Max("time_limit", filter=STOPPED),
            outraced=Max("time_limit", filter=OUTRACED),
            unstopped=Count("pk", filter=UNDISTURBED & ~STOPPED),
            limit=Max("run__time_limit"),
            full=Count("pk", filter=UNDISTURBED & Q(run__mode=Run.Mode.FULL)),
        )
    )
    split = 1 + len(COMBINATION_FIELDS)
    keys = {row[1:split] for row in rows} | {tuple(vars(one).values()) for one in combinations}
    row_of = {key: place for place, key in enumerate(sorted(keys))}
    column_of = {pk: place for place, pk in enumerate(sorted({*problems, *(r[0] for r in rows)}))}
    cells = Cells.missing(len(row_of), len(column_of))
    iterations = np.full(cells.seconds.shape, np.nan)
    if rows:
        places = [row_of[row[1:split]] for row in rows], [column_of[row[0]] for row in rows]
        iterations[places], *figures = np.array([row[split:] for row in rows], float).T
        cells[places] = _cells(*figures)
    sources = list(trials.values_list("machine", "solver_version").distinct())
    machines = Machine.objects.filter(pk__in=[pk for pk, _ in sources])
    return Timings(
        [Combination(*key) for key in row_of],
        list(column_of),
        cells,
        machines=len({machine.kind for machine in machines}),
        versions=len({version for _, version in sources if version}),
        disturbed=len(rows) - int(cells.tried.sum()),
        iterations=iterations,
    )


def _cells(
    seconds: Floats, bound: Floats, outraced: Floats, unstopped: Floats, limit: Floats, full: Floats
) -> Cells:
    """NaN stands for an aggregate of no trials."""
    is_timed = ~np.isnan(seconds)
    outcomes = np.select(
        [is_timed, unstopped > 0, np.isnan(bound), outraced == bound],
        [Outcome.TIMED, Outcome.FAILED, Outcome.MISSING, Outcome.OUTRACED],
        Outcome.OUT_OF_TIME,
    )
    known = np.fmax(np.where(is_timed, seconds, bound), SHORTEST_SECONDS)
    return Cells(outcomes.astype(np.int8), known, limit, full == 0)
