"""`solve --integer`."""

import sys
from argparse import Namespace
from collections.abc import Callable

import solver
from dss.commands import base, figures
from dss.pages.formatting import duration, number, percent
from solver.integer import IntegerResult, Progress


def solve(
    problem: solver.Problem, options: Namespace, cancelled: Callable[[], bool]
) -> IntegerResult:
    show = _show_progress if sys.stderr.isatty() else None
    try:
        return solver.solve_integer(
            problem, options.time_limit, options.gap or 0, cancelled=cancelled, progress=show
        )
    except ValueError as error:
        raise base.Refusal(f"{options.file}: {error}") from error
    finally:
        if show:
            base.overwrite_line("")


def report(model: solver.Model, result: IntegerResult, options: Namespace) -> None:
    problem, relaxation = model.problem, result.relaxation
    shown = figures.of_plan(model, result.x, result.objective, options)
    if options.json:
        fields = ("status", "objective", "bound", "gap", "nodes", "solved_by", "explanation")
        document = {name: getattr(result, name) for name in fields} | {
            "relaxed": False,
            "relaxation": {"status": relaxation.status, "objective": relaxation.objective},
            "iterations": relaxation.iterations,
            "seconds": {"total": result.seconds},
            "warnings": result.warnings,
        }
        base.print_json(document | shown)
        return
    base.warn(result.warnings)
    print(base.describe(problem, relaxes=False))
    base.print_changes(model, options)
    print(f"Status      {result.status}")
    if result.objective is not None:
        extreme = "maximum" if problem.maximize else "minimum"
        is_best = result.status is solver.Status.OPTIMAL and not result.gap
        print(
            f"Objective   {base.plain(result.objective)} ({extreme if is_best else 'best found'})"
        )
    if result.bound is not None:
        gap = "" if result.gap is None else f" (gap {percent(result.gap)})"
        print(f"Bound       {base.plain(result.bound)}{gap}")
    relaxed = (
        relaxation.status if relaxation.objective is None else base.plain(relaxation.objective)
    )
    print(f"Relaxation  {relaxed}")
    print(f"Solved by   {result.explanation}")
    print(f"Time        {duration(result.seconds)}")
    figures.print_plan(model, shown)


def _show_progress(best: Progress) -> None:
    base.overwrite_line(f"best {number(best.objective, 7)}, bound {number(best.bound, 7)}")
