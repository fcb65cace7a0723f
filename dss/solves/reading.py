"""Reading a stored answer: its result, its proof, its tables, and what a what-if has moved."""

import io
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from dss.answers import changes, packing, sentences
from dss.answers.analysis import analyse, analyse_plan
from dss.answers.rounding import figures_of
from dss.answers.tables import Arrays, Table, tables_of, tables_of_plan
from dss.answers.verdicts import OLDER_CHECK, Claim, Verdict
from dss.jobs.files import Made, maker
from dss.jobs.models import File
from dss.solves.limits import patience
from dss.solves.models import Confirmation, Solve
from solver import Problem, Result, Status

INLINE_SECONDS = 0.5
NO_ANSWER = "There is no answer to show."
FIELDS = [field.attname for field in Solve._meta.concrete_fields]


@dataclass(frozen=True)
class FullAnswer:
    problem: Problem  # with a what-if's changes, and perhaps without its matrix
    result: Result
    verdict: Verdict
    tables: dict[str, Table]
    summary: dict[str, Any]  # see dss.answers.analysis
    final: bool
    is_whole: bool  # a plan in whole numbers, which has no ranges

    @property
    def whole_numbers(self) -> str:
        """A sentence that says which values are whole."""
        return sentences.about_whole_numbers(self.problem) if self.is_whole else ""


def problem_of(solve: Solve, outline: bool = False) -> Problem:
    """With a what-if's changes made."""
    problem = solve.problem.outline() if outline else solve.problem.load()
    return changes.changed(problem, solve.changes)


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
    problem: Problem,
    result: Result,
    seconds: float,
    cancelled: Callable[[], bool] | None = None,
) -> Made:
    """What can be found in so much time, for `analysis.keep`."""
    work = analyse_plan if _is_whole(solve, result) else analyse
    found, summary = work(problem, result, seconds, cancelled)
    if solve.base_id:
        summary["saved_plan"] = ""
    arrays: dict[str, Any] = dict(found)
    np.savez_compressed(buffer := io.BytesIO(), **arrays)
    return Made(buffer.getvalue(), summary, final=summary["complete"])


@maker("analyse-answer", Solve, version=lambda solve: solve.is_confirmed, lasting=True)
def analysis(solve: Solve, cancelled: Callable[[], bool]) -> Made:
    """The ranges or the conflict as a NumPy archive, with what to say about them as its facts."""
    result = stored_result(solve)
    assert result
    made = analysed(solve, problem_of(solve), result, patience(solve), cancelled)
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
    problem = problem_of(solve, outline="used" in found or result.status is Status.INFEASIBLE)
    tables = (tables_of_plan if is_whole else tables_of)(problem, result, found)
    return FullAnswer(problem, result, verdict_of(solve), tables, file.facts, file.final, is_whole)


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
    names, old, new = solve.problem.outline(), _figures(solve.base, before), _figures(solve, after)
    terms = np.maximum(old["sizes"], new["sizes"])
    effect |= {
        "difference": after.objective - before.objective,
        "variables": changes.moved(names.column_names, before.x, after.x),
        "activities": changes.moved(names.row_names, old["activity"], new["activity"], terms),
    }
    if not solve.whole_numbers:
        effect["shadow_prices"] = changes.moved(names.row_names, before.duals, after.duals)
    return effect


def _result_and_analysis(solve: Solve) -> tuple[Result, File] | None:
    while result := stored_result(solve):
        if file := analysis.stored(solve).first():
            return result, file
        analysis.keep(solve, analysed(solve, problem_of(solve), result, INLINE_SECONDS))
    return None


def _figures(solve: Solve, result: Result) -> Arrays:
    """Those of a heavy problem were stored with its answer, which spares loading the matrix."""
    file = solve.problem.is_heavy and analysis.stored(solve).first()
    if file and "used" in (found := _arrays(file)):
        return found
    assert result.x is not None
    return figures_of(problem_of(solve), result.x)


def _arrays(file: File) -> Arrays:
    with np.load(io.BytesIO(file.open().read()), allow_pickle=False) as archive:
        return dict(archive)


def _is_whole(solve: Solve, result: Result) -> bool:
    return solve.whole_numbers and result.objective is not None
