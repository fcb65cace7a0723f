"""The least that has to give, and what each block of constraints would have to give alone."""

from collections.abc import Iterator, Sequence

import numpy as np

from dss.pages.formatting import counted, some_of
from dss.questions.findings.parts import (
    Cell,
    Findings,
    Row,
    Table,
    capital,
    figure,
    objective_label,
    variable_labels,
    words,
)
from solver import Model, Status
from solver.analysis.asking import Asking
from solver.analysis.repairs import Repair
from solver.analysis.requirements import FEW, UPPER, Group, Miss, Requirement, Requirements
from solver.models import Change, How
from solver.models.matrix_inputs import as_written, row_inputs

TOLD, KEY, LISTED, LARGEST = 6, 25, 200, 12
SHARES = "Each miss counts as a share of its limit, so that units do not decide."
UNITS = "Each miss counts by its size, in its constraint's own units."


def of_repair(model: Model, keep: Sequence[str], by_shares: bool, asking: Asking) -> Findings:
    """Raises InputError for a name in `keep` that the model does not have."""
    # A workbook states each variable's kind apart from its bounds.
    limits, goal = Requirements(model, by_shares or bool(model.blocks)), objective_label(model)
    kept = {one for name in keep for one in limits.named(name)}
    holding = [group for group in limits.groups if group.members.keys() <= kept]
    others = [group for group in limits.groups if group not in holding]
    asking.expect(2 + 2 * len(others) * (1 < len(others) <= FEW))
    repair = limits.repair(asking, kept, by_shares)
    misses = limits.misses(repair)
    found = Findings("The least that has to give", _headline(repair, misses))
    found.note = SHARES if by_shares else UNITS
    if holding:
        found.note += f" These had to hold: {some_of([one.title for one in holding], FEW)}."
    found.warn(model, repair.warnings, repair.status)
    found.figures = _figures(repair, misses) | {"alone": []}
    if repair.x is None:
        return found
    found.figures["plan"] = dict(zip(model.problem.column_names, repair.x.tolist(), strict=True))
    found.sentences = [_sentence(miss) for miss in misses[: TOLD + (len(misses) == TOLD + 1)]]
    if len(misses) > TOLD + 1:
        found.sentences.append(f"The table has the other {len(misses) - TOLD:,}.")
    if repair.objective is None:
        found.sentences.append(f"{capital(goal)} can then improve without end.")
    else:
        best = "best plan" if repair.status is Status.OPTIMAL else "plan that was found"
        found.sentences.append(f"In the {best}, {goal} is {figure(repair.objective)}.")
    if not misses:
        return found
    found.offer = "See the best plan with this repair"
    found.scenario("The least repair", list(_changes(model, misses)))
    rows = [
        Row(
            [
                words(miss.label),
                *(Cell(figure(one)) for one in (miss.limit, miss.needed)),
                Cell(_moved(miss)),
            ],
            is_key=at < KEY,
        )
        for at, miss in enumerate(misses[:LISTED])
    ]
    note = f"These are the first {LISTED} of {len(misses):,}." * (len(misses) > LISTED)
    headings = ["Requirement", "Its limit", "What it needs", "Change"]
    found.tables = [Table("What gives", headings, rows, note, is_folded=True), _plan(model, repair)]
    if len(others) > FEW:
        others = list(dict.fromkeys(miss.group for miss in misses))[:FEW]
    if len(limits.groups) - len(holding) > 1:
        rows = [_alone(found, limits, asking, group, kept, by_shares) for group in others]
        headings = ["If only this gives", "What it has to give", capital(goal)]
        found.tables.insert(0, Table("Each block alone", headings, rows))
    return found


def _headline(repair: Repair, misses: list[Miss]) -> str:
    if repair.status is Status.INFEASIBLE:
        return "What has to hold conflicts by itself, so nothing else can mend it."
    if repair.x is None:
        return "No repair was found."
    if not misses:
        return "Nothing has to give: a plan meets every constraint."
    claim = f"There is a plan if {counted(len(misses), 'limit')} give{'s' * (len(misses) == 1)} way"
    return f"{claim}." if repair.status.is_answer else f"{claim}, but less may do."


def _figures(repair: Repair, misses: list[Miss]) -> dict[str, object]:
    return {
        "status": repair.status,
        "total": repair.total,
        "objective": repair.objective,
        "misses": [
            {"block": one.group.title, "name": one.label, "limit": one.limit, "needed": one.needed}
            for one in misses
        ],
    }


def _moved(miss: Miss) -> str:
    return "+" * (miss.needed > miss.limit) + figure(miss.needed - miss.limit)


def _sentence(miss: Miss) -> str:
    amount, needed, limit = map(figure, (abs(miss.needed - miss.limit), miss.needed, miss.limit))
    if miss.requirement.side == UPPER:
        return f"{miss.label} needs {amount} more than its limit: {needed} instead of {limit}."
    return f"{miss.label} falls {amount} short: {needed} instead of {limit}."


def _alone(
    found: Findings,
    limits: Requirements,
    asking: Asking,
    group: Group,
    kept: set[Requirement],
    by_shares: bool,
) -> Row:
    repair = limits.alone(asking, group, by_shares, kept)
    misses, scenario = limits.misses(repair), None
    found.figures["alone"].append({"block": group.title, **_figures(repair, misses)})
    if repair.status is Status.INFEASIBLE:
        text = "It cannot mend the model alone."
    elif repair.status.is_answer:
        total = figure(sum(abs(miss.needed - miss.limit) for miss in misses))
        text = some_of([f"{group.within(miss.label)} ({_moved(miss)})" for miss in misses], 3)
        text = f"{total} in all: {text}" if len(misses) > 1 else text
        scenario = found.scenario(f"Repair by {group.title}", list(_changes(limits.model, misses)))
    else:
        text = "This was not finished."
        found.is_finished = False
    objective = repair.objective if repair.status.is_answer else None
    return Row([words(group.title), words(text), Cell(figure(objective))], scenario)


def _plan(model: Model, repair: Repair) -> Table:
    assert repair.x is not None
    labels, order = variable_labels(model), np.argsort(-np.abs(repair.x), kind="stable")
    rows = [
        Row([words(labels[at]), Cell(figure(repair.x[at]))])
        for at in order[:LARGEST]
        if repair.x[at]
    ]
    return Table("The largest values of that plan", ["Decision", "Value"], rows, is_folded=True)


def _changes(model: Model, misses: list[Miss]) -> Iterator[Change]:
    """Each limit moves by itself, even if it shares its cell with others."""
    problem = model.problem
    for miss in misses:
        side, at = miss.requirement
        if at < problem.columns:
            yield Change(f"{('lower', 'upper')[side]}[{problem.column_names[at]}]", miss.needed)
            continue
        row, shift = at - problem.columns, miss.needed - miss.limit
        written, name = as_written(problem, model.written, row), problem.row_names[row]
        inputs = row_inputs(written)
        if "range" in inputs:
            yield Change(f"range[{name}]", abs(shift), How.ADD)
            if (written.anchor > 0) != (side == UPPER):
                yield Change(f"rhs[{name}]", shift, How.ADD)
        elif "lhs" in inputs and side != UPPER:
            yield Change(f"lhs[{name}]", shift, How.ADD)
        else:
            yield Change(model.row_input(row), shift, How.ADD)
