"""Whether a strict answer hangs on the last digits, and if so the answer that does not.

Most answers are cleared by figures that their proof already has. The others get a second look,
on a watch of its own, so that a look which changes nothing leaves no trace in the result.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from solver.catalogue import GENERAL, GENERAL_DENSE, Combination
from solver.core.watch import Stopped, Watch
from solver.engines.base import Ending, engine_class
from solver.problem import Floats, Indices, Problem
from solver.proof.answer import Answer
from solver.proof.prover import Groundwork
from solver.proof.refinement import Unsettled
from solver.proof.rounding import digits
from solver.proof.rounding.doubts import BYTES_PER_NONZERO, NARROW_MISS, Doubts, entries_of
from solver.proof.rounding.lenient import LenientProver
from solver.result import Status

# An optimum is looked into if its basis magnifies an error by this factor, or if the terms that
# make up its objective are this many times its size.
ILL_CONDITIONED = 1e5
CANCELLING = 100
# Objectives differ from these shares on: for rounded data, and for a narrow miss.
SAME_OBJECTIVE = 1e-7
NOTABLE_CHANGE = 1e-3
# Of two optima that both hang on the digits, one is preferred if it does so this many times less.
STEADIER = 100
# The engines take this multiple of the data's rounding for zero, but never more than the second.
NOISE_FACTOR, MOST_NOISE = 100, 1e-5
# A second look may make this many iterations, and this share of the solve's own.
ITERATIONS = 1000
ITERATION_SHARES = {True: 5.0, False: 0.25}  # for rounded data, and for narrow misses

MEANT = (
    "Read to their last digit, the model's numbers {}. That is taken to be rounding in the data, "
    "as when a third is written 0.333333333333, and this is the answer without it."
)
MISSED = " The plan misses no limit by more than {:.0e}."
CROSSED = (
    "A lower bound is above its upper bound by {:.0e}. That is taken to be rounding in the data, "
    "and the two are taken to be equal."
)
READ_EXACTLY = (
    "The exact proof reads every number to its last digit, and that is why its answer differs. "
    "The ordinary solve takes those digits to be rounding in the data."
)
LAST_DIGITS = (
    "This answer rests on the last digits of the model's numbers. If those digits are rounding, "
    "the answer may mislead. Look for a constraint or a variable that nearly repeats others."
)
NARROW = (
    "If constraints could be missed by {:.2g}, which is less than a millionth of their size, that "
    "would make {}. The numbers are taken as they are written, so give any that are rounded, "
    "such as 0.333333 for a third, with more digits."
)


class Review:
    """For the answers to one minimization. `ending` is where the chosen engine stopped.

    Its objective times `sense` is the user's.
    """

    def __init__(
        self, problem: Problem, sense: float, groundwork: Groundwork, ending: Ending | None
    ) -> None:
        self.problem, self.sense, self.groundwork, self.ending = problem, sense, groundwork, ending
        self.watch = groundwork.watch

    def of(self, strict: Answer | None) -> Answer | None:
        """The answer that stands. `strict` is None where floating point could not settle one."""
        if strict and not self.is_suspect(strict):
            return strict
        try:
            with self.watch.borrowed_memory():
                self.watch.claim(BYTES_PER_NONZERO * self.problem.nonzeros)
                answer = self._for_rounding(strict)
                if answer and not answer.is_lenient and self._may_miss_narrowly(answer):
                    return self._for_narrow_misses(answer)
                return answer
        except Stopped as stop:
            if stop.args[0] != Status.MEMORY_LIMIT:
                raise
            return strict

    def is_suspect(self, strict: Answer) -> bool:
        if strict.status is Status.UNBOUNDED or strict.condition > ILL_CONDITIONED:
            return True
        if strict.status is Status.INFEASIBLE:
            return self._is_narrow(strict) or self._has_residues()
        assert strict.objective is not None
        if strict.terms > CANCELLING * abs(strict.objective):
            return strict.terms > CANCELLING * _scale(self.problem, strict) or self._has_residues()
        return self._has_residues()

    def _has_residues(self) -> bool:
        """In the matrix, where scaling makes one look like any other entry."""
        if self.groundwork.smallest_entry >= digits.LARGEST_RESIDUE:
            return False
        return bool(digits.residues(self.problem.A.data).any())

    def _is_narrow(self, infeasible: Answer) -> bool:
        """Whether the contradiction is within a narrow miss of the rows that make it."""
        assert infeasible.ray is not None
        problem, y = self.problem, infeasible.ray
        combined = np.concatenate((-(y @ problem.A), y))
        bounds = np.where(combined > 0, *problem.variable_bounds)
        terms = combined * np.where(np.isfinite(bounds), bounds, 0.0)
        x = np.abs(self.ending.x) if self.ending else 0.0
        # An engine may stop at zero, where the limits in the contradiction need large values.
        limits = np.maximum(problem.row_lower, -problem.row_upper)
        rows = np.flatnonzero((y != 0) & (limits > 0))
        needed = (limits[rows] / _sums_by_row(problem, rows)).max(initial=1.0)
        by_column = self.groundwork.model.matrix.sizes_by_column(np.abs(y))
        size = np.abs(terms).sum() + (by_column * np.maximum(x, needed)).sum()
        return not terms.sum() > NARROW_MISS * size

    def _may_miss_narrowly(self, strict: Answer) -> bool:
        if strict.status is Status.INFEASIBLE:
            return self._is_narrow(strict)
        return strict.status is Status.OPTIMAL and strict.condition > ILL_CONDITIONED

    def _for_rounding(self, strict: Answer | None) -> Answer | None:
        doubts = Doubts.of_rounding(self.problem)
        if doubts is None:
            return strict
        hangs = self._hangs_by(strict, doubts) if strict else np.inf
        if hangs <= SAME_OBJECTIVE and not self._has_residues():
            return strict
        is_read_anew = _is_changed(self.problem, doubts.problem)
        for answer, prover in self._plans_first(doubts):
            rest = self._uncertainty(answer, doubts)
            if strict and hangs <= NOTABLE_CHANGE:
                is_better = is_read_anew and differ(self.problem, strict, answer)
                return self._adopted(answer, prover, strict) if is_better else strict
            if rest <= max(NOTABLE_CHANGE, hangs / STEADIER):
                return self._adopted(answer, prover, strict)
        if strict and strict.status is Status.OPTIMAL and hangs > NOTABLE_CHANGE:
            return replace(strict, warnings=(*strict.warnings, LAST_DIGITS))
        return strict

    def _plans_first(self, doubts: Doubts) -> Iterator[tuple[Answer, LenientProver]]:
        """A narrow contradiction stands only if no way finds a plan.

        What the uncertainty can mend grows with the plan, and a contradiction knows only the point
        at which its engine stopped. It may also come from reading some numbers as fractions and
        not others, so the numbers are then tried as they were written.
        """
        narrow, readings = [], [doubts]
        for reading in readings:
            for answer, prover in self._lenient_answers(reading):
                if answer.status is Status.INFEASIBLE and self._is_narrow(answer):
                    narrow.append((answer, prover))
                else:
                    yield answer, prover
            if narrow and reading is doubts and _is_changed(self.problem, doubts.problem):
                readings.append(replace(doubts, problem=self.problem))
        yield from narrow[:1]

    def _adopted(self, answer: Answer, prover: LenientProver, strict: Answer | None) -> Answer:
        if strict and strict.status is answer.status is not Status.OPTIMAL:
            return strict
        self.watch.adopt(prover.watch)
        if strict and differ(self.problem, strict, answer):
            warning = MEANT.format(f"would make {self._outcome(strict)}")
        elif prover.miss or prover.slope or _is_changed(self.problem, prover.problem):
            warning = MEANT.format("do not quite agree with each other")
        else:
            return answer
        warning += MISSED.format(prover.miss) if prover.miss else ""
        return replace(answer, warnings=(warning,), is_lenient=True)

    def _for_narrow_misses(self, strict: Answer) -> Answer:
        doubts = Doubts.of_narrow_misses(self.problem, strict.status is Status.INFEASIBLE)
        if strict.status is Status.OPTIMAL and self._is_steady(strict, doubts):
            return strict
        try:
            answer, prover = next(self._lenient_answers(doubts), (None, None))
        except Stopped:  # the answer is proved, and only a remark is lost
            return strict
        if not (answer and prover and differ(self.problem, strict, answer, NOTABLE_CHANGE)):
            return strict
        if answer.status is Status.INFEASIBLE or not (prover.miss or prover.slope):
            return strict
        warning = NARROW.format(prover.miss or prover.slope, self._outcome(answer))
        return replace(strict, warnings=(*strict.warnings, warning))

    def _lenient_answers(self, doubts: Doubts) -> Iterator[tuple[Answer, LenientProver]]:
        """From the engine's own ending, and then from the start, since that may be the trouble."""
        share = ITERATION_SHARES[doubts.is_rounding]
        watch = self.watch.aside(int(ITERATIONS + share * self.watch.iterations))
        general = GENERAL_DENSE if self.problem.is_dense else GENERAL
        noise = min(MOST_NOISE, NOISE_FACTOR * doubts.share)
        ways = [(self.ending, "dual", noise)] * bool(self.ending)
        ways += [(None, "dual", noise), (None, "revised", noise), (None, "revised", 0.0)]
        with watch.borrowed_memory():
            groundwork = Groundwork(doubts.problem, watch)
            for ending, algorithm, ignored in ways:
                combination = replace(general, algorithm=algorithm, presolve=False)
                prover = LenientProver(doubts, combination, groundwork, ignored)
                try:
                    answer = prover.prove(ending or _from_the_start(prover, combination, watch))
                except Stopped as stop:
                    if stop.args[0] != Status.ITERATION_LIMIT:
                        raise
                    return
                if answer:
                    yield answer, prover

    def _hangs_by(self, strict: Answer, doubts: Doubts) -> float:
        """The share of its objective that the digits decide: infinite if they may decide more."""
        if strict.status is Status.OPTIMAL and self._is_steady(strict, doubts):
            return self._uncertainty(strict, doubts)
        return np.inf

    def _is_steady(self, strict: Answer, doubts: Doubts) -> bool:
        assert strict.basis is not None
        try:
            refiner = self.groundwork.refiner(strict.basis)
            return doubts.is_steady(refiner, strict.basis, self.groundwork.scaled.units)
        except Unsettled:
            return False

    def _uncertainty(self, answer: Answer, doubts: Doubts) -> float:
        if answer.status is not Status.OPTIMAL:
            return 0.0
        assert answer.x is not None and answer.duals is not None
        x = np.abs(answer.x)
        moved = np.abs(answer.duals) @ (doubts.entries @ x) + doubts.costs @ x
        return float(moved / _scale(self.problem, answer))

    def _outcome(self, answer: Answer) -> str:
        if answer.objective is None:
            return f"the model {answer.status}"
        return f"the optimum {self.sense * answer.objective + 0.0:.9g}"


def differ(problem: Problem, first: Answer, second: Answer, share: float = SAME_OBJECTIVE) -> bool:
    if first.objective is None or second.objective is None:
        return first.status is not second.status
    return abs(first.objective - second.objective) > share * _scale(problem, first)


def _scale(problem: Problem, optimum: Answer) -> float:
    assert optimum.objective is not None
    return abs(optimum.objective) + min(1.0, np.abs(problem.c).max(initial=0) or 1.0)


def _sums_by_row(problem: Problem, rows: Indices) -> Floats:
    """Infinite for an empty row. A dense matrix may be too large to copy."""
    if problem.is_dense:
        sums = np.array([np.abs(problem.A[row]).sum() for row in rows])
    else:
        sums = np.bincount(problem.A.indices, np.abs(problem.A.data), problem.rows)[rows]
    return np.where(sums > 0, sums, np.inf)


def _from_the_start(prover: LenientProver, combination: Combination, watch: Watch) -> Ending:
    with watch.borrowed_memory():
        return engine_class(combination)(prover.scaled, combination, watch).solve(None)


def _is_changed(given: Problem, meant: Problem) -> bool:
    first, second = ((entries_of(one.A), one.c, *one.variable_bounds) for one in (given, meant))
    return not all(map(np.array_equal, first, second))
