"""The way to a proved answer: the chosen method, the proof, and who takes over if they fail."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

from solver.catalogue import Combination
from solver.core.watch import OverBudget, Stopped, Watch
from solver.engines.base import Ending
from solver.problem import Problem, crossed_bounds
from solver.proof.answer import Answer
from solver.proof.exact.simplex import ExactSimplex
from solver.proof.prover import Groundwork, Prover
from solver.proof.rounding.doubts import uncrossed
from solver.proof.rounding.review import CROSSED, READ_EXACTLY, Review, differ
from solver.result import Basis, Proof, Status
from solver.solving.preparation import Form, Prepared
from solver.solving.stages import Stages
from solver.solving.warm_start import WarmStart

# The first goes on from the last basis. That basis may itself be the trouble, so the others start
# afresh.
RESCUERS = (
    Combination("revised", "lp-norm-2", "forrest-tomlin", "steepest-edge"),
    Combination("revised", "ibm-mpsx", "forrest-tomlin", "steepest-edge"),
    Combination("dual", "none", "forrest-tomlin", "steepest-edge"),
)
# The counted work that fractions get before the rescuers and after them. A unit is about a
# nanosecond, but counting makes the outcome the same on every machine.
FIRST_EXACT_WORK = 3e8
LAST_EXACT_WORK = 1e11


class Attempt:
    """`rescued` says that another method than the chosen one reached the answer.

    Without `may_rescue`, there is then no answer instead.
    """

    def __init__(
        self,
        prepared: Prepared,
        combination: Combination,
        watch: Watch,
        may_rescue: bool,
        warm_start: WarmStart | None = None,
    ) -> None:
        self.prepared, self.combination, self.watch = prepared, combination, watch
        self.stages, self.warm_start = Stages(watch), warm_start
        self.may_rescue, self.rescued = may_rescue, False
        self._basis: Basis | None = None  # the last that a proof has judged

    def settle(self, start: Basis | None, exact: bool) -> Answer | None:
        if crossed_bounds(self.prepared.problem):
            return self._with_crossed_bounds(start, exact)
        answer = self._by_chosen_method(start) or self._rescue(0 if exact else LAST_EXACT_WORK)
        if exact:
            answer = self._exactly(answer)
        return None if self.rescued and not self.may_rescue else answer

    def _with_crossed_bounds(self, start: Basis | None, exact: bool) -> Answer | None:
        given = self.prepared.problem
        meant, moved = uncrossed(given)
        crossing = crossed_bounds(meant)
        if crossing or exact:
            warnings = (crossing,) if crossing else (str(crossed_bounds(given)), READ_EXACTLY)
            return Answer(Status.INFEASIBLE, Proof.EXACT, warnings=warnings)
        self.prepared = Prepared(meant)
        answer = self.settle(start, exact)
        return answer and replace(answer, warnings=(*answer.warnings, CROSSED.format(moved)))

    def _by_chosen_method(self, start: Basis | None) -> Answer | None:
        """First without the far bounds, if there are any."""
        if near := self.prepared.near:
            answer = self._solve(near, self.combination, start)
            if answer and self._holds_with_far_bounds(answer):
                return answer
            start = self._basis
        return self._solve(self.prepared.whole, self.combination, start)

    def _holds_with_far_bounds(self, answer: Answer) -> bool:
        if answer.status is Status.OPTIMAL and answer.x is not None:
            return self.prepared.is_clear_of_far_bounds(answer.x)
        return answer.status is Status.INFEASIBLE

    def _solve(self, form: Form, combination: Combination, start: Basis | None) -> Answer | None:
        problem, watch, warm_start = form.problem, self.watch, self.warm_start
        if warm_start and start is not None and combination is self.combination:
            ending = self.stages.resume(warm_start, problem, start)
            with watch.timing("proof"):
                return self._prove(problem, combination, warm_start.groundwork(problem), ending)
        ending = self.stages.run(form, combination, start)
        with watch.timing("proof"), watch.borrowed_memory():
            return self._prove(problem, combination, Groundwork(problem, watch), ending)

    def _prove(
        self, problem: Problem, combination: Combination, groundwork: Groundwork, ending: Ending
    ) -> Answer | None:
        prover = Prover(problem, combination, groundwork)
        strict = prover.prove(ending)
        answer = Review(problem, self.prepared.sense, groundwork, ending).of(strict)
        self._basis = prover.basis
        if answer and not answer.is_lenient:
            self.rescued |= prover.overruled or strict is None
        return answer

    def _rescue(self, exact_work: float) -> Answer | None:
        """Take each further way in turn. One that does not fit in memory gives way to the next."""
        ways: list[Callable[[], Answer | None]] = [partial(self._finish_exactly, FIRST_EXACT_WORK)]
        if self.may_rescue:
            ways += [partial(self._by_rescuer, rescuer) for rescuer in RESCUERS]
            ways += [partial(self._finish_exactly, exact_work)]
        crowded = None
        for way in ways:
            try:
                if answer := way():
                    return answer
            except Stopped as stop:
                if stop.args[0] != Status.MEMORY_LIMIT:
                    raise
                crowded = stop
        if crowded:
            raise crowded
        return None

    def _by_rescuer(self, rescuer: Combination) -> Answer | None:
        self.rescued = True
        with self.watch.safeguard():
            start = self._basis if rescuer is RESCUERS[0] else None
            return self._solve(self.prepared.whole, rescuer, start)

    def _finish_exactly(self, work: float) -> Answer | None:
        problem, watch, answer = self.prepared.whole.problem, self.watch, None
        with suppress(OverBudget), watch.budget(work):
            answer = self._in_fractions(None)
        if answer is None:
            return None
        with watch.timing("proof"), watch.borrowed_memory():
            return Review(problem, self.prepared.sense, Groundwork(problem, watch), None).of(answer)

    def _exactly(self, known: Answer | None) -> Answer:
        """Every number is read to its last digit."""
        if known and known.proof is Proof.EXACT:
            return known
        answer = self._in_fractions(known)
        if known and not known.is_lenient:
            return replace(answer, warnings=known.warnings)
        if known and differ(self.prepared.problem, known, answer):
            return replace(answer, warnings=(READ_EXACTLY,))
        return answer

    def _in_fractions(self, known: Answer | None) -> Answer:
        basis = self._basis if known is None else known.basis
        assert basis is not None
        with self.watch.timing("proof"), self.watch.borrowed_memory():
            simplex = ExactSimplex(self.prepared.whole.problem, basis, self.watch)
            answer = simplex.solve(known.status, known.weights) if known else simplex.solve()
        self.rescued |= simplex.pivots > 0 and known is None
        return answer
