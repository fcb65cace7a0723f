"""The features that come from starting to solve a problem.

Each simplex algorithm runs for a *stretch*, and the interior point method lays out its system of
equations. Stretches are measured in counted work, so the features are the same in every run and on
every machine. The runners are only paused afterwards, so a solve can go on with them.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

from recommender.features import PRICED, PROBED_FEATURES, STRETCHED
from recommender.scan import static_features
from solver import Problem
from solver.catalogue import standards
from solver.solving.contest import Contest, Director, Runner
from solver.solving.single import DEFAULT_MEMORY_LIMIT

# A stretch's work grows with the problem's rows, columns and nonzeros, within these bounds.
WORK_PER_ENTRY = 1500
LEAST_WORK = 5e6
MOST_WORK = 1.5e8
EARLY_SHARE = 1 / 3  # of a stretch, where the first of its two marks is taken
# The interior point method's ordering is given up after the greater of these.
ORDERING_WORK, ORDERING_WORK_PER_ENTRY = 4e8, 2000
# If the first algorithm is done within this, no other could save anything that matters.
TRIVIAL_WORK = 3e6
# Stand-ins for a system so full that even its ordering was given up.
HOPELESS_OPERATIONS = 5e11
HOPELESS_STEP_WORK = 1e9


@dataclass(frozen=True)
class Mark:
    """A runner's counts at one moment."""

    work: float
    pivots: int
    objective: float | None
    signals: dict[str, float]


@dataclass(eq=False)
class Stretch:
    """It is over after its last mark, or when its runner has ended."""

    runner: Runner
    stops: list[float]  # the work at which marks are still to be taken
    marks: list[Mark] = field(default_factory=list)
    pauses: bool = True  # at its end

    def __post_init__(self) -> None:
        self.runner.at_work(self.stops[0], self._mark)

    @property
    def is_over(self) -> bool:
        return not self.stops or self.runner.result is not None

    @property
    def is_finished(self) -> bool:
        """Whether the runner reached an answer within it."""
        result = self.runner.result
        return bool(self.stops and result and result.status.is_answer)

    def _mark(self) -> None:
        runner = self.runner
        if snapshot := runner.snapshot():  # which the proof's own pivots have not got
            watch = runner.watch
            self.marks.append(
                Mark(watch.work, watch.iterations, snapshot.objective, snapshot.signals)
            )
        if len(self.stops) > 1:
            runner.at_work(self.stops[1], self._mark)
        elif self.pauses:
            runner.pause()
        self.stops = self.stops[1:]


class Probe:
    def __init__(self, contest: Contest, problem: Problem) -> None:
        self.contest = contest
        self.combinations = {one.algorithm: one for one in standards(problem.is_dense)}
        entries = problem.rows + problem.columns + problem.nonzeros
        self.work = min(MOST_WORK, max(LEAST_WORK, WORK_PER_ENTRY * entries))
        self.ordering_work = max(ORDERING_WORK, ORDERING_WORK_PER_ENTRY * entries)
        self.stretches: dict[str, Stretch] = {}

    def stretch(self, algorithm: str) -> Stretch:
        """It is set up on first use, which must come before its runner starts."""
        if algorithm not in self.stretches:
            marks = [EARLY_SHARE * self.work, self.work]
            stops = [self.ordering_work] if algorithm == PRICED else marks
            runner = self.contest.runner(self.combinations[algorithm])
            self.stretches[algorithm] = Stretch(runner, stops)
        return self.stretches[algorithm]

    def one_by_one(self) -> Director:
        """A stretch is no longer than the work in which an earlier one found the answer."""
        for algorithm in (*STRETCHED, PRICED):
            stretch = self.stretch(algorithm)
            self.contest.permit_only([stretch.runner])
            while not stretch.is_over:
                yield
            if stretch.is_finished:
                self.work = min(self.work, stretch.runner.watch.work)
                if self.work < TRIVIAL_WORK and algorithm == STRETCHED[0]:
                    return

    def step_work(self) -> float:
        """Of one step of the interior point method, once its stretch is over."""
        marks = self.stretch(PRICED).marks
        return (
            marks[0].signals.get("step_work", HOPELESS_STEP_WORK) if marks else HOPELESS_STEP_WORK
        )

    def features(self) -> dict[str, float]:
        """Zero stands for what was not measured."""
        found = dict.fromkeys(PROBED_FEATURES, 0.0)
        simplex = {name: one for name, one in self.stretches.items() if name in STRETCHED}
        for algorithm, stretch in simplex.items():
            others = [one for one in simplex.values() if one is not stretch]
            for name, value in _shown_by(stretch, others).items():
                found[f"{algorithm}_{name}"] = value
        if PRICED in self.stretches and all(
            one.marks or one.is_finished for one in simplex.values()
        ):
            for mark in (mark for one in self.stretches.values() for mark in one.marks[:1]):
                for name in ("rows", "columns", "nonzeros"):
                    found[f"presolved_{name}"] = mark.signals.get(name, found[f"presolved_{name}"])
            signals = next((mark.signals for mark in self.stretches[PRICED].marks), {})
            found["factor_operations"] = signals.get("operations", HOPELESS_OPERATIONS)
            found["interior_work"] = self.step_work()
        return {
            name: float(f"{value:.6g}") if 0 < value < 1e29 else 0.0
            for name, value in found.items()
        }


def features_of(
    problem: Problem,
    probe: bool = True,
    *,
    memory_limit: int = DEFAULT_MEMORY_LIMIT,
    cancelled: Callable[[], bool] | None = None,
) -> dict[str, float]:
    """Every feature of a problem, as finite numbers that JSON can hold.

    The probe takes milliseconds on a small problem, and about a second on a hard one. Without it,
    only the features of one pass over the problem are given. A probe that a limit cuts short counts
    as none.
    """
    features = static_features(problem)
    if not probe:
        return features
    lead = standards(problem.is_dense)[0]
    contest = Contest(problem, lead, None, 1, memory_limit, cancelled, rehearsal=True)
    probing = Probe(contest, problem)
    contest.run(probing.one_by_one())
    return features | probing.features()


def _shown_by(stretch: Stretch, others: list[Stretch]) -> dict[str, float]:
    if stretch.is_finished or len(stretch.marks) < 2:
        watch = stretch.runner.watch
        return {"finished": stretch.is_finished, "work": watch.work, "pivots": watch.iterations}
    early, late = stretch.marks
    before, after = early.signals, late.signals
    pivots, rows = max(1, late.pivots - early.pivots), after["rows"] + 1

    def per_pivot(name: str) -> float:
        return (after[name] - before[name]) / pivots

    def trend(name: str, floor: float) -> float:
        return (after[name] + floor) / (before[name] + floor)

    found = {
        "work": late.work,
        "pivots": late.pivots,
        "pivot_work": (late.work - early.work) / pivots,
        "phase1": after["phase1"],
        "degenerate": per_pivot("degenerate"),
        "column_density": per_pivot("column_entries") / rows,
        "row_density": per_pivot("row_entries") / rows,
        "growth": trend("factor_entries", rows),
        "violated": after["violated"],
        "candidates": after["candidates"],
        "candidates_trend": trend("candidates", 1),
        "gain_trend": min(1e4, trend("gain", 1e-9)),
    }
    if ends := _objectives(stretch):
        change = abs(ends[1] - ends[0])
        found["objective_change"] = change / (abs(ends[0]) + abs(ends[1]) + 1e-9)
        # The dual's objective is a lower bound on the optimum, and the primal's an upper one.
        for theirs in filter(None, map(_objectives, others)):
            found["closing"] = min(
                50, change / (abs(theirs[1] - ends[1]) + 1e-9 * (1 + abs(ends[1])))
            )
    return found


def _objectives(stretch: Stretch) -> tuple[float, float] | None:
    """At its two marks, if it was in Phase II at both."""
    ends = [one.objective for one in stretch.marks if not one.signals["phase1"]]
    known = [one for one in ends if one is not None]
    return (known[0], known[1]) if len(known) == 2 else None
