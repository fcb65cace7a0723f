"""Linear expressions, for the readers that have to do arithmetic.

Numbers are decimals of 34 digits, so that 0.1 + 0.2 is 0.3 and thirds add up to 1 once the result
is rounded to a float. A long sum only points to its parts until its terms are asked for. Otherwise
a column of running totals would take time and memory in the square of its length.
"""

import decimal
import heapq
from collections.abc import Callable, Iterable
from decimal import Decimal
from itertools import count
from typing import TypeAlias

ARITHMETIC = decimal.Context(prec=34, Emax=308, Emin=-400)
ZERO, ONE = Decimal(0), Decimal(1)
# What is left of two terms that cancel, as in x / 3 * 3 - x, is below this share of them.
LEFTOVER = Decimal("1e-28")
SHORT_SUM = 8
STEPS_FOR_A_TERM = 7

Terms: TypeAlias = dict[int, Decimal]
_serials = count()


class Linear:
    """A constant plus a weighted sum of variables. `value` is its value in some one plan."""

    __slots__ = ("_parts", "_serial", "_terms", "constant", "value")

    def __init__(
        self, parts: "list[tuple[Decimal, Linear]]", constant: Decimal, value: Decimal
    ) -> None:
        self.constant, self.value = constant, value
        self._parts = parts
        self._terms: Terms | None = None
        self._serial = next(_serials)
        if len(parts) <= SHORT_SUM and all(part._is_short() for _, part in parts):
            self.terms()

    @classmethod
    def variable(cls, column: int, value: Decimal = ZERO) -> "Linear":
        variable = cls([], ZERO, value)
        variable._terms = {column: ONE}
        return variable

    def terms(self, spend: Callable[[int], object] = int) -> Terms:
        """The nonzero coefficients by column. `spend` is told how many steps they took."""
        if self._terms is not None:
            return self._terms
        terms: Terms = {}
        weights = {self._serial: ONE}
        # A sum is younger than its parts, so the youngest one that waits has its whole weight.
        waiting = [(-self._serial, self)]
        while waiting:
            whole = heapq.heappop(waiting)[1]
            outer = weights.pop(whole._serial)
            if whole is not self and all(part._is_short() for _, part in whole._parts):
                # Its terms are kept, and other sums that hold it find them ready.
                spend(_merged(terms, outer, whole.terms(spend)))
                continue
            steps = len(whole._parts)
            for inner, part in whole._parts:
                if part._terms is not None and len(part._terms) <= SHORT_SUM:
                    steps += _merged(terms, outer * inner, part._terms)
                    continue
                if part._serial not in weights:
                    heapq.heappush(waiting, (-part._serial, part))
                weights[part._serial] = _plus(weights.get(part._serial, ZERO), outer * inner)
                steps += STEPS_FOR_A_TERM
            spend(steps)
        if not all(terms.values()):
            terms = {column: value for column, value in terms.items() if value}
        self._terms = terms
        self._parts = []
        return self._terms

    def _is_short(self) -> bool:
        return self._terms is not None and len(self._terms) <= SHORT_SUM


Amount: TypeAlias = Decimal | Linear


class NotLinearError(Exception):
    """Its text completes a sentence that begins with the formula or the line, and then "it"."""


def weighted_sum(pairs: Iterable[tuple[Decimal, Amount]]) -> Amount:
    constant = value = ZERO
    parts = []
    for weight, amount in pairs:
        if isinstance(amount, Decimal):
            term = weight * amount
            constant = _plus(constant, term)
            value += term
        elif weight:
            parts.append((weight, amount))
            value += weight * amount.value
            if amount.constant:
                constant = _plus(constant, weight * amount.constant)
    return Linear(parts, constant, value) if parts else constant


def difference(left: Amount, right: Amount) -> Amount:
    return weighted_sum(((ONE, left), (-ONE, right)))


def product(left: Amount, right: Amount) -> Amount:
    if isinstance(left, Linear) and isinstance(right, Linear):
        left, right = settled(left), settled(right)
    if isinstance(left, Decimal):
        return left * right if isinstance(right, Decimal) else weighted_sum(((left, right),))
    if isinstance(right, Decimal):
        return weighted_sum(((right, left),))
    raise NotLinearError("multiplies variables together, which is quadratic and not linear")


def quotient(left: Amount, right: Amount) -> Amount:
    right = settled(right)
    if isinstance(right, Linear):
        raise NotLinearError(
            "divides by a variable, which is not linear; to limit a ratio a/b to r, where b is "
            "positive, multiply out and require a - r*b <= 0"
        )
    if not right:
        raise ZeroDivisionError
    return left / right if isinstance(left, Decimal) else product(ONE / right, left)


def settled(amount: Amount) -> Amount:
    """A plain number if the variables have all cancelled."""
    return amount.constant if isinstance(amount, Linear) and not amount.terms() else amount


def _merged(sums: Terms, weight: Decimal, terms: Terms) -> int:
    """Adds the weighted terms to the sums, and gives the number of steps that it took."""
    if weight == 1 and sums.keys().isdisjoint(terms.keys()):
        sums.update(terms)  # which shares the numbers, and so saves memory
    else:
        for column, value in terms.items():
            term = weight * value
            sums[column] = _plus(sums[column], term) if column in sums else term
    return STEPS_FOR_A_TERM * len(terms)


def _plus(first: Decimal, second: Decimal) -> Decimal:
    total = first + second
    return total if abs(total) > LEFTOVER * abs(second) else ZERO
