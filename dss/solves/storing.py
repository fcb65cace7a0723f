"""Storing what a solve has found, whoever found it: a worker, a request, or a run's trial."""

from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
from django.db import transaction

from dss.answers import packing
from dss.answers.highlights import highlights
from dss.answers.saved import comparison
from dss.answers.verdicts import CHECKED
from dss.jobs.files import Made
from dss.solves import reading
from dss.solves.models import Answer, Solve
from dss.solves.signals import solve_changed
from solver import Model, Result, Status
from solver.integer import IntegerResult
from solver.integer.result import PIVOTLAB
from solver.racing.measurement import Measurement

CONFLICT_SECONDS = 2.0


@dataclass(frozen=True)
class Found:
    """All that is stored when a solve ends. Making it can be slow, so do that before locking."""

    fields: dict[str, Any]  # of the Solve
    content: bytes | None = None  # of its Answer
    analysis: Made | None = None

    @classmethod
    def nothing(cls, outcome: str, *warnings: str) -> "Found":
        emptied: dict[str, Any] = {"objective": None, "bound": None, "highlights": {}}
        return cls({"outcome": outcome, "warnings": warnings, **emptied})

    @classmethod
    def of(cls, solve: Solve, model: Model, result: Result) -> "Found":
        """With fractions allowed."""
        fields = {
            "outcome": result.status.value,
            "seconds": result.seconds.total,
            "solved_by": PIVOTLAB,
            "method": asdict(Measurement.of(result, solve.time_limit, model.problem.warnings)),
            "rivals": [asdict(one) for one in result.rivals],
            "bound": result.objective,
            "relaxation_status": result.status.value,
            "relaxation_objective": result.objective,
            "warnings": result.warnings,
        }
        return cls._with(fields, solve, model, result if result.status.is_answer else None)

    @classmethod
    def of_search(cls, solve: Solve, model: Model, search: IntegerResult) -> "Found":
        """Where there is no plan, the relaxation may still show what conflicts or what grows."""
        relaxation, result = search.relaxation, None
        if search.objective is not None:
            duals = search.fixed.duals if search.fixed else None
            result = Result(
                status=search.status,
                combination=relaxation.combination,
                objective=search.objective,
                x=search.x,
                duals=np.full(model.problem.rows, np.nan) if duals is None else duals,
            )
        elif search.status is relaxation.status and search.status.is_answer:
            result = relaxation if search.x is None else replace(relaxation, x=search.x)
        kept = ("bound", "nodes", "seconds", "solved_by", "explanation", "warnings")
        fields = {name: getattr(search, name) for name in kept} | {
            "outcome": search.status.value,
            "relaxation_status": relaxation.status.value,
            "relaxation_objective": relaxation.objective,
        }
        return cls._with(fields, solve, model, result)

    @classmethod
    def _with(
        cls, fields: dict[str, Any], solve: Solve, model: Model, result: Result | None
    ) -> "Found":
        if not result:
            return cls(cls.nothing("").fields | fields)
        problem, x = model.problem, None if result.objective is None else result.x
        shown = highlights(problem, x)
        if x is not None and solve.scenario:  # which spares a comparison of many their models
            shown["followed"] = reading.values_of(reading.followed(solve.problem, model), model, x)
        fields |= {
            "objective": result.objective,
            "proof": result.proof.value if result.proof else CHECKED,
            "highlights": shown,
            "saved_plan": "" if solve.base_id else comparison(problem, result.objective),
        }
        analysis = None
        if result.status is Status.INFEASIBLE and not (solve.base_id or solve.for_run):
            analysis = reading.analysed(solve, model, result, CONFLICT_SECONDS)  # its page's lead
        elif solve.problem.is_heavy:  # here the matrix is at hand, and the web server is spared it
            analysis = reading.analysed(solve, model, result, reading.INLINE_SECONDS)
        return cls(fields, packing.pack(result), analysis)


@transaction.atomic
def finish(solve: Solve, found: Found) -> None:
    """Nothing is stored if it has ended or been deleted meanwhile."""
    ended: dict[str, Any] = {"state": Solve.State.FINISHED, "progress": [], **found.fields}
    if Solve.objects.active().filter(pk=solve.pk).update(**ended):
        vars(solve).update(ended)
        keep_answer(solve, found)


def keep_answer(solve: Solve, found: Found) -> None:
    """Call it in the transaction that has written the solve's fields."""
    if found.content:
        Answer(solve=solve, content=found.content).save()
    else:
        Answer.objects.filter(solve=solve).delete()
    if found.analysis:
        reading.analysis.keep(solve, found.analysis)
    solve_changed.send(Solve, solve_id=solve.pk)
