"""Template filters, available everywhere without a load tag."""

from django import template

from dss.pages import curves, formatting
from solver import Combination
from solver.catalogue import STEPS, Method
from solver.display.quoting import isolated

register = template.Library()
register.filter(curves.drawing)
register.filter(curves.picture)
register.filter(curves.shade)
register.filter(formatting.cell)
register.filter(formatting.counted)
register.filter(formatting.duration)
register.filter(formatting.headline)
register.filter(formatting.iteration_notes)
register.filter(formatting.number)
register.filter(formatting.percent)
register.filter(formatting.status_label)
register.filter(formatting.time_text)
register.filter(isolated)


@register.filter
def methods(combination: Combination) -> list[Method]:
    return [combination.method(step) for step in STEPS]


@register.filter
def algorithm(combination: Combination) -> str:
    """Enough to tell apart the few methods that are offered or tried together."""
    return combination.method("algorithm").label + ", without presolve" * (not combination.presolve)


@register.filter
def in_words(combination: Combination) -> str:
    labels = [method.label for method in methods(combination)]
    return " · ".join([*labels, "Presolve"] if combination.presolve else labels)


@register.filter
def grouped(count: int) -> str:
    return f"{count:,}"


@register.filter
def steps(combination: Combination) -> list[tuple[str, Method]]:
    return [(step.label, combination.method(step.name)) for step in STEPS.values()]


@register.filter
def signed(value: float) -> str:
    return f"{'+' if value > 0 else ''}{formatting.cell(value)}"
