"""The greatest increment: a column and a ratio test for every eligible variable."""

from libc.math cimport INFINITY

from solver.core.vector cimport Vector, larger
from solver.core.watch cimport now
from solver.engines.rules.base cimport PivotingRule
from solver.engines.simplex.primal_ratio cimport PrimalRatioTest
from solver.engines.simplex.tableau cimport Tableau

cdef double EQUAL_WITHIN = 1e-12


cdef class GreatestIncrement(PivotingRule):
    short_steps = True
    cdef PrimalRatioTest ratio_test
    cdef Vector column

    def __init__(self, Tableau tableau, int candidates):
        PivotingRule.__init__(self, tableau, candidates)
        self.ratio_test, self.column = PrimalRatioTest(tableau, True), Vector(tableau.rows)
        self.ratio_test.phase1 = True  # in Phase II there are no breakpoints to meet

    cdef int choose(self) except -2 nogil:
        cdef int variable, best = -1
        cdef double gain, increment, margin, greatest = 0, best_gain = 0
        for variable in range(self.candidates):
            gain = self.tableau.gain[variable]
            if gain == 0:
                continue
            margin = EQUAL_WITHIN * (1 + greatest)
            if gain * self.reach(variable) < greatest - margin:
                continue
            increment = gain * self.full_step(variable)
            if increment == INFINITY:
                return variable
            if increment > greatest + margin or (
                increment >= greatest - margin and gain > best_gain
            ):
                best, greatest, best_gain = variable, increment, gain
        return best

    cdef double reach(self, int variable) noexcept nogil:
        return self.tableau.upper[variable] - self.tableau.lower[variable]

    cdef double full_step(self, int variable) except -1 nogil:
        cdef double sign = 1 if self.tableau.reduced_costs[variable] > 0 else -1
        self.tableau.watch.check(now())
        self.column.clear()
        self.tableau.matrix.add_column(variable, 1, self.column)
        self.tableau.update.solve(self.column)
        self.ratio_test.run(self.column, sign, self.reach(variable), 0)
        return larger(0, self.ratio_test.step)
