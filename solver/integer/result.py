"""What a search for whole numbers returns, while it runs and when it ends."""

from dataclasses import dataclass, field

from solver.display import notebook
from solver.problem import Floats
from solver.result import Result, Status

HIGHS, PIVOTLAB = "HiGHS", "PivotLab"


@dataclass(frozen=True, eq=False, kw_only=True)
class Progress:
    """The best plan so far and its objective, the bound, and the branches that were searched."""

    objective: float | None = None
    x: Floats | None = field(default=None, repr=False)
    bound: float | None = None
    nodes: int = 0
    seconds: float = 0.0

    @property
    def gap(self) -> float | None:
        """The distance from the objective to the bound, as a share of the larger in size."""
        if self.objective is None or self.bound is None:
            return None
        distance = abs(self.objective - self.bound)
        return distance and distance / max(abs(self.objective), abs(self.bound))


@dataclass(frozen=True, eq=False, kw_only=True)
class IntegerResult(Progress):
    """The outcome of `solve_integer`. A search that was stopped may still have a plan.

    `relaxation` is PivotLab's result with fractions allowed. `fixed` is its result with the whole
    numbers held at their values in the plan, which has the plan's shadow prices. `proved` says
    that PivotLab's own search reached the answer too, so that it does not rest on HiGHS.
    """

    status: Status
    solved_by: str
    relaxation: Result = field(repr=False)
    fixed: Result | None = field(default=None, repr=False)
    warnings: list[str] = field(default_factory=list)
    proved: bool = False

    @property
    def explanation(self) -> str:
        """Who found what, and what was checked."""
        if self.solved_by == PIVOTLAB:
            if self.status is Status.INFEASIBLE:
                return "PivotLab proved that no plan exists, even with fractions allowed."
            if self.status.is_answer:
                return "No variable must be whole, so PivotLab solved the model and proved this."
            return "PivotLab stopped before it found a plan."
        if self.status is Status.INFEASIBLE:
            who = "PivotLab proved" if self.proved else "A search by the solver HiGHS found"
            return f"{who} that no plan in whole numbers exists. {self._with_fractions()}"
        if self.x is None:
            return "The search stopped before it found a plan in whole numbers. One may exist."
        checked = "PivotLab checked that this plan meets every constraint"
        checked += " and is whole where it must be."
        if self.status is Status.UNBOUNDED:
            return f"{checked} It also proved that the objective can improve without end."
        if self.status is not Status.OPTIMAL:
            unfinished = "The search by the solver HiGHS did not finish"
            return f"{checked} {unfinished}, so a better plan may exist."
        best = "no plan is better than the bound" if self.gap else "no better plan exists"
        if self.proved:
            return f"{checked} After the solver HiGHS, it searched too, and proved that {best}."
        return f"{checked} That {best} rests on the search by the solver HiGHS."

    def _repr_html_(self) -> str:
        facts = {
            "Status": self.status,
            "Objective": self.objective,
            "Bound": self.bound,
            "Gap": None if self.gap is None else f"{100 * self.gap:.3g}%",
            "Nodes": self.nodes,
            "Seconds": notebook.rounded(self.seconds),
        }
        names, duals = self.relaxation.names, self.fixed.duals if self.fixed else None
        return notebook.page(
            notebook.facts(facts),
            notebook.notes([self.explanation, *self.warnings]),
            names.column_table({"Value": self.x}),
            names.row_table({"Dual value with the whole numbers fixed": duals}),
        )

    def _with_fractions(self) -> str:
        if self.relaxation.status in (Status.OPTIMAL, Status.UNBOUNDED):
            return "With fractions allowed there is a plan: the relaxation is feasible."
        return "Whether the relaxation, which allows fractions, has a plan was not settled."
