"""The way to a proved answer: the chosen method, the proof, and who takes over if they fail."""

from contextlib import suppress
from dataclasses import replace

from solver.catalogue import Combination
from solver.core.watch import OverBudget, Watch
from solver.engines.base import Ending
from solver.problem import Problem, crossed_bounds
from solver.proof.answer import Answer
from solver.proof.exact.simplex import ExactSimplex
from solver.proof.prover import FOLLOWED_ROUNDING, Groundwork, Prover
from solver.result import Basis, Proof, Status
from solver.solving.preparation import Form, Prepared
from solver.solving.stages import Stages
from solver.solving.warm_start import Workspace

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
        workspace: Workspace | None = None,
    ) -> None:
        self.workspace = workspace
        self.prepared, self.combination, self.watch = prepared, combination, watch
        self.stages = Stages(watch)
        self.may_rescue, self.rescued = may_rescue, False
        self._basis: Basis | None = None
        self._followed_rounding = False

    def settle(self, start: Basis | None, exact: bool) -> Answer | None:
        prepared, whole = self.prepared, self.prepared.whole
        if crossing := crossed_bounds(prepared.problem):
            return Answer(Status.INFEASIBLE, Proof.EXACT, warnings=(crossing,))
        answer = None
        if prepared.near:
            answer = self._solve(prepared.near, self.combination, start)
            if not (answer and self._holds_with_far_bounds(answer)):
                answer, start = None, self._basis
        answer = answer or self._solve(whole, self.combination, start)
        if exact and not (answer and answer.proof is Proof.EXACT):
            answer = self._confirm(answer or self._rescue(exact_work=0))
        answer = answer or self._rescue(LAST_EXACT_WORK)
        if answer and self._followed_rounding:
            answer = replace(answer, warnings=(*answer.warnings, FOLLOWED_ROUNDING))
        return None if self.rescued and not self.may_rescue else answer

    def _holds_with_far_bounds(self, answer: Answer) -> bool:
        if answer.status is Status.OPTIMAL and answer.x is not None:
            return self.prepared.is_clear_of_far_bounds(answer.x)
        return answer.status is Status.INFEASIBLE

    def _solve(self, form: Form, combination: Combination, start: Basis | None) -> Answer | None:
        problem, watch = form.problem, self.watch
        if self.workspace and start is not None and combination is self.combination:
            ending = self.stages.resume(self.workspace, problem, start)
            with watch.timing("proof"):
                return self._prove(problem, combination, self.workspace.groundwork(problem), ending)
        ending = self.stages.run(form, combination, start)
        with watch.timing("proof"), watch.borrowed_memory():
            return self._prove(problem, combination, Groundwork(problem, watch), ending)

    def _prove(
        self, problem: Problem, combination: Combination, groundwork: Groundwork, ending: Ending
    ) -> Answer | None:
        prover = Prover(problem, combination, groundwork)
        answer = prover.prove(ending)
        self._basis = prover.basis
        self.rescued |= prover.overruled
        self._followed_rounding |= prover.followed_rounding
        return answer

    def _rescue(self, exact_work: float) -> Answer | None:
        whole = self.prepared.whole
        if answer := self._finish_exactly(whole.problem, FIRST_EXACT_WORK):
            return answer
        if not self.may_rescue:
            return None
        self.rescued, start = True, self._basis
        for rescuer in RESCUERS:
            with self.watch.safeguard():
                if answer := self._solve(whole, rescuer, start):
                    return answer
            start = None
        return self._finish_exactly(whole.problem, exact_work)

    def _finish_exactly(self, problem: Problem, work: float) -> Answer | None:
        with suppress(OverBudget), self.watch.budget(work):
            return self._in_fractions(problem, None)
        return None

    def _confirm(self, answer: Answer | None) -> Answer | None:
        if answer and answer.proof is Proof.EXACT:
            return answer
        return self._in_fractions(self.prepared.whole.problem, answer)

    def _in_fractions(self, problem: Problem, known: Answer | None) -> Answer:
        basis = self._basis if known is None else known.basis
        assert basis is not None
        with self.watch.timing("proof"), self.watch.borrowed_memory():
            simplex = ExactSimplex(problem, basis, self.watch)
            answer = simplex.solve(known.status, known.weights) if known else simplex.solve()
        self.rescued |= simplex.pivots > 0 and known is None
        return answer
