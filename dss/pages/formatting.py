"""Numbers and trials in words, the same on pages, in PDFs and at the command line."""

import math
from collections.abc import Sequence
from typing import Any

from solver import Status
from solver.catalogue import STEPS
from solver.display import times
from solver.racing.measurement import FAILED, Measurement

STATUS_LABELS = {status.value: status.replace("_", " ").capitalize() for status in Status} | {
    Status.TIME_LIMIT.value: "Stopped",
    FAILED: "Failed",
}
# The fields of a combination, with their labels.
CHOICES = {name: step.label for name, step in STEPS.items()} | {"presolve": "Presolve"}

RELAXATION = (
    "This is the relaxation: the model asks for whole numbers, but fractions were allowed. "
    "It is not a plan in whole numbers."
)


def headline(claim: str, is_relaxed: bool) -> str:
    """A claim such as "the maximum is 5", which must say so if it holds with fractions only."""
    if is_relaxed:
        return f"In the relaxation, which allows fractions, {claim}"
    return claim[0].upper() + claim[1:]


def duration(seconds: float | None) -> str:
    return times.duration(seconds, "\N{NO-BREAK SPACE}")


def span(shortest: float, longest: float) -> str:
    return " to ".join(dict.fromkeys([duration(shortest), duration(longest)]))


def number(value: float | None, digits: int = 10) -> str:
    """Rounded to so many digits, unless that would hide units or cut a short decimal."""
    if value is None:
        return "–"
    value += 0.0  # which turns -0.0 into 0.0
    if abs(value) >= 1e16:
        return repr(float(value))
    if float(f"{value:.12g}") == float(f"{value:.15g}"):
        digits = 12
    whole_digits = len(f"{abs(value):.0f}")
    return f"{value:,.{max(digits, whole_digits, min(15, whole_digits + 2))}g}"


def cell(value: str | float | None) -> str:
    """A figure in one of an answer's tables."""
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return "Yes" if value else "No"
    if value is None or math.isnan(value):
        return "–"
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    return number(value, digits=7)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def some_of(names: Sequence[str], most: int) -> str:
    """Labels have commas of their own, so semicolons part them."""
    shown = [*names[:most], *[f"{len(names) - most:,} more"] * (len(names) > most)]
    return " and ".join(filter(None, ["; ".join(shown[:-1]), *shown[-1:]]))


def model_size(rows: int, columns: int, nonzeros: int) -> str:
    sizes = {"constraint": rows, "variable": columns, "nonzero": nonzeros}
    return ", ".join(counted(count, noun) for noun, count in sizes.items())


def percent(share: float) -> str:
    return f"{100 * share:.3g}%"


def in_bytes(size: int) -> str:
    scale, unit = (
        (1e9, "GB") if size >= 999.5e6 else (1e6, "MB") if size >= 999.5e3 else (1e3, "kB")
    )
    return f"{size / scale:.3g} {unit}"


def method_label(choice: str, value: Any) -> str:
    """Of the value that a combination has for one of the CHOICES."""
    if choice == "presolve":
        return "With presolve" if value else "Without presolve"
    return STEPS[choice].methods[value].label


def status_label(trial: Measurement) -> str:
    if trial.disturbed:
        return "Disturbed"
    return "Rescued" if trial.rescued else STATUS_LABELS[trial.status]


def time_text(trial: Measurement) -> str:
    """The total time. Only an answer has one; a stopped trial has a lower bound."""
    if trial.disturbed:
        return f"{'over ' * trial.is_stopped}{duration(trial.processor_seconds)} of processor time"
    if trial.is_stopped:
        return f"slower than {duration(trial.time_limit)}"
    if trial.rescued:
        return f"{duration(trial.total_seconds)} with rescue"
    return duration(trial.total_seconds if trial.is_answer else None)


def iteration_notes(trial: Measurement) -> list[str]:
    """The parts of a trial's iterations that were not ordinary pivots."""
    parts = [f"{trial.interior_iterations:,} interior", f"{trial.crossover_iterations:,} crossover"]
    safeguard = [f"{trial.safeguard_iterations:,} by safeguard"]
    return parts * trial.has_crossover + safeguard * bool(trial.safeguard_iterations)


def time_parts(trial: Measurement) -> dict[str, float]:
    """The total time in parts that do not overlap. All trials have the same labels."""
    # A crossover's time includes that of its basis updates and its pivoting rule.
    apart = not trial.crossover_seconds
    parts = {
        "Scaling": trial.scaling_seconds,
        "Basis update": trial.basis_update_seconds * apart,
        "Pivoting": trial.pivoting_seconds * apart,
        "Presolve": trial.presolve_seconds,
        "Ordering": trial.ordering_seconds,
        "Factorization": trial.factorization_seconds,
        "Other interior work": max(0, trial.interior_seconds - trial.factorization_seconds),
        "Crossover": trial.crossover_seconds,
    }
    return parts | {"Everything else": max(0, trial.total_seconds - sum(parts.values()))}
