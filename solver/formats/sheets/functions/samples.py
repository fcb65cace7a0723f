"""Statistical functions: of a sample, of two samples side by side, and of distributions."""

import math
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Callable
from decimal import Decimal
from statistics import NormalDist
from typing import Any

from solver.formats.linear import ONE, ZERO
from solver.formats.sheets.functions.table import (
    Cells,
    calculated,
    function,
    is_amount,
    items,
    numbers,
    of_values,
    side_by_side,
)
from solver.formats.sheets.values import SHOWN, ExcelError, Grid, Scalar, Value, number, truth

Sample = list[Decimal]
STANDARD = NormalDist()


def _mean(values: Sample) -> Decimal:
    if not values:
        raise ZeroDivisionError
    return sum(values, ZERO) / len(values)


def _comoment(first: Sample, second: Sample) -> Decimal:
    one, other = _mean(first), _mean(second)
    return sum(((x - one) * (y - other) for x, y in zip(first, second, strict=True)), ZERO)


def _covariance(first: Sample, second: Sample, less: int) -> Decimal:
    if len(first) <= less:
        raise ZeroDivisionError
    return _comoment(first, second) / (len(first) - less)


def _ratio(top: Decimal, bottom: Decimal) -> Decimal:
    if not bottom:
        raise ZeroDivisionError
    return top / bottom


def _correlation(ys: Sample, xs: Sample) -> Decimal:
    return _ratio(_comoment(ys, xs), (_comoment(xs, xs) * _comoment(ys, ys)).sqrt())


def _slope(ys: Sample, xs: Sample) -> Decimal:
    return _ratio(_comoment(ys, xs), _comoment(xs, xs))


def _forecast(ys: Sample, xs: Sample, at: Decimal = ZERO) -> Decimal:
    return _mean(ys) + _slope(ys, xs) * (at - _mean(xs))


def _mode(values: Sample) -> Decimal | ExcelError:
    most = Counter(values).most_common(1)
    return most[0][0] if most and most[0][1] > 1 else ExcelError("#N/A")


def _positive(values: Sample) -> Sample:
    if min(values) <= 0:
        raise ValueError
    return values


def _counts(values: Sample) -> list[int]:
    if not 0 <= min(values) <= max(values) < 2**53:
        raise ValueError
    return list(map(int, values))


def _lcm(values: Sample) -> int:
    found = 1
    for count in _counts(values):
        if (found := math.lcm(found, count)) >= 2**53:
            raise ValueError
    return found


def _spread(values: Sample) -> Decimal:
    middle = _mean(values)
    return _mean([abs(value - middle) for value in values])


def _between(ordered: Sample, place: Decimal) -> Decimal:
    """The value at a place, counting from 0, that may lie between two."""
    if not 0 <= place <= len(ordered) - 1:
        raise ValueError
    below = ordered[int(place)]
    return below + place % 1 * (ordered[math.ceil(place)] - below)


def _inclusive(ordered: Sample, share: Decimal) -> Decimal:
    if not 0 <= share <= 1:
        raise ValueError
    return _between(ordered, share * (len(ordered) - 1))


def _exclusive(ordered: Sample, share: Decimal) -> Decimal:
    return _between(ordered, share * (len(ordered) + 1) - 1)


OF_ONE: dict[str, Callable[[Sample], Any]] = {
    "MEDIAN": lambda values: _inclusive(sorted(values), ONE / 2),
    "MODE MODE.SNGL": _mode,
    "SUMSQ": lambda values: sum((value * value for value in values), ZERO),
    "DEVSQ": lambda values: _comoment(values, values),
    "AVEDEV": _spread,
    "VAR VAR.S": lambda values: _covariance(values, values, 1),
    "VARP VAR.P": lambda values: _covariance(values, values, 0),
    "STDEV STDEV.S": lambda values: _covariance(values, values, 1).sqrt(),
    "STDEVP STDEV.P": lambda values: _covariance(values, values, 0).sqrt(),
    "GEOMEAN": lambda values: math.exp(math.fsum(map(math.log, _positive(values))) / len(values)),
    "HARMEAN": lambda values: 1 / _mean([1 / value for value in _positive(values)]),
    "GCD": lambda values: math.gcd(*_counts(values)),
    "LCM": _lcm,
}
OF_TWO: dict[str, Callable[[Sample, Sample], Decimal]] = {
    "CORREL PEARSON": _correlation,
    "RSQ": lambda ys, xs: _correlation(ys, xs) ** 2,
    "COVAR COVARIANCE.P": lambda ys, xs: _covariance(ys, xs, 0),
    "COVARIANCE.S": lambda ys, xs: _covariance(ys, xs, 1),
    "SLOPE": _slope,
    "INTERCEPT": _forecast,
    "SUMXMY2": lambda ys, xs: sum(((y - x) ** 2 for y, x in zip(ys, xs, strict=True)), ZERO),
}
IN_ORDER: dict[str, Callable[[Sample, Decimal], Decimal]] = {
    "SMALL": lambda ordered, rank: _between(ordered, Decimal(int(rank) - 1)),
    "LARGE": lambda ordered, rank: _between(ordered, Decimal(len(ordered) - math.ceil(rank))),
    "PERCENTILE PERCENTILE.INC": _inclusive,
    "PERCENTILE.EXC": _exclusive,
    "QUARTILE QUARTILE.INC": lambda ordered, which: _inclusive(ordered, Decimal(int(which)) / 4),
    "QUARTILE.EXC": lambda ordered, which: _exclusive(ordered, Decimal(int(which)) / 4),
}


def _sample(cells: Cells, *ranges: Value) -> Sample:
    values = numbers(cells, *ranges)
    cells.spend(6 * len(values))
    return values


def _ordered(cells: Cells, value: Value) -> Sample:
    return cells.remembered("in order", [value], lambda: sorted(_sample(cells, value)))


def _paired(cells: Cells, first: Value, second: Value) -> tuple[Sample, Sample]:
    """The places at which both hold a number."""
    try:
        lists = side_by_side(cells, first, second)[1]
    except ExcelError:
        lists = [list(items(cells, first)), list(items(cells, second))]
    if len(lists[0]) != len(lists[1]):
        raise ExcelError("#N/A")
    cells.spend(30 * len(lists[0]))
    pairs = [pair for pair in zip(*lists, strict=True) if all([*map(is_amount, pair)])]
    return [number(pair[0]) for pair in pairs], [number(pair[1]) for pair in pairs]


def _register() -> None:
    for names, one in OF_ONE.items():
        function(names, "r*r")(lambda *given, rule=one: calculated(rule, _sample(*given)))
    for names, two in OF_TWO.items():
        function(names, "aa")(lambda *given, rule=two: calculated(rule, *_paired(*given)))
    for names, ranked in IN_ORDER.items():
        function(names, "av")(
            lambda cells, value, at, rule=ranked: calculated(
                rule, _ordered(cells, value), number(at)
            )
        )


_register()
function("FORECAST FORECAST.LINEAR", "vaa")(
    lambda cells, at, ys, xs: _forecast(*_paired(cells, ys, xs), number(at))
)


def _rank(
    share: Decimal, cells: Cells, value: Scalar, among: Value, rising: Scalar = None
) -> Decimal:
    """Equal values take the first of their ranks, and this share of the way to the last."""
    ordered, wanted = _ordered(cells, among), SHOWN.plus(number(value))
    start, end = (search(ordered, wanted, key=SHOWN.plus) for search in (bisect_left, bisect_right))
    if start == end:
        raise ExcelError("#N/A")
    return (start if truth(rising) else len(ordered) - end) + 1 + share * (end - start - 1)


function("RANK RANK.EQ", "vr?v")(lambda *given: _rank(ZERO, *given))
function("RANK.AVG", "vr?v")(lambda *given: _rank(ONE / 2, *given))


@function("FREQUENCY", "aa")
def _frequency(cells: Cells, values: Value, limits: Value) -> Grid:
    ordered, bins = _ordered(cells, values), _sample(cells, limits)
    counts: list[Scalar] = [ZERO] * (len(bins) + 1)
    before = 0
    for place in sorted(range(len(bins)), key=bins.__getitem__):
        through = bisect_right(ordered, bins[place])
        counts[place], before = Decimal(through - before), through
    counts[-1] = Decimal(len(ordered) - before)
    return Grid(len(counts), 1, counts)


def _normal(value: float, mean: float, spread: float, is_total: float) -> float:
    if spread <= 0:
        raise ValueError
    if is_total:
        return math.erfc((mean - value) / spread / math.sqrt(2)) / 2
    return NormalDist(mean, spread).pdf(value)


def _normal_inverse(share: float, mean: float, spread: float) -> float:
    if spread <= 0:
        raise ValueError
    return mean + spread * STANDARD.inv_cdf(share)


def _float(value: Scalar) -> float:
    return float(number(value))


of_values("v", _float, {"NORMSDIST": lambda value: _normal(value, 0, 1, True)})
of_values("v", _float, {"NORMSINV NORM.S.INV": STANDARD.inv_cdf})
of_values("vv", _float, {"NORM.S.DIST": lambda value, is_total: _normal(value, 0, 1, is_total)})
of_values("vvv", _float, {"NORMINV NORM.INV": _normal_inverse})
of_values("vvvv", _float, {"NORMDIST NORM.DIST": _normal})
of_values("vvv", number, {"STANDARDIZE": lambda value, mean, spread: (value - mean) / spread})
