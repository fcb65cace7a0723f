"""Several solves of one problem side by side. The first proved answer wins, and the rest stop.

Each solve is a *runner*. Runners share one presolve and one memory limit, and any of them can be
paused between two steps and resumed later. The first one, the *lead*, runs in the caller's thread,
so a problem that it finishes quickly starts no thread at all.

A *director* decides who runs. It is a generator, which is advanced in the caller's thread: from
within the lead's checks of its limits, or while the lead is paused or finished.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from threading import Event, Thread
from time import perf_counter
from typing import NamedTuple, TypeAlias

from solver.catalogue import Combination
from solver.core.threads import available_cores, one_blas_thread
from solver.core.watch import Memory, Watch
from solver.engines.base import Snapshot
from solver.problem import Problem
from solver.result import Result, Status
from solver.solving.attempt import Attempt
from solver.solving.pace import CROSSOVER_SHARE, Pace
from solver.solving.preparation import Prepared
from solver.solving.single import DEFAULT_MEMORY_LIMIT, check_cores, check_limits, conclude

TICK_SECONDS = 0.02
REPORT_SECONDS = 0.5
# The lead runs alone until it has done this much counted work, or has taken this long.
QUICK_WORK = 2e6
QUICK_SECONDS = 0.01
FIRST_TURN_SECONDS = 0.05  # what is expected of a method when nothing is known
# A running method gives way only to one that needs less than this share of its own time left.
WORTH_A_SWITCH = 0.7
# A path that spends this share of its time factorizing has use for further cores. It takes those
# of the rivals that are expected to need this many times as long.
PARALLEL_SHARE, HOPELESS = 1 / 3, 2


class _Figures(NamedTuple):
    combination: Combination
    iterations: int
    objective: float | None  # of its present point, which need not be feasible
    infeasibility: float | None
    gap: float | None  # between the objective and its bound, as a share of the objective


class Progress(_Figures):
    """Where one running method stands. A figure that it has not got yet is None.

    `seconds_left` is a rough estimate, which only a converging interior path has. It is no member
    of the tuple, so that a program may go on unpacking five figures.
    """

    seconds_left: float | None = None


Director: TypeAlias = Iterator[None]
Listener: TypeAlias = Callable[[list[Progress]], None]


class Runner:
    """`seconds` is how long it has been allowed to run."""

    def __init__(self, contest: "Contest", combination: Combination) -> None:
        self.contest, self.combination = contest, combination
        self.watch = Watch(math.inf, 2**62, contest.memory, self._should_stop, False)
        self._attempt: Attempt | None = None  # only while it runs, since it holds much memory
        self.result: Result | None = None
        self.seconds = 0.0
        self.pace = Pace()
        self.thread: Thread | None = None
        self.permit = Event()

    @property
    def is_running(self) -> bool:
        return self.permit.is_set() and self.result is None

    def snapshot(self) -> Snapshot | None:
        attempt = self._attempt
        engine = attempt.stages.engine if attempt else None
        return engine.snapshot() if engine else None

    def advance(self, seconds: float) -> None:
        """Count the time that it has run, and note any new step of its path."""
        self.seconds += seconds
        steps, noted = self.watch.interior_iterations, self.pace.steps
        if steps > (noted[-1].number if noted else 0) and (snapshot := self.snapshot()):
            self.pace.note(steps, self.seconds, snapshot.signals.get("error", math.inf))

    def seconds_left(self, expected: float) -> float:
        """By its own progress where that tells, and otherwise by the time `expected` in all.

        One that has not ended as expected is taken to need its time so far once more.
        """
        if (left := self.pace.seconds_left(self.seconds)) is not None:
            return left
        spent = self.seconds
        if self.pace.steps and self._has_converged():
            path = self.pace.steps[-1].seconds
            expected, spent = CROSSOVER_SHARE * path, spent - path
        return max(expected - spent, spent)

    @property
    def wants_cores(self) -> bool:
        is_converging = self.pace.seconds_left(self.seconds) is not None
        on_path = self.seconds - sum(map(self.watch.seconds.get, ("presolve", "ordering"), (0, 0)))
        return is_converging and self.watch.factorization_seconds > PARALLEL_SHARE * on_path

    def _has_converged(self) -> bool:
        attempt = self._attempt
        engine = attempt.stages.engine if attempt else None
        return bool(attempt and (attempt.stages.estimate or (engine and engine.estimate)))

    def resume(self) -> None:
        self.permit.set()
        if self.thread is None and self is not self.contest.lead:
            self.thread = Thread(target=self._run_beside, name=str(self.combination), daemon=True)
            self.thread.start()

    def pause(self) -> None:
        self.permit.clear()
        self.watch.interrupt()

    def at_work(self, work: float, callback: Callable[[], None]) -> None:
        """Call back in the runner's own thread at this counted work, and then tell the director."""

        def reached() -> None:
            callback()
            self.contest.wake()
            self.watch.interrupt()
            self.watch.look()

        self.watch.set_checkpoint(work, reached)

    def run(self) -> None:
        contest = self.contest
        self._attempt = Attempt(
            contest.prepared, self.combination, self.watch, not contest.rehearsal
        )
        with self.watch.borrowed_memory():
            result = conclude(self._attempt)
        self._attempt = None
        if result.status.is_answer and not contest.rehearsal:
            contest.answers.append(result)
            contest.end()
        self.result = result
        contest.wake()

    def _run_beside(self) -> None:
        try:
            self.run()
        except BaseException as error:
            self.contest.errors.append(error)
            self.contest.end()

    def _should_stop(self) -> bool:
        contest = self.contest
        if self is contest.lead:
            contest.direct_until(self.permit.is_set)
        while not (contest.is_over or self.permit.wait(TICK_SECONDS)):
            pass
        return contest.is_over


class Contest:
    """In a `rehearsal` an answer does not end it, and no runner is rescued."""

    def __init__(
        self,
        problem: Problem,
        lead: Combination,
        time_limit: float | None = None,
        cores: int | None = None,
        memory_limit: int = DEFAULT_MEMORY_LIMIT,
        cancelled: Callable[[], bool] | None = None,
        progress: Listener | None = None,
        rehearsal: bool = False,
    ) -> None:
        check_limits(time_limit=time_limit, memory_limit=memory_limit)
        check_cores(1 if cores is None else cores)
        self.started = self._ticked = self._reported = perf_counter()
        self.time_limit = math.inf if time_limit is None else time_limit
        self.cores = int(cores or available_cores())
        self.prepared, self.memory = Prepared(problem), Memory(memory_limit)
        self.cancelled, self.progress, self.rehearsal = cancelled, progress, rehearsal
        self.answers: list[Result] = []
        self.errors: list[BaseException] = []
        self.is_over = False
        self._stopped_by: Status | None = None
        self._news = Event()
        self.lead = Runner(self, lead)
        self.runners = {lead: self.lead}
        self._director: Director = iter(())

    def run(self, director: Director) -> Result:
        """Run until there is an answer, a limit is reached, or the director returns."""
        self._director = director
        self.lead.resume()
        try:
            with one_blas_thread():
                self.lead.run()
                self.direct_until(lambda: False)
        finally:
            self.end()
            for runner in self.runners.values():
                if runner.thread:
                    runner.thread.join()
        # Runners and their contest refer to each other, so they are not freed at once.
        del self.prepared
        if self.errors:
            raise self.errors[0]
        return self._result()

    def runner(self, combination: Combination) -> Runner:
        """The one that has this combination. A new one waits to be resumed."""
        if combination not in self.runners:
            self.runners[combination] = Runner(self, combination)
        return self.runners[combination]

    def permit_only(self, runners: list[Runner]) -> None:
        for runner in self.runners.values():
            if runner.is_running and runner not in runners:
                runner.pause()
        for runner in runners:
            runner.watch.cores = self.cores - len(runners) + 1  # only the interior method has use
            runner.resume()

    def take_turns(self, expected: Mapping[Combination, float]) -> Director:
        """Give the cores to those with the least time left, given the seconds `expected` of each.

        One that ran out of memory beside others is tried again alone, once all those have failed.
        """
        runners = {self.runner(each): seconds for each, seconds in expected.items()}
        while left := {one: one.seconds_left(at) for one, at in runners.items() if not one.result}:
            urgency = {one: left[one] * (WORTH_A_SWITCH if one.is_running else 1) for one in left}
            first, *rivals = sorted(left, key=urgency.__getitem__)[: self.cores]
            if first.wants_cores:
                rivals = [one for one in rivals if left[one] < HOPELESS * left[first]]
            self.permit_only([first, *rivals])
            yield
        for crowded in list(runners) if len(runners) > 1 else []:
            if crowded.result and crowded.result.status is Status.MEMORY_LIMIT:
                again = self.runners[crowded.combination] = Runner(self, crowded.combination)
                again.resume()
                while again.result is None:
                    yield

    def direct_until(self, is_done: Callable[[], bool]) -> None:
        while not self.is_over:
            self._news.clear()
            self._tick()
            if self.is_over or is_done():
                return
            self._news.wait(TICK_SECONDS)

    def wake(self) -> None:
        """Have the director look at the runners now. Any thread may call this, or `end`."""
        self._news.set()
        self.lead.watch.interrupt()

    def end(self) -> None:
        self.is_over = True
        for runner in list(self.runners.values()):
            runner.watch.interrupt()
            runner.permit.set()
        self._news.set()

    def _tick(self) -> None:
        now = perf_counter()
        running = [runner for runner in self.runners.values() if runner.is_running]
        for runner in running:
            runner.advance(now - self._ticked)
        self._ticked = now
        if self.cancelled and self.cancelled():
            self._stopped_by = Status.CANCELLED
        elif now - self.started >= self.time_limit:
            self._stopped_by = Status.TIME_LIMIT
        if self._stopped_by or next(self._director, self) is self:
            self.end()
        elif self.progress and now - self._reported >= REPORT_SECONDS:
            self._reported = now
            self.progress([self._progress_of(runner) for runner in running])

    def _progress_of(self, runner: Runner) -> Progress:
        at = runner.snapshot() or Snapshot()
        objective = None if at.objective is None else self.prepared.sense * at.objective + 0.0
        figures = (objective, at.infeasibility, at.gap)
        finite = [one if one is not None and math.isfinite(one) else None for one in figures]
        progress = Progress(runner.combination, runner.watch.iterations, *finite)
        # A dense problem is sifted, and nobody knows how many more parts there will be.
        if not (self.prepared.problem.is_dense and runner.combination.presolve):
            progress.seconds_left = runner.pace.seconds_left(runner.seconds)
        return progress

    def _result(self) -> Result:
        results = [runner.result for runner in self.runners.values() if runner.result]
        result = (self.answers or [one for one in results if one.estimate] or results)[0]
        status = result.status if self.answers else self._stopped_by or result.status
        return replace(
            result,
            status=status,
            rivals=tuple(one.combination for one in results if one is not result),
            seconds=replace(result.seconds, total=perf_counter() - self.started),
        )


def solve_first(
    problem: Problem,
    combinations: Iterable[Combination],
    time_limit: float | None = None,
    *,
    cores: int | None = None,
    memory_limit: int = DEFAULT_MEMORY_LIMIT,
    cancelled: Callable[[], bool] | None = None,
    progress: Listener | None = None,
) -> Result:
    """Solve with several combinations side by side, and return the first proved answer.

    The result's `combination` is the winner, and its `rivals` are the others that were started.
    The first combination gets a few milliseconds alone. Where there are more combinations than
    `cores` (by default, all that the process may use), they take turns, and an interior path
    that nears its end keeps its core. The limits are those of
    `solve`, and hold for all together. `progress` is told about twice a second where each running
    method stands. It and `cancelled` are called in the caller's thread.
    """
    listed = list(combinations)
    if not listed:
        raise ValueError("combinations is empty, so there is nothing to solve with")
    for one in listed:
        if not isinstance(one, Combination):
            raise ValueError(f"combinations must hold combinations, not {one!r}")
    contest = Contest(problem, listed[0], time_limit, cores, memory_limit, cancelled, progress)
    lead = contest.lead

    def direct() -> Director:
        lead.at_work(QUICK_WORK, lambda: None)
        while lead.result is None and lead.watch.work < QUICK_WORK and lead.seconds < QUICK_SECONDS:
            yield
        yield from contest.take_turns(dict.fromkeys(listed, FIRST_TURN_SECONDS))

    return contest.run(direct())
