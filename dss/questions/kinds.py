"""The four questions, and which answers each can be asked of."""

from collections.abc import Callable
from dataclasses import dataclass

from django.db.models import QuerySet

from dss.solves.models import Solve
from solver import Status


@dataclass(frozen=True)
class Kind:
    name: str
    title: str
    summary: str
    action: str
    suits: Callable[[Solve], bool]
    needs: str

    def refusal(self, solve: Solve) -> str:
        """No text if it can be asked."""
        if solve.is_active:
            return "This solve has not ended yet."
        if solve.is_relaxed:
            return "This answer is the relaxation's. Ask this of the plan in whole numbers."
        return "" if self.suits(solve) else f"This question needs {self.needs}."


KINDS = {
    kind.name: kind
    for kind in (
        Kind(
            "repair",
            "What is the least that I must give up?",
            "Find the smallest change to the limits that allows a plan.",
            "Find the least repair",
            lambda solve: solve.outcome == Status.INFEASIBLE,
            "a model that has no plan",
        ),
        Kind(
            "sweep",
            "How does it change with an input?",
            "Move a capacity, a price or a whole block over a range, and see the curve.",
            "Draw the curve",
            lambda solve: solve.has_plan or solve.outcome in (Status.INFEASIBLE, Status.UNBOUNDED),
            "an answer",
        ),
        Kind(
            "alternative",
            "Is another plan just as good?",
            "See another best plan, and how far a decision can move for a little less.",
            "Look for other plans",
            lambda solve: solve.is_best,
            "a plan that is known to be the best",
        ),
        Kind(
            "tradeoff",
            "What does a second goal cost?",
            "Weigh the objective against another figure, such as emissions.",
            "Draw the trade-off",
            lambda solve: solve.has_plan,
            "a plan",
        ),
    )
}


def asked_of(solve: Solve) -> QuerySet[Solve]:
    """The oldest first. A solve may have questions of other kinds too."""
    return solve.questions.filter(question__kind__in=list(KINDS)).order_by("pk")
