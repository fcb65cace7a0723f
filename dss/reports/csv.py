"""A report's trials as CSV."""

from dataclasses import fields

from dss.pages.csv import chunks
from dss.pages.formatting import RELAXATION
from dss.reports.summary import Described, Report
from solver import Combination
from solver.problem import tells_of_relaxing
from solver.racing.measurement import FIGURES, Measurement

COLUMNS = ("problem", *(field.name for field in fields(Combination)), *FIGURES)


def render_csv(report: Report) -> bytes:
    return b"".join(chunks(COLUMNS, (trial_row(report.problem, one) for one in report.ranked)))


def trial_row(problem: Described, one: Measurement) -> list[object]:
    figures = one.figures()
    if not one.is_answer:  # the time until it was stopped is not a time to solve
        figures |= {name: None for name in FIGURES if name.endswith("_seconds")}
    if tells_of_relaxing(problem.warnings):
        figures["note"] = f"{RELAXATION} {one.note}".strip()
    return [problem.name, *vars(one.combination).values(), *figures.values()]
