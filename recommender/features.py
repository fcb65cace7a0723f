"""The numbers that describe a problem: their names, their wording, and the model's scales.

The *static* ones come from one pass over the problem (`scan`), and the *probed* ones from starting
to solve it (`probe`).
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from solver.problem import DENSE_CELLS, DENSE_SHARE, Floats

# By name, so that stored features stay usable when one is added: the model fills in what is absent.
Features: TypeAlias = Mapping[str, float]


@dataclass(frozen=True)
class Feature:
    phrase: str  # completes "The problem has ...", with a place for the value
    floor: float | None = None  # if given, the model sees the logarithm of the value plus this

    def describe(self, value: float) -> str:
        if "%" in self.phrase:
            return self.phrase.format(f"{100 * value:.3g}")
        return self.phrase.format(f"{value:,.0f}" if value >= 100 else f"{value:.3g}")


STATIC_FEATURES = {
    "rows": Feature("{} constraints", 1),
    "columns": Feature("{} variables", 1),
    "nonzeros": Feature("{} nonzeros", 1),
    "density": Feature("a density of {}%", 1e-6),
    "shape": Feature("{} variables per constraint", 1e-3),
    "row_count_mean": Feature("{} nonzeros in the average constraint", 1),
    "row_count_spread": Feature("constraints whose nonzeros vary by {}% in number", 0.1),
    "column_count_mean": Feature("{} nonzeros for the average variable", 1),
    "column_count_spread": Feature("variables whose nonzeros vary by {}% in number", 0.1),
    "singleton_rows": Feature("{}% of its constraints with at most one nonzero", 0.02),
    "singleton_columns": Feature("{}% of its variables with at most one nonzero", 0.02),
    "doubleton_equations": Feature("{}% of its constraints equating just two variables", 0.02),
    "coefficient_range": Feature("coefficients that span {} orders of magnitude"),
    "coefficient_spread": Feature("coefficients typically {} orders of magnitude from their mean"),
    "unit_coefficients": Feature("{}% of its coefficients equal to 1 or −1"),
    "negative_coefficients": Feature("{}% of its coefficients negative"),
    "equalities": Feature("{}% of its constraints as equalities"),
    "zero_right_hand_sides": Feature("{}% of its right-hand sides zero"),
    "bounded_variables": Feature("{}% of its variables bounded on both sides"),
    "free_variables": Feature("{}% of its variables free", 0.02),
    "fixed_variables": Feature("{}% of its variables fixed", 0.02),
    "zero_costs": Feature("{}% of its variables absent from the objective"),
    "cost_range": Feature("costs that span {} orders of magnitude"),
    "distinct_costs": Feature("{} different costs for each variable", 0.002),
    "equality_nonzeros": Feature("{}% of its nonzeros in equalities"),
    "satisfied_equalities": Feature("{}% of its constraints as equalities that hold at the start"),
    "primal_infeasible": Feature("{}% of its constraints violated at the start", 0.02),
    "dual_infeasible": Feature("{}% of its variables gainful and unlimited at the start", 0.02),
    "improving_variables": Feature("{}% of its variables gainful at the start", 0.02),
    "start_balance": Feature(
        "{} violated constraints for each gainful variable at the start", 1e-4
    ),
}
SIZE_FEATURES = tuple(STATIC_FEATURES)[:4]

# The algorithms that the probe runs for a short stretch, and the one whose steps it only prices.
STRETCHED = ("dual", "revised")
PRICED = "interior"
# What a stretch shows. Shares and trends are those of its last two thirds, and zero if it finished.
_STRETCH = {
    "finished": Feature("{}% of the answer found"),
    "work": Feature("{} units of work spent", 1e6),
    "pivots": Feature("{} pivots made", 1),
    "pivot_work": Feature("{} units of work for a pivot", 500),
    "phase1": Feature("{}% of its end in Phase I"),
    "degenerate": Feature("{}% of the pivots gaining nothing"),
    "column_density": Feature("pivot columns that are {}% full", 1e-4),
    "row_density": Feature("rows of the inverse that are {}% full", 1e-4),
    "growth": Feature("factors that grow {}-fold", 1e-3),
    "violated": Feature("{} bounds still violated", 1),
    "candidates": Feature("{} candidates left for a pivot", 1),
    "candidates_trend": Feature("a number of candidates that changes {}-fold", 1e-4),
    "gain_trend": Feature("an infeasibility that changes {}-fold", 1e-4),
    "objective_change": Feature("an objective that changes by {}%", 1e-6),
    "closing": Feature("{}% of the way to the other stretch's objective made", 1e-3),
}
PROBED_FEATURES = {
    "presolved_rows": Feature("{} constraints after presolve", 1),
    "presolved_columns": Feature("{} variables after presolve", 1),
    "presolved_nonzeros": Feature("{} nonzeros after presolve", 1),
    "factor_operations": Feature("{} operations in the interior point method's factorization", 1e3),
    "interior_work": Feature("{} units of work for a step of the interior point method", 1e4),
    **{
        f"{algorithm}_{name}": replace(one, phrase=f"{one.phrase} in a stretch of {algorithm}")
        for algorithm in STRETCHED
        for name, one in _STRETCH.items()
    },
}
FEATURES = STATIC_FEATURES | PROBED_FEATURES


def encode(problems: Sequence[Features]) -> Floats:
    """One row for each problem, on the model's scales; NaN for what is absent or impossible."""
    table = [[features.get(name, np.nan) for name in FEATURES] for features in problems]
    values = np.array(table, dtype=np.float64).reshape(len(problems), len(FEATURES))
    values[~((values >= 0) & (values < 1e30))] = np.nan
    floors = np.array([feature.floor or 0.0 for feature in FEATURES.values()])
    return np.log(values + floors, out=values, where=floors > 0)


def is_dense(encoded: Floats) -> NDArray[np.bool_]:
    """Whether the solver holds each encoded problem as a full matrix."""
    rows, columns, _, density = np.exp(encoded[..., : len(SIZE_FEATURES)]).T
    return (density >= DENSE_SHARE) & (rows * columns >= DENSE_CELLS)


def static_part(encoded: Floats) -> Floats:
    return encoded[..., : len(STATIC_FEATURES)]
