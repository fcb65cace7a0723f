"""Pyomo's own tests of a solver, imported from the installed Pyomo and run against ours.

Pyomo makes a copy of each test for each of its solvers. This takes those that it makes for HiGHS,
and gives them our solver instead.
"""

import inspect

import pytest
from pyomo.contrib.solver.tests.solvers import test_solvers as theirs

from solver.adapters.pyomo import PivotLab

LEFT_OUT = {
    "test_mutable_quadratic_objective_qp": "its objective is quadratic",
    "test_node_limit": "it sets an option of HiGHS's",
    "test_load_solutions": "it asks for a solver by a name that ends in _v2",
}
CASES = [
    pytest.param(case, original, id=original.__qualname__)
    for case in (theirs.TestDualSignConvention, theirs.TestSolvers)
    for name, copy in vars(case).items()
    if name.endswith("_highs")
    for original in [inspect.getclosurevars(copy).nonlocals["func"]]
    if original.__name__ not in LEFT_OUT
]


@pytest.mark.parametrize(("case", "test"), CASES)
def test_pyomos_own(case, test, monkeypatch):
    monkeypatch.setattr(theirs, "dual_solvers", [("pivotlab", PivotLab)])
    arguments = ("pivotlab", PivotLab, None)[: len(inspect.signature(test).parameters) - 1]
    test(case(), *arguments)


def test_they_were_found():
    assert len(CASES) >= 35
