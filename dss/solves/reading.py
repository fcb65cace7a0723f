"""Reading a stored answer: its result, its proof, its tables, and what a what-if has moved."""

import io
import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
from django.core.exceptions import ValidationError

from dss.answers import changes, packing, sentences
from dss.answers.analysis import analyse, analyse_plan
from dss.answers.rounding import figures_of
from dss.answers.tables import Arrays, Table, tables_of, tables_of_plan
from dss.answers.verdicts import OLDER_CHECK, Claim, Verdict
from dss.database.text import storable
from dss.jobs.files import Made, maker
from dss.jobs.models import File
from dss.problems.models import Problem as StoredProblem
from dss.solves.limits import patience
from dss.solves.models import Confirmation, Solve
from solver import InputError, Model, Problem, ReadError, Result, Status
from solver.models import Change
from solver.problem import Floats

INLINE_SECONDS = 0.5
FOLLOWED_AT_FIRST = 3
NO_ANSWER = "There is no answer to show."
FIELDS = [field.attname for field in Solve._meta.concrete_fields]


@dataclass(frozen=True)
class FullAnswer:
    model: Model  # with a scenario's changes, and perhaps without its matrix
    result: Result
    verdict: Verdict
    tables: dict[str, Table]
    summary: dict[str, Any]  # see dss.answers.analysis
    final: bool
    is_whole: bool  # a plan in whole numbers, which has no ranges

    @property
    def whole_numbers(self) -> str:
        """A sentence that says which values are whole."""
        return sentences.about_whole_numbers(self.model) if self.is_whole else ""


@contextmanager
def refusing_bad_input() -> Iterator[None]:
    try:
        yield
    except ReadError as error:
        text = storable(str(error))
        raise ValidationError(f"{text[:1].upper()}{text[1:]}{'.' * (text[-1] != '?')}") from error


def changes_of(solve: Solve) -> list[Change]:
    return changes.unstored(solve.stored_changes)


def model_of(solve: Solve, outline: bool = False) -> Model:
    """With a scenario's changes made. Raises ValidationError if they cannot be."""
    with refusing_bad_input():
        return changes.applied(solve.problem.model(outline), changes_of(solve))


def problem_of(solve: Solve) -> Problem:
    return model_of(solve).problem


def followed(problem: StoredProblem, model: Model) -> dict[str, str]:
    """The names of the figures that are shown beside the objective, with their labels."""
    if problem.followed is None:
        # Of a series such as "Profit, Jan" and "Profit, Feb", no member deserves it.
        series = Counter(label.partition(", ")[0] for label in model.totals.values())
        alone = (one for one in model.totals.items() if series[one[1].partition(", ")[0]] == 1)
        return dict(islice(alone, FOLLOWED_AT_FIRST))
    return {name: model.totals.get(name) or model.label(name) for name in problem.followed}


def values_of(names: Iterable[str], model: Model, x: Floats) -> dict[str, float | None]:
    """None for a figure that has no value under this plan, such as a share of nothing."""
    values: dict[str, float | None] = dict.fromkeys(names)
    for name in values:
        with suppress(InputError):
            values[name] = value if math.isfinite(value := model.value(name, x)) else None
    return values


def stored_result(solve: Solve) -> Result | None:
    """The result of a solve that has ended with an answer. It brings `solve` up to date.

    A worker may store the answer, or an exact one in its place, between any two queries. So the
    fields that have to agree with it are read in the same one. Raises Solve.DoesNotExist.
    """
    row = Solve.objects.values(*FIELDS, "answer__content").get(pk=solve.pk)
    content = row.pop("answer__content")
    vars(solve).update(row)
    return packing.unpack(content) if content and not solve.is_active else None


def verdict_of(solve: Solve) -> Verdict:
    """For a solve that has an answer."""
    claim, proof = Claim(solve.outcome, solve.objective), solve.proof or OLDER_CHECK
    if solve.is_confirmed:
        found = Confirmation.objects.get(solve=solve)
        return Verdict(claim, proof, found.fraction, found.earlier)
    return Verdict(claim, proof, search=solve.explanation * solve.whole_numbers)


def analysed(
    solve: Solve,
    model: Model,
    result: Result,
    seconds: float,
    cancelled: Callable[[], bool] | None = None,
) -> Made:
    """What can be found in so much time, for `analysis.keep`."""
    work = analyse_plan if _is_whole(solve, result) else analyse
    found, summary = work(model, result, seconds, cancelled)
    if solve.base_id:
        summary["saved_plan"] = ""
    arrays: dict[str, Any] = dict(found)
    np.savez_compressed(buffer := io.BytesIO(), **arrays)
    return Made(buffer.getvalue(), summary, final=summary["complete"])


def _version(solve: Solve) -> Any:
    """Version 0.2 put every analysis in the matrix's terms."""
    return [solve.is_confirmed] if solve.problem.has_own_terms else solve.is_confirmed


@maker("analyse-answer", Solve, version=_version, lasting=True)
def analysis(solve: Solve, cancelled: Callable[[], bool]) -> Made:
    """The ranges or the conflict as a NumPy archive, with what to say about them as its facts."""
    result = stored_result(solve)
    assert result
    made = analysed(solve, model_of(solve), result, patience(solve), cancelled)
    return made._replace(final=True)


def full_answer(solve: Solve, cancelled: Callable[[], bool] | None = None) -> FullAnswer | None:
    """What is known now. If that is not final, a worker has been asked for the rest.

    A worker passes its test for cancellation, and then works out the rest itself.
    """
    if cancelled and stored_result(solve):
        analysis.task.work(solve.pk, cancelled)
    if not (both := _result_and_analysis(solve)):
        return None
    result, file = both
    if not file.final:
        analysis.ask(solve)
    found, is_whole = _arrays(file), _is_whole(solve, result)
    # What version 0.1 stored of a plan or a ray lacks the figures of the matrix.
    model = model_of(solve, outline="used" in found or result.status is Status.INFEASIBLE)
    tables = (tables_of_plan if is_whole else tables_of)(model, result, found)
    return FullAnswer(model, result, verdict_of(solve), tables, file.facts, file.final, is_whole)


def summary_of(solve: Solve) -> dict[str, Any]:
    """The final summary, if that is stored or takes only a moment."""
    stored = analysis.stored(solve).values_list("facts", "final").first()
    if not stored and solve.problem.is_small and (both := _result_and_analysis(solve)):
        stored = both[1].facts, both[1].final
    return (stored[0] or {}) if stored and stored[1] else {}


def effect_of(solve: Solve) -> dict[str, Any] | None:
    """How a what-if has ended, and what differs from its base. It is fit for JSON."""
    after = stored_result(solve)
    if solve.is_active or solve.released_effect or not solve.base:
        return solve.released_effect
    effect: dict[str, Any] = {
        "status": solve.outcome,
        "objective": solve.objective,
        "proof": solve.proof or None,
        "iterations": solve.method["iterations"] if solve.method else 0,
        "notes": [note for note in solve.warnings if note not in solve.problem.warnings],
    }
    before = stored_result(solve.base)
    if not (before and after) or before.objective is None or after.objective is None:
        return effect
    assert before.x is not None and before.duals is not None
    assert after.x is not None and after.duals is not None
    model = solve.problem.model(outline=True)
    rows, columns = model.problem.row_names, model.problem.column_names
    old = {**_figures(solve.base, before), "duals": before.duals}
    new = {**_figures(solve, after), "duals": after.duals}
    plans = [before.x, after.x]
    if model.keeps_names:  # a scenario may have added constraints, which come last
        new = {key: array[: model.problem.rows] for key, array in new.items()}
    else:
        both = model.problem, model_of(solve).problem
        rows = list(dict.fromkeys([*rows, *both[1].row_names]))
        columns = list(dict.fromkeys([*columns, *both[1].column_names]))
        plans = [
            changes.by_name(columns, one.column_names, x)
            for one, x in zip(both, plans, strict=True)
        ]
        old, new = (
            {key: changes.by_name(rows, one.row_names, array) for key, array in figures.items()}
            for one, figures in zip(both, (old, new), strict=True)
        )
    terms = np.maximum(old["sizes"], new["sizes"])
    effect |= {
        "difference": after.objective - before.objective,
        "variables": changes.moved(columns, *plans),
        "activities": changes.moved(rows, old["activity"], new["activity"], terms),
    }
    if not solve.whole_numbers:
        effect["shadow_prices"] = changes.moved(rows, old["duals"], new["duals"])
    return effect


def _result_and_analysis(solve: Solve) -> tuple[Result, File] | None:
    while result := stored_result(solve):
        if file := analysis.stored(solve).first():
            return result, file
        analysis.keep(solve, analysed(solve, model_of(solve), result, INLINE_SECONDS))
    return None


def _figures(solve: Solve, result: Result) -> Arrays:
    """Those of a heavy problem were stored with its answer, which spares loading the matrix."""
    file = solve.problem.is_heavy and analysis.stored(solve).first()
    if file and "used" in (found := _arrays(file)):
        return found
    assert result.x is not None
    model = model_of(solve)
    found = figures_of(model.problem, result.x)
    return {**found, "activity": model.sides(result.x)[0]} if model.written else found


def _arrays(file: File) -> Arrays:
    with np.load(io.BytesIO(file.open().read()), allow_pickle=False) as archive:
        return dict(archive)


def _is_whole(solve: Solve, result: Result) -> bool:
    return solve.whole_numbers and result.objective is not None
