"""The names and numbers of a step, as a reader is shown them."""

import math
from dataclasses import dataclass
from fractions import Fraction

from solver.display.quoting import isolated
from solver.steps.recording import Step, Walk
from solver.steps.tableau import Number

LONGEST_FRACTION = 13
DIGITS = 6


@dataclass(frozen=True)
class Words:
    walk: Walk
    step: Step
    fractions: bool

    @property
    def sense(self) -> int:
        """Turns a figure of the minimization that was solved into the user's."""
        return -1 if self.walk.problem.maximize else 1

    def name(self, variable: int) -> str:
        return " of ".join(filter(None, self.parts(variable)))

    def parts(self, variable: int) -> tuple[str, str]:
        """The kind of a constraint's own variable, if it is one, and the name."""
        user, solved, original = self.walk.problem, self.step.problem, self.step.origin[variable]
        if variable < solved.columns:
            return "", isolated(user.column_names[original])
        row = variable - solved.columns
        is_surplus = math.isinf(solved.row_upper[row]) and math.isfinite(solved.row_lower[row])
        kind = "surplus" if is_surplus else "slack"
        return kind, isolated(user.row_names[original - user.columns])

    def subject(self, variable: int, capital: bool = False) -> str:
        """The name within a sentence."""
        article = ("The " if capital else "the ") * (variable >= self.step.problem.columns)
        return article + self.name(variable)

    def listed(self, variables: list[int]) -> str:
        *others, last = map(self.subject, variables)
        return f"{', '.join(others)} and {last}" if others else last

    def number(self, value: Number | None) -> str:
        return "–" if value is None else written(value, self.fractions)


def written(value: Number, fractions: bool = False) -> str:
    """A fraction that would be too long to read is given as a decimal."""
    if isinstance(value, Fraction):
        is_short = max(abs(value.numerator), value.denominator) < 10**LONGEST_FRACTION
        if is_short and (
            value.denominator == 1 or (fractions and len(str(value)) <= LONGEST_FRACTION)
        ):
            return str(value).replace("-", "−")
        value = float(value) if abs(value) < 1e308 else math.inf * (1 if value > 0 else -1)
    digits = max(DIGITS, min(15, len(f"{abs(value):.0f}") + 2))
    return f"{value + 0.0:.{digits}g}".replace("inf", "∞").replace("-", "−")
