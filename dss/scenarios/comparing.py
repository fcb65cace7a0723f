"""Working out what a comparison shows: a row for each scenario, and the decisions that differ."""

import hashlib
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from dss.answers import packing
from dss.answers.rounding import noise
from dss.jobs.files import Made, maker
from dss.scenarios.models import Comparison
from dss.solves import reading
from dss.solves.models import Answer, Solve
from solver import Model
from solver.models import Kind
from solver.problem import Floats, Indices

AS_IT_STANDS = "As it stands"
QUICK_SCENARIOS = 30
MOST_WORDS = 40  # changes that are told for each scenario
# The decisions that are kept are as many as give this many figures, within these bounds.
FIGURES, FEWEST_DECISIONS, MOST_DECISIONS = 30_000, 20, 1000
BATCH = 50


def version(comparison: Comparison) -> list[Any]:
    states = comparison.scenarios.order_by("pk").values_list("pk", "state", "is_confirmed")
    digest = hashlib.sha256(repr(list(states)).encode()).hexdigest()
    problem = comparison.problem
    return [problem.name, problem.followed, comparison.base.is_confirmed, digest]


def is_quick(comparison: Comparison) -> bool:
    return len(comparison.names) <= QUICK_SCENARIOS and comparison.problem.is_small


@maker("compare-scenarios", Comparison, version=version, is_quick=is_quick, lasting=True)
def findings(comparison: Comparison, cancelled: Callable[[], bool]) -> Made:
    """Its facts have `figures`, of which the objective is the first, `rows` and `decisions`."""
    base, model = comparison.base, comparison.problem.model(outline=True)
    by_name = {solve.scenario: solve for solve in comparison.scenarios}
    solves = [base, *(by_name[name] for name in comparison.names if name in by_name)]
    for solve in solves:
        solve.problem = base.problem
    followed = reading.followed(base.problem, model)
    rows = {solve.pk: _row(solve, len(followed)) for solve in solves}
    variables = _Variables(model, solves, cancelled)
    lowest, highest = np.outer([np.inf, -np.inf], np.ones(variables.count))
    for solve, own in _plans(solves, cancelled):
        rows[solve.pk]["values"][1:] = _followed(solve, list(followed), own)
        x = variables.of(solve, own)
        lowest, highest = np.minimum(lowest, x), np.maximum(highest, x)
    figures = [
        {"name": name, "label": label, "format": model.number_format(name)}
        for name, label in ({"objective": objective_label(model)} | followed).items()
    ]
    decisions = _decisions(model, variables, solves, lowest, highest, cancelled)
    return Made(facts={"figures": figures, "rows": list(rows.values()), **decisions})


def objective_label(model: Model) -> str:
    label = model.label("objective")
    return label[:1].upper() + label[1:]


def _row(solve: Solve, followed: int) -> dict[str, Any]:
    words = ["".join(parts) for parts in solve.changes_in_words]
    more = [f"And {len(words) - MOST_WORDS:,} more."] * (len(words) > MOST_WORDS)
    own = [text for text in solve.warnings if text not in solve.problem.warnings]
    return {
        "id": solve.pk,
        "name": solve.scenario if solve.base_id else AS_IT_STANDS,
        "changes": words[:MOST_WORDS] + more,
        "outcome": solve.outcome,
        "notes": [solve.meaning] * (not solve.is_best) + own,
        "values": [solve.objective if solve.has_plan else None, *[None] * followed],
    }


def _plans(solves: list[Solve], cancelled: Callable[[], bool]) -> Iterator[tuple[Solve, Floats]]:
    """A few at a time, since all the plans may not fit in memory."""
    for start in range(0, len(solves), BATCH):
        some = {solve.pk: solve for solve in solves[start : start + BATCH] if solve.has_plan}
        for answer in [] if cancelled() else Answer.objects.filter(pk__in=some):
            if (x := packing.unpack(answer.content).x) is not None:
                yield some[answer.pk], x


class _Variables:
    """The model's own, and then any that only a scenario has. One that a plan lacks is zero."""

    def __init__(self, model: Model, solves: list[Solve], cancelled: Callable[[], bool]) -> None:
        self.names, self.count = model.problem.column_names, model.problem.columns
        self._places: dict[int, Indices] = {}
        if model.keeps_names:
            return
        known = {name: at for at, name in enumerate(self.names)}
        for solve in (one for one in solves if one.has_plan and not cancelled()):
            own = reading.model_of(solve).problem.column_names
            if own != self.names:
                places = (known.setdefault(name, len(known)) for name in own)
                self._places[solve.pk] = np.fromiter(places, np.intp)
        self.names, self.count = list(known), len(known)

    def of(self, solve: Solve, x: Floats) -> Floats:
        whole = np.zeros(self.count)
        whole[self._places.get(solve.pk, slice(len(x)))] = x
        return whole


def _followed(solve: Solve, names: list[str], x: Floats) -> list[float | None]:
    known = solve.highlights.get("followed", {})
    if missing := [name for name in names if name not in known]:
        known = known | reading.values_of(missing, reading.model_of(solve), x)
    return [known[name] for name in names]


def _decisions(
    model: Model,
    variables: _Variables,
    solves: list[Solve],
    lowest: Floats,
    highest: Floats,
    cancelled: Callable[[], bool],
) -> dict[str, Any]:
    """A spread counts as a share of its block's largest value, so that units do not decide."""
    if not np.isfinite(lowest).all():
        return {"differing": 0, "decisions": []}
    sizes, spread = np.maximum(np.abs(lowest), np.abs(highest)), highest - lowest
    formats: dict[int, str] = {}
    units = np.full(len(sizes), sizes.max(initial=0))
    for block in (one for one in model.blocks if one.kind is Kind.VARIABLES):
        own = {one.column: one.format for _, _, one in block.cells() if one.column is not None}
        formats, columns = formats | own, list(own)
        units[columns] = sizes[columns].max(initial=0)
    differing = np.flatnonzero(spread > noise(sizes))
    order = np.lexsort((-spread[differing], -spread[differing] / units[differing]))
    chosen = differing[order[: np.clip(FIGURES // len(solves), FEWEST_DECISIONS, MOST_DECISIONS)]]
    plans = {
        solve.pk: variables.of(solve, x)[chosen].tolist() for solve, x in _plans(solves, cancelled)
    }
    decisions = [
        {
            "name": variables.names[column],
            "format": formats.get(column, ""),
            "values": [plans[solve.pk][at] if solve.pk in plans else None for solve in solves],
        }
        for at, column in enumerate(chosen.tolist())
    ]
    return {"differing": len(differing), "decisions": decisions}
