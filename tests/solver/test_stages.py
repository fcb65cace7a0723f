"""The line of stages: what happens when one fails, and what several solves can share."""

from dataclasses import replace
from unittest import mock

import numpy as np
import pytest

import solver
from solver import generators
from solver.catalogue import GENERAL
from solver.core.watch import Stopped, Watch
from solver.engines.simplex.engines import ExteriorEngine
from solver.presolve import presolve
from solver.result import VariableStatus
from solver.solving import preparation
from solver.solving.attempt import Attempt
from solver.solving.preparation import Prepared
from solver.solving.single import conclude
from tests.solver.samples import packing, unlimited


@pytest.mark.parametrize("claim", ["optimal", "infeasible", "unbounded", "numerical_failure"])
def test_a_broken_method_is_rescued_openly_or_not_at_all(monkeypatch, claim):
    problem, broken = packing(1), solver.Combination("exterior")
    truth, working = solver.solve(problem, broken), ExteriorEngine.run
    slacks = np.repeat(
        [VariableStatus.AT_LOWER, VariableStatus.BASIC], [problem.columns, problem.rows]
    )

    def run(self, tolerance, nearly_done):
        ray = np.ones(problem.rows if claim == "infeasible" else len(slacks))
        ending = working(self, tolerance, nearly_done)
        return replace(ending, claim=solver.Status(claim), basis=slacks.astype(np.int8), ray=ray)

    monkeypatch.setattr(ExteriorEngine, "run", run)
    rescued = solver.solve(problem, broken)
    assert (rescued.objective, rescued.rescued, truth.rescued) == (truth.objective, True, False)
    assert rescued.safeguard_iterations > 0
    alone = solver.solve(problem, broken, rescue=False)
    assert (alone.status, alone.objective, alone.x) == ("numerical_failure", None, None)


def test_one_presolve_serves_several_solves():
    problem = generators.staircase(400)
    combinations = [replace(GENERAL, algorithm=name) for name in ("dual", "revised", "exterior")]
    prepared = Prepared(problem)
    with mock.patch.object(preparation, "presolve", wraps=presolve) as counted:
        shared = [conclude(Attempt(prepared, one, unlimited(), True)) for one in combinations]
    assert counted.call_count == 1
    for result in shared:
        alone = solver.solve(problem, result.combination)
        assert (result.objective, result.iterations) == (alone.objective, alone.iterations)


@pytest.mark.parametrize(
    ("memory", "cancelled", "status"),
    [(1e4, None, "memory_limit"), (1e9, lambda: True, "cancelled")],
)
def test_presolve_honours_the_limits(memory, cancelled, status):
    with pytest.raises(Stopped, match=status):
        presolve(generators.staircase(400), Watch(np.inf, 0, memory, cancelled, False))
