"""The page on which a scenario's inputs are edited. Every button posts the whole form."""

from typing import Any

from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect, render
from django.utils.text import capfirst

import solver
from dss.answers.panels import Panel, Window, position
from dss.database.text import storable
from dss.scenarios.drafts import Draft, input_panels
from dss.solves import reading, services
from dss.solves.models import Solve

CELL = "cell:"
ACTIONS = {"raise": "Raise by", "lower": "Lower by", "set": "Set to"}
MOST_ERRORS, LISTED = 5, 12


def edit(request: HttpRequest, solve: Solve) -> HttpResponse:
    """Of a base it starts a new scenario, and of a scenario or a what-if it changes that one."""
    base, form = solve.base or solve, request.POST
    model = base.problem.model(outline=True)
    panels = input_panels(model)
    draft, errors = Draft(model, []), []
    try:
        if request.method == "POST":
            draft = Draft.from_json(model, form.get("changes", "[]"))
            _take_in(draft, panels, form)
        else:
            draft = Draft(model, reading.changes_of(solve))
    except solver.InputError as error:
        draft.errors.append(f"{capfirst(error.cause)}.")
    if "solve" in form and not draft.errors:
        try:
            return redirect(_solved(solve, form.get("name", "").strip(), draft))
        except ValidationError as error:
            errors = error.messages
    context = {
        "solve": base,
        "edited": solve,
        "problem": base.problem,
        "name": form.get("name", solve.scenario),
        "changes": draft.to_json(),
        "described": [change.describe(model) for change in draft.changes],
        "listed": LISTED,
        "grid_errors": draft.errors[:MOST_ERRORS],
        "errors": errors,
    }
    if panels:
        context |= _grid(draft, panels, form if request.method == "POST" else request.GET)
    return render(request, "scenarios/edit.html", context)


def _take_in(draft: Draft, panels: list[Panel], form: QueryDict) -> None:
    # Positions in the list are those that the page showed, before the cells are taken in.
    shown = list(draft.changes)
    draft.enter({key.removeprefix(CELL): str(form[key]) for key in form if key.startswith(CELL)})
    if form.get("undo") == "all":
        draft.clear()
    elif "undo" in form and shown:
        gone = shown[position(form.get("undo"), len(shown))]
        for at in [at for at, one in enumerate(draft.changes) if one is gone]:
            draft.remove(at)
    amount = form.get("amount", "").strip()
    if "apply" in form and not amount:
        raise solver.InputError("give an amount, or a percentage such as 10%")
    if amount and panels and not draft.errors:
        panel = panels[position(form.get("grid"), len(panels))]
        rows = _ticked(form, "row", len(panel.row_labels))
        if not rows and form.get("searched"):
            rows = _matching(panel, form.get("searched", ""))
            if not rows:
                raise solver.InputError("no row is shown, so there is nothing to change")
        columns = _ticked(form, "column", len(panel.column_labels))
        draft.change_part(panel, rows, columns, form.get("way", ""), amount)


def _ticked(form: QueryDict, key: str, count: int) -> list[int]:
    return sorted({position(text, count) for text in form.getlist(key)})


def _matching(panel: Panel, search: str) -> list[int]:
    wanted = search.strip().casefold()
    return [at for at, label in enumerate(panel.row_labels) if wanted in label.casefold()]


def _solved(solve: Solve, name: str, draft: Draft) -> Solve:
    base = solve.base or solve
    if not draft.changes:
        raise ValidationError("Nothing is changed yet. Edit a cell, or raise or lower some.")
    if name != solve.scenario:
        require_unused(base, name)
    return services.add_scenario(base, name, draft.changes)


def require_unused(base: Solve, name: str) -> None:
    """A scenario would take the place of one with the same name."""
    name = " ".join(storable(name).split())
    if name and base.what_ifs.filter(scenario=name).exists():
        raise ValidationError("Another scenario has this name.")


def _grid(draft: Draft, panels: list[Panel], form: QueryDict) -> dict[str, Any]:
    """After an error the same cells are shown again, with all that was typed and ticked."""
    view = {key: form.get(key, "") for key in ("grid", "rows", "columns")}
    view["search"] = form.get("searched", "")
    if not draft.errors:
        if (search := form.get("search", "")) != view["search"]:
            view |= {"search": search, "rows": ""}
        key, _, value = form.get("show", "").partition("=")
        view = (dict.fromkeys(view, "") if key == "grid" else view) | {key: value}
    chosen = position(view["grid"], len(panels))
    panel, kept = panels[chosen], form if draft.errors else QueryDict()
    found = _matching(panel, view["search"])
    window = Window.of(found, len(panel.column_labels), view["rows"], view["columns"])
    rows, columns = kept.getlist("row"), kept.getlist("column")
    return {
        "panels": panels,
        "chosen": chosen,
        "panel": panel,
        "window": window,
        "search": view["search"],
        "headings": [(at, panel.column_labels[at], str(at) in columns) for at in window.columns],
        "rows": [
            (
                (row, panel.row_labels[row], str(row) in rows),
                [draft.field(panel, row, column) for column in window.columns],
            )
            for row in window.rows
        ],
        "actions": ACTIONS,
        "action": kept.get("way", ""),
        "amount": kept.get("amount", ""),
    }
