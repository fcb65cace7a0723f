"""SciPy's own tests of `linprog`, imported from the installed SciPy and run against ours.

A test that is set to None in a class is left out, for the reason given above it.
"""

import pytest
from scipy.optimize.tests import test_linprog as theirs

import solver


@pytest.fixture(autouse=True)
def our_linprog(monkeypatch):
    monkeypatch.setattr(theirs, "linprog", solver.linprog)


class Common(theirs.LinprogCommonTests):
    options = {}
    # As for SciPy's HiGHS methods, a callback must be refused.
    test_callback = theirs.LinprogHiGHSTests.test_callback


class Highs(theirs.LinprogHiGHSTests):
    options = {}
    # The first calls SciPy's own function, whatever is patched.
    test_bug_20336 = None

    def test_zero_column_2(self):
        """SciPy gives up on this test when it sees these methods' names, but not in capitals."""
        self.method = self.method[:-2] + self.method[-2:].upper()
        super().test_zero_column_2()


class TestInterior(Highs):
    method = "highs-ipm"


class TestDual(Highs):
    method = "highs-ds"
    # It expects three iterations to be too few, and our dual simplex is done after two.
    test_maxiter = None
    # It takes seconds, and does not depend on the method.
    test_marginals = None


class TestDefault(Common):
    method = "highs"
    test_maxiter = None  # as above
    # It is about the methods that ignore `integrality`, which this one heeds in SciPy too.
    test_integrality_without_highs = None


class TestRevised(Common):
    method = "revised simplex"
    # Given this name, these expect what is peculiar to SciPy's deprecated code: refusing a sparse
    # matrix, the status 5, an infinite x, its presolve's count of iterations, and its message.
    test_sparse_constraints = test_unbounded_below_no_presolve_corrected = None
    test_unbounded_no_nontrivial_constraints_1 = test_unbounded_no_nontrivial_constraints_2 = None
    test_zero_column_2 = test_optimize_result = None


class TestIntegers(theirs.TestLinprogHiGHSMIP):
    # SciPy itself runs these only on request, since they take long.
    test_mip6 = test_mip_rel_gap_passdown = None
