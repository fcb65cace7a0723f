"""Each rule's choices, against its definition applied to a tableau that is computed afresh."""

from itertools import combinations, pairwise

import numpy as np
import pytest

import solver
from solver.catalogue import STEPS
from tests.solver.samples import basic_of, covering, packing, stopped_after, with_slacks

RULES = list(STEPS["pivoting"].methods)
PROBLEM = packing(5, rows=12, columns=20, share=0.5)


def path(problem, combination):
    """The basis, the entering variable and the leaving row of each pivot."""
    pivots = solver.solve(problem, combination).iterations
    bases = [basic_of(stopped_after(problem, combination, made)) for made in range(pivots + 1)]
    for basic, after in pairwise(bases):
        (row,) = np.flatnonzero(basic != after)
        yield basic, after[row], row


def primal_path(rule):
    return list(path(PROBLEM, solver.Combination("revised", "none", "pfi", rule)))


class Textbook:
    """The rules on  min c·x  with  A x + s = b  and  x, s ≥ 0."""

    def __init__(self, problem):
        self.matrix, self.limits = with_slacks(problem), problem.row_upper
        self.costs = np.concatenate([problem.c, np.zeros(problem.rows)])
        self.size = len(self.costs)
        self.waiting = list(range(problem.columns))
        self.last, self.segment = -1, 0
        self.reference = np.arange(self.size) < problem.columns
        self.estimates = np.ones(self.size)

    def look(self, basic):
        self.basic = basic
        self.columns = np.linalg.solve(self.matrix[:, basic], self.matrix)
        self.values = np.linalg.solve(self.matrix[:, basic], self.limits)
        self.gains = self.costs[basic] @ self.columns - self.costs
        self.eligible = [j for j in range(self.size) if self.gains[j] > 1e-7]

    def step(self, j):
        blocking = self.columns[:, j] > 1e-9
        return (self.values[blocking] / self.columns[blocking, j]).min()

    def choose(self, rule):
        if rule == "partial":
            while not (within := [j for j in self.eligible if j // 8 == self.segment]):
                self.segment = (self.segment + 1) % 4
            self.segment = (self.segment + 1) % 4
            return max(within, key=self.gains.__getitem__)
        score = {
            "bland": lambda j: -j,
            "dantzig": lambda j: self.gains[j],
            "greatest-increment": lambda j: self.gains[j] * self.step(j),
            "least-recent": lambda j: -((j - self.last - 1) % self.size),
            "queue": lambda j: -self.waiting.index(j),
            "stack": lambda j: self.waiting.index(j),
            "steepest-edge": lambda j: self.gains[j] ** 2 / (1 + (self.columns[:, j] ** 2).sum()),
            "devex": lambda j: self.gains[j] ** 2 / self.estimates[j],
        }
        return max(self.eligible, key=score[rule])

    def pivot(self, entering, row):
        leaving, column = self.basic[row], self.columns[:, entering]
        self.last = entering
        self.waiting.remove(entering)
        self.waiting.append(leaving)
        exact = max(1, self.reference[entering] + (column[self.reference[self.basic]] ** 2).sum())
        outdated = self.estimates[entering] > 9 * exact
        ratios = self.columns[row] / column[row]
        self.estimates = np.maximum(self.estimates, exact * ratios**2)
        self.estimates[leaving] = max(1, exact / column[row] ** 2)
        if outdated:
            self.reference = np.isin(np.arange(self.size), self.waiting)
            self.estimates[:] = 1


@pytest.mark.parametrize("rule", RULES)
def test_every_choice_follows_the_definition(rule):
    textbook = Textbook(PROBLEM)
    pivots = primal_path(rule)
    assert len(pivots) > 5
    for basic, entering, row in pivots:
        textbook.look(basic)
        assert entering == textbook.choose(rule)
        assert textbook.values[row] / textbook.columns[row, entering] == pytest.approx(
            textbook.step(entering)
        )
        textbook.pivot(entering, row)


def test_the_example_tells_all_the_rules_apart():
    entered = {rule: [entering for _, entering, _ in primal_path(rule)] for rule in RULES}
    for first, second in combinations(RULES, 2):
        assert entered[first] != entered[second]


def test_bland_breaks_a_tie_for_leaving_by_index_and_dantzig_by_pivot_size():
    problem = solver.Problem.from_arrays([-1], [[1], [2]], row_upper=[1, 2])
    for rule, row in (("bland", 0), ("dantzig", 1)):
        assert next(path(problem, solver.Combination(scaling="none", pivoting=rule)))[2] == row


@pytest.mark.parametrize("share", [0.02, 0.3, 0.9])
def test_steepest_edge_weights_equal_their_recomputation(share):
    problem = packing(6, rows=200, columns=120, share=share)
    engine = stopped_after(
        problem, solver.Combination("revised", "none", "pfi", "steepest-edge"), 25
    )
    matrix, basic = with_slacks(problem), basic_of(engine)
    lengths = 1 + (np.linalg.solve(matrix[:, basic], matrix) ** 2).sum(axis=0)
    weights = np.array(engine.algorithm.rule.weights)[:-1]
    assert engine.watch.iterations == 25
    np.testing.assert_allclose(np.delete(weights, basic), np.delete(lengths, basic), rtol=1e-7)


def test_dual_steepest_edge_weights_equal_their_recomputation():
    problem = covering(7, rows=60, columns=80)
    combination = solver.Combination("dual", "none", "forrest-tomlin", "steepest-edge")
    engine = stopped_after(problem, combination, 25)
    inverse = np.linalg.inv(with_slacks(problem)[:, basic_of(engine)])
    assert engine.watch.iterations == 25
    weights = np.array(engine.algorithm.rule.weights)[:-1]
    np.testing.assert_allclose(weights, (inverse**2).sum(axis=1), rtol=1e-7)


@pytest.mark.parametrize("rule", ["dantzig", "steepest-edge", "devex"])
def test_the_dual_rules_pick_the_leaving_row_by_their_definition(rule):
    problem = covering(8)
    matrix = with_slacks(problem) * np.repeat([1, -1], [problem.columns, problem.rows])
    reference, estimates = np.arange(matrix.shape[1]) >= problem.columns, np.ones(problem.rows)
    for basic, entering, row in path(problem, solver.Combination("dual", "none", "pfi", rule)):
        inverse = np.linalg.inv(matrix[:, basic])
        weights = {"dantzig": 1, "steepest-edge": (inverse**2).sum(axis=1), "devex": estimates}
        assert row == np.argmax(np.minimum(inverse @ problem.row_lower, 0) ** 2 / weights[rule])
        column = inverse @ matrix[:, entering]
        exact = max(1, ((inverse[row] @ matrix)[reference] ** 2).sum())
        outdated = estimates[row] > 9 * exact
        estimates = np.maximum(estimates, exact * (column / column[row]) ** 2)
        estimates[row] = max(1, exact / column[row] ** 2)
        if outdated:
            basic[row] = entering
            reference, estimates = np.isin(np.arange(len(reference)), basic), np.ones(problem.rows)
