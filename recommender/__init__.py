"""Which combination of methods will solve a problem fastest, learned from measured trials.

The names listed here are the public surface; the modules behind them may change.
"""

from collections.abc import Iterable

from recommender.advice import Advice, Recommendation, SimilarProblem
from recommender.assessment.evaluation import evaluate
from recommender.assessment.validation import is_no_worse, quick_score
from recommender.history import History, ProblemRecord, TrialRecord
from recommender.model import Model, UnloadableModel
from recommender.probe import features_of
from recommender.solving import solve
from recommender.starter import starter_history, starter_model
from solver import Combination, Problem

__all__ = [
    "Advice",
    "History",
    "Model",
    "ProblemRecord",
    "Recommendation",
    "SimilarProblem",
    "TrialRecord",
    "UnloadableModel",
    "evaluate",
    "features_of",
    "is_no_worse",
    "quick_score",
    "recommend",
    "single_best",
    "solve",
    "starter_history",
    "starter_model",
]


def recommend(problem: Problem, among: Iterable[Combination] | None = None) -> list[Recommendation]:
    """Every combination, or those `among`, best first, by the model of the starter history."""
    return starter_model().recommend(features_of(problem), among)


def single_best(among: Iterable[Combination] | None = None) -> Combination:
    """The combination that is best over the whole starter history."""
    return starter_model().single_best(among)
