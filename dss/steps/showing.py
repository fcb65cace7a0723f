"""One step as the page shows it: what kind it is, its tableau, and the list of all the steps."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from dss.pages.formatting import counted
from solver import Status
from solver.display.quoting import isolated
from solver.result import VariableStatus
from solver.steps import Move, Number, ShownTableau, Step, Walk, tableau_of
from solver.steps.choices import Choice, Choices, Line
from solver.steps.words import Words, written

PRIMAL_PHASE_1 = (
    "This plan breaks some constraints. Phase I looks for a feasible plan by lowering the "
    "infeasibility, which is the sum of the amounts by which variables are outside their bounds."
)
DUAL_PHASE_1 = (
    "The dual simplex needs a basis in which no reduced cost promises a gain. Phase I finds one by "
    "solving a helper problem, whose right-hand sides are zero and whose bounds are small boxes. "
    "The choices below go by that problem's values, and the tableau shows your model's."
)
IMPROVABLE = "The plan is feasible, and can still be improved."
DEGENERATE = (
    "The plan is already optimal, but this tableau does not show it. A reduced cost promises a "
    "gain, which a basic variable on its bound keeps out of reach. Such a basis is degenerate."
)
ROUNDING = 1e-12
LEADS = {
    Move.PRIMAL: "The plan is feasible, and a reduced cost promises a gain.",
    Move.DUAL: "No reduced cost promises a gain, but the plan breaks a constraint or a bound.",
    Move.EXTERIOR: "The basic solution may lie outside the feasible region. The set P holds the "
    "nonbasic variables that still promise a gain.",
    Move.PUSH: "The point is optimal but is not yet described by an optimal basis. This pivot "
    "brings it closer to one, and keeps the objective as it is.",
    Move.CORRECTION: "The method had ended, but its last basis did not yet prove the answer. The "
    "proof asked for this step.",
    Move.INTERIOR: "The method takes a Newton step along the central path, which keeps away from "
    "every bound until the end. It has no basis and no tableau.",
}
KINDS = {
    Move.INTERIOR: "Interior step",
    Move.PUSH: "Crossover pivot",
    Move.CORRECTION: "Correction",
}
ENDS = {
    Status.OPTIMAL: ("Optimal", "The plan is feasible, and no variable can improve it."),
    Status.INFEASIBLE: ("Infeasible", "No plan meets all the constraints and bounds."),
    Status.UNBOUNDED: ("Unbounded", "The objective can improve for ever: no bound stops it."),
    Status.ITERATION_LIMIT: ("Stopped", "The method needs more steps than this page shows."),
}
NO_ANSWER = ("Stopped", "The method reached no answer in the time that this page allows.")


@dataclass(frozen=True)
class Cell:
    text: str
    marks: str = ""


def shown(walk: Walk, number: int, fractions: bool) -> dict[str, Any]:
    step = walk.steps[number - 1]
    words, tableau = Words(walk, step, fractions), tableau_of(step)
    choices = Choices(words, tableau) if tableau else None
    has_point = step.basis is not None or step.move is Move.INTERIOR
    objective = words.sense * tableau.objective if tableau else walk.objective(step)
    return {
        "title": _title(walk, number),
        "lead": _lead(walk, step, objective),
        "notes": _notes(words, walk.steps[number - 2] if number > 1 else None),
        "objective": words.number(objective) if has_point else "",
        "choices": choices.in_order() if choices else _interior(words),
        "tableau": choices and _table(words, choices.tableau, choices.reduced),
    }


def overview(walk: Walk) -> list[dict[str, Any]]:
    lines = []
    for number, step in enumerate(walk.steps, 1):
        words = Words(walk, step, fractions=False)
        has_point = step.basis is not None or step.move is Move.INTERIOR
        lines.append(
            {
                "number": number,
                "is_end": step.move is Move.END,
                "kind": _kind(walk, step),
                "enters": words.name(step.entering) if step.entering >= 0 else "",
                "leaves": words.name(step.basic[step.leaving_row]) if step.leaving_row >= 0 else "",
                "objective": written(round(walk.objective(step), 11)) if has_point else "",
            }
        )
    return lines


def _kind(walk: Walk, step: Step) -> str:
    if step.move is Move.END:
        return ENDS.get(walk.result.status, NO_ANSWER)[0]
    if step.move in KINDS:
        return KINDS[step.move]
    kind = {Move.DUAL: "dual ", Move.EXTERIOR: "exterior "}.get(step.move, "")
    kind += "pivot" if step.leaving_row >= 0 else "bound flip"
    return f"Phase I {kind}" if step.phase1 else kind.capitalize()


def _title(walk: Walk, number: int) -> str:
    step, count = walk.steps[number - 1], len(walk.steps) - 1
    if step.move is Move.END:
        return f"{_kind(walk, step)} after {counted(count, 'step')}"
    return f"Step {number} of {count}: {_kind(walk, step)}"


def _lead(walk: Walk, step: Step, objective: Number) -> str:
    if step.move is Move.END:
        return ENDS.get(walk.result.status, NO_ANSWER)[1]
    if step.phase1:
        return DUAL_PHASE_1 if step.move is Move.DUAL else PRIMAL_PHASE_1
    result, problem = walk.result, walk.problem
    if step.move is Move.PRIMAL and result.status is Status.UNBOUNDED:
        return IMPROVABLE
    if step.move is Move.PRIMAL and result.status is Status.OPTIMAL:
        assert result.x is not None and result.objective is not None
        size = abs(problem.c) @ abs(result.x) + abs(problem.constant)
        return DEGENERATE if abs(objective - result.objective) <= ROUNDING * size else IMPROVABLE
    return LEADS[step.move]


def _notes(words: Words, before: Step | None) -> list[str]:
    walk, step, notes = words.walk, words.step, []
    if step.move is Move.END and walk.result.ray is not None:
        notes.append(_about_the_ray(walk))
    if step.move is Move.END and walk.unseen:
        notes.append(f"The proof made {counted(walk.unseen, 'more pivot')} in exact fractions.")
    if step.move is Move.END and not before and walk.result.combination.presolve:
        notes.append("Presolve and its first basis left the method nothing to do.")
    if len(step.origin) != walk.problem.columns + walk.problem.rows:
        notes.append(
            f"Presolve has left a model with {counted(step.problem.columns, 'variable')} and "
            f"{counted(step.problem.rows, 'constraint')}. The steps are on that rewritten model."
        )
    if moved := _moved_without_a_step(step, before):
        notes.append(f"Since the last step, {words.listed(moved)} went to the other bound.")
    return notes


def _about_the_ray(walk: Walk) -> str:
    assert walk.result.ray is not None
    problem, ray = walk.problem, walk.result.ray.tolist()
    if walk.result.status is Status.INFEASIBLE:
        used = [
            isolated(name) for name, weight in zip(problem.row_names, ray, strict=True) if weight
        ]
        return f"These constraints cannot all hold within the bounds: {', '.join(used)}."
    moves = [
        f"{isolated(name)} by {written(speed)}"
        for name, speed in zip(problem.column_names, ray, strict=True)
        if speed
    ]
    return f"This change can be repeated without end: {', '.join(moves)}."


def _moved_without_a_step(step: Step, before: Step | None) -> list[int]:
    if (
        not before
        or before.problem is not step.problem
        or before.basis is None
        or step.basis is None
    ):
        return []
    lower, upper = step.problem.variable_bounds
    return [
        k
        for k, places in enumerate(zip(before.basis.tolist(), step.basis.tolist(), strict=True))
        if set(places) == {VariableStatus.AT_LOWER, VariableStatus.AT_UPPER}
        and lower[k] < upper[k]
        and k not in (before.entering, *before.flipped)
    ]


def _interior(words: Words) -> list[Choice]:
    step = words.step
    if step.move is not Move.INTERIOR:
        return []
    lines = [Line(words.name(k), [written(x)], False) for k, x in enumerate(step.point.tolist())]
    text = (
        f"The relative duality gap, which is zero at an optimum, is {step.gap:.2g}. "
        "The first points need not be feasible."
    )
    return [Choice("The point before this step", text, ["Value"], lines)]


def _table(words: Words, tableau: ShownTableau, working: list[Number]) -> dict[str, Any]:
    step, variables = words.step, range(len(tableau.values))

    def cells(row: Sequence[Number], index: int | None = None) -> list[Cell]:
        in_row = index == step.leaving_row
        marks = {(True, True): "pivot", (True, False): "crossing", (False, True): "crossing"}
        return [
            Cell(words.number(one), marks.get((in_row, k == step.entering), "" if one else "zero"))
            for k, one in enumerate(row)
        ]

    rows = []
    for index, k in enumerate(tableau.basic):
        is_outside = not tableau.lower[k] <= tableau.values[k] <= tableau.upper[k]
        value = Cell(words.number(tableau.values[k]), "outside" * is_outside)
        rows.append((words.name(k), value, cells(tableau.entries[index], index)))
    objective = Cell(words.number(words.sense * tableau.objective))
    reduced = [words.sense * one for one in tableau.reduced_costs]
    feet = [("Objective", objective, cells(reduced))]
    if step.move is Move.PRIMAL and step.phase1:
        ends = zip(tableau.values, tableau.lower, tableau.upper, strict=True)
        total = sum(max(Fraction(0), low - value, value - high) for value, low, high in ends)
        feet.append(("Infeasibility", Cell(words.number(total)), cells(working)))
    return {
        "columns": [(*words.parts(k), k == step.entering) for k in variables],
        "rows": rows,
        "feet": feet,
        "has_outside": any(value.marks for _, value, _ in rows),
        "resting": [
            (words.name(k), words.number(tableau.values[k]))
            for k in variables
            if tableau.values[k] and k not in tableau.basic
        ],
    }
