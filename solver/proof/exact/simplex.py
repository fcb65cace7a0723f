"""The primal simplex algorithm in fractions. It starts from any basis, and cannot fail.

Each pivot solves with its basis anew, since the basis that floating point found is seldom more than
a few pivots from the end. Phase I minimizes the sum of infeasibilities. Dantzig's rule gives way to
Bland's while steps have no length, so the algorithm cannot cycle.
"""

import numpy as np

from solver.core.bases import within_bounds
from solver.core.watch import Watch
from solver.problem import Floats, Problem
from solver.proof.answer import Answer
from solver.proof.exact import check, numbers
from solver.proof.exact.basis import ExactBasis
from solver.proof.exact.model import ExactModel
from solver.proof.exact.numbers import Exacts, Number
from solver.result import Basis, Proof, Residuals, Status, VariableStatus

STALL_LENGTH = 10


class ExactSimplex:
    """For a minimization whose bounds do not cross. `pivots` counts the changes to the basis.

    A variable with bounds may start at zero, nonbasic, if that is between them.
    """

    def __init__(self, problem: Problem, basis: Basis, watch: Watch) -> None:
        self.problem, self.watch = problem, watch
        self.model = model = ExactModel(problem, watch)
        between = (basis == VariableStatus.AT_ZERO) & (model.lower < 0) & (model.upper > 0)
        self.basis: Basis = np.where(between, basis, within_bounds(basis, problem))
        self.pivots = self._stalled = 0
        self._ray: Exacts | None = None  # once it is known, only a feasible point is missing

    def solve(self, claim: Status | None = None, weights: Floats | None = None) -> Answer:
        """`weights`, from an answer of that status with this basis, may give its ray at once."""
        while True:
            with self.watch.borrowed_memory():
                factored = ExactBasis(self.model, self.basis)
                if not factored.system.is_regular:
                    self._repair(factored)
                    weights = None
                    continue
                answer = None
                if weights is not None:
                    answer, weights = self._try_ray(factored, claim, weights), None
                if answer := answer or self._iterate(factored):
                    return answer

    def _repair(self, factored: ExactBasis) -> None:
        leaving, entering = factored.dependent()
        self.basis[leaving], self.basis[entering] = VariableStatus.AT_LOWER, VariableStatus.BASIC
        self.basis = within_bounds(self.basis, self.problem)
        self.pivots += len(leaving)

    def _try_ray(self, factored: ExactBasis, claim: Status | None, given: Floats) -> Answer | None:
        model, is_farkas = self.model, claim is Status.INFEASIBLE
        weights = numbers.decimals(given * (factored.is_basic == is_farkas))
        if is_farkas:
            return self._infeasible(factored.reduced_costs(weights) - weights)
        ray = factored.values(weights)[: model.columns]
        self._ray = ray if check.is_improving_ray(model, ray) else None
        return None

    def _iterate(self, factored: ExactBasis) -> Answer | None:
        model = self.model
        values = factored.values(model.resting_values(self.basis))
        sides = (values > model.upper).astype(int) - (values < model.lower)
        phase1 = bool(sides.any())
        if self._ray is not None and not phase1:
            return self._unbounded(values, self._ray)
        costs = numbers.zeros(len(sides)) + sides.astype(object) if phase1 else model.costs
        reduced = factored.reduced_costs(costs)

        # Step 1: the test of optimality.
        rises, falls = (
            (reduced < 0) & (values < model.upper),
            (reduced > 0) & (values > model.lower),
        )
        eligible = np.flatnonzero(rises | falls)
        if not len(eligible):
            answer = self._infeasible(reduced - costs) if phase1 else self._optimum(values, reduced)
            return _required(answer)
        best = 0 if self._stalled >= STALL_LENGTH else np.abs(reduced[eligible]).argmax()
        entering = eligible[best]

        # Step 2: the ratio test, in which the entering variable may meet its own other bound.
        speeds = numbers.zeros(len(values))
        speeds[entering] += 1 if rises[entering] else -1
        speeds = factored.values(speeds)
        slope = -abs(reduced[entering]) if phase1 and self._stalled < STALL_LENGTH else 0
        blocked = self._ratio_test(values, speeds, sides, slope)
        if blocked is None:
            return self._unbounded(values, speeds[: model.columns])

        # Step 3: the pivot.
        step, leaving, place = blocked
        with self.watch.safeguard():
            self.watch.count_pivot()
        self.basis[entering] = VariableStatus.BASIC
        self.basis[leaving] = place
        self.pivots += 1
        self._stalled = 0 if step else self._stalled + 1
        return None

    def _ratio_test(
        self, values: Exacts, speeds: Exacts, sides: np.ndarray, slope: Number
    ) -> tuple[Number, int, VariableStatus] | None:
        """The step, and the variable that stops it, with the bound that it meets.

        The step passes a point at which a variable becomes feasible if the `slope` of the sum of
        infeasibilities is still negative beyond it.
        """
        model, stops = self.model, []
        for variable in np.flatnonzero(speeds).tolist():
            self.watch.look()
            speed, side = speeds[variable], int(sides[variable])
            if side * speed > 0:
                continue
            ends = [(model.lower, VariableStatus.AT_LOWER), (model.upper, VariableStatus.AT_UPPER)]
            behind, ahead = ends if speed > 0 else ends[::-1]
            for (bounds, place), is_last in [(behind, False), (ahead, True)][side == 0 :]:
                if not isinstance(bounds[variable], float):
                    step = (bounds[variable] - values[variable]) / speed
                    stops.append((step, variable, is_last, place))
        for step, variable, is_last, place in sorted(stops):
            slope += abs(speeds[variable])
            if is_last or slope >= 0:
                return step, variable, place
        return None

    def _optimum(self, values: Exacts, reduced: Exacts) -> Answer | None:
        model = self.model
        x, y = values[: model.columns], reduced[model.columns :]
        if not check.is_optimal(model, x, y):
            return None
        objective = numbers.dot(model.costs[: model.columns], x) + model.constant
        return Answer(
            Status.OPTIMAL,
            Proof.EXACT,
            self.basis,
            objective=float(numbers.rounded(np.array([objective], object))[0]),
            exact_objective=numbers.as_fraction(objective),
            x=numbers.rounded(x),
            duals=numbers.rounded(y),
            reduced_costs=numbers.rounded(reduced[: model.columns]),
            residuals=Residuals(),
        )

    def _infeasible(self, combined: Exacts) -> Answer | None:
        y = combined[self.model.columns :]
        if not check.is_farkas_ray(self.model, y):
            return None
        return Answer(Status.INFEASIBLE, Proof.EXACT, self.basis, ray=_direction(y))

    def _unbounded(self, values: Exacts, ray: Exacts) -> Answer:
        x = values[: self.model.columns]
        holds = check.is_feasible(self.model, x) and check.is_improving_ray(self.model, ray)
        answer = Answer(
            Status.UNBOUNDED, Proof.EXACT, self.basis, x=numbers.rounded(x), ray=_direction(ray)
        )
        return _required(answer if holds else None)


def _direction(ray: Exacts) -> Floats:
    return numbers.rounded(ray / np.abs(ray).max())


def _required(answer: Answer | None) -> Answer:
    if answer is None:
        raise ArithmeticError("the exact simplex ended at an answer that fails the exact check")
    return answer
