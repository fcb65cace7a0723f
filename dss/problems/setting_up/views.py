from dataclasses import asdict
from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpResponse, JsonResponse, QueryDict
from django.shortcuts import redirect, render
from django.views.decorators.cache import never_cache

from dss.database.text import storable
from dss.pages.http import Request
from dss.problems.models import Problem
from dss.problems.setting_up import books, fields
from dss.problems.setting_up.books import OpenBook
from dss.problems.setting_up.fields import Remark
from dss.problems.setting_up.windows import Window
from dss.problems.views import own_problem
from solver import ReadError
from solver.formats.sheets.dialog import Dialog, Line
from solver.formats.sheets.formulas import with_sheet

NO_WORKBOOK = "Only a model in a workbook can be set up on its sheet."
ALL_TAKEN = "Every sheet of this workbook has a model already. Choose one, and then change it."


@never_cache
def set_up(request: Request, pk: int) -> HttpResponse:
    """The page, and what its script asks for: `sheet_only`, or the `remarks` on its fields."""
    problem = own_problem(request, pk)
    refusal = NO_WORKBOOK
    try:
        if problem.can_be_set_up:
            with books.opened(problem) as opened:
                if homes := opened.homes(problem):
                    return _respond(request, problem, opened, homes)
                refusal = ALL_TAKEN
    except ReadError as error:
        refusal = f"The workbook cannot be shown: {error}"
    messages.error(request, refusal)
    return redirect("problems:list" if problem.awaits_model else problem)


def _respond(
    request: Request, problem: Problem, opened: OpenBook, homes: list[str]
) -> HttpResponse:
    """The script keeps a draft in the address, so that a reload or signing in loses nothing."""
    data = request.POST if request.method == "POST" else request.GET
    if "sheet_only" in data:
        context = _sheet(opened, data, homes[0])
        return render(request, "problems/set_up/sheet.html", context)
    dialog = fields.dialog_from(data, homes) if "adj" in data else opened.first_dialog(problem)
    if "remarks" in data:
        remarks = fields.remarks_on(opened, dialog)
        return JsonResponse({key: asdict(one) for key, one in remarks.items()})
    name = data.get("name", _first_name(problem))[:255]
    is_final = request.method == "POST" and not {"add", "show", "at"} & data.keys()
    if is_final:
        dialog.lines = [line for line in dialog.lines if not line.is_blank]
    remarks = fields.remarks_on(opened, dialog, is_final)
    if is_final and not any(one.is_error for one in remarks.values()):
        try:
            return redirect(opened.save(problem, dialog, storable(name.strip())))
        except ReadError as error:
            remarks[error.setting if error.setting in dialog.fields else ""] = Remark.of(error)
        except ValidationError as error:
            remarks[""] = Remark(" ".join(error.messages), is_error=True)
    if "add" in data or not dialog.lines:
        dialog.lines.append(Line())
    context = _form(opened, dialog, remarks) | _sheet(opened, data, dialog.sheet)
    context |= {"problem": problem, "name": name, "homes": homes}
    return render(request, "problems/set_up/page.html", context)


def _first_name(problem: Problem) -> str:
    if problem.is_ready:
        return f"{problem.name[:240]} (edited)"
    return books.stem(problem) if problem.name == problem.file_name else problem.name


def _form(opened: OpenBook, dialog: Dialog, remarks: dict[str, Remark]) -> dict[str, Any]:
    errors = [key for key, one in remarks.items() if one.is_error]
    offered = {"neg"} | dialog.switches | Dialog.of(opened.book, dialog.sheet).switches

    def field(key: str, value: str) -> dict[str, Any]:
        remark = remarks.get(key, Remark())
        return {"key": key, "value": value, "remark": remark, "is_first_error": [key] == errors[:1]}

    return {
        "dialog": dialog,
        "objective": field("opt", dialog.objective),
        "target": field("val", dialog.target),
        "variables": field("adj", dialog.variables),
        "lines": [
            (field(f"lhs{number}", line.left), line.relation, field(f"rhs{number}", line.right))
            for number, line in enumerate(dialog.lines, 1)
        ],
        "switches": [
            (key, label, key in dialog.switches)
            for key, label in fields.SWITCH_LABELS.items()
            if key in offered
        ],
        "goals": fields.GOALS,
        "relations": fields.RELATIONS,
        "fault": remarks.get(""),
        "has_errors": bool(errors),
    }


def _sheet(opened: OpenBook, data: QueryDict, default: str) -> dict[str, Any]:
    """`show` names another sheet, and `at` another cell. An empty `at` means the one in `go`."""
    sheet = opened.book.sheet_named(data.get("show") or data.get("shown", "")) or default
    address = "" if "show" in data else data.get("at") or data.get("go", "")
    window = Window.around(opened, sheet, address)
    return {
        "window": window,
        "prefix": with_sheet(window.at.sheet, ""),
        "sheets": list(opened.book.parts),
    }
