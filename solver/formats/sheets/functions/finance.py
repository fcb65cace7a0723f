"""Functions of money over time. Present values, future values and payments accept variables."""

from collections.abc import Callable
from decimal import Decimal

from solver.formats.linear import ONE, ZERO, Amount, difference, product, weighted_sum
from solver.formats.sheets.functions.table import (
    Cells,
    amounts,
    function,
    items,
    known,
    numbers,
    of_values,
)
from solver.formats.sheets.values import (
    ExcelError,
    NotUnderstoodError,
    Scalar,
    Value,
    amount,
    number,
    truth,
    whole,
)

GUESS = Decimal("0.1")
NEWTON_STEPS = 60


def _growth(rate: Scalar, periods: Scalar, early: Scalar) -> tuple[Decimal, Decimal]:
    """What one unit now, and what one unit in every period, are worth at the end."""
    share, count = number(rate), number(periods)
    growth = (1 + share) ** count
    return growth, (growth - 1) / share * (1 + share * truth(early)) if share else count


def _pv(
    rate: Scalar, periods: Scalar, paid: Scalar, end: Scalar = None, early: Scalar = None
) -> Amount:
    growth, annuity = _growth(rate, periods, early)
    return weighted_sum(((-annuity / growth, amount(paid)), (-ONE / growth, amount(end))))


def _fv(
    rate: Scalar, periods: Scalar, paid: Scalar, now: Scalar = None, early: Scalar = None
) -> Amount:
    growth, annuity = _growth(rate, periods, early)
    return weighted_sum(((-annuity, amount(paid)), (-growth, amount(now))))


def _pmt(
    rate: Scalar, periods: Scalar, now: Scalar, end: Scalar = None, early: Scalar = None
) -> Amount:
    growth, annuity = _growth(rate, periods, early)
    return weighted_sum(((-growth / annuity, amount(now)), (-ONE / annuity, amount(end))))


def _ipmt(
    rate: Scalar, at: Scalar, periods: Scalar, now: Scalar, end: Scalar = None, early: Scalar = None
) -> Amount:
    if not 1 <= number(at) <= number(periods):
        raise ValueError
    if truth(early) and number(at) == 1:
        return ZERO
    owed = _fv(rate, number(at) - 1, _pmt(rate, periods, now, end, early), now, early)
    return product(owed, number(rate) / (1 + number(rate) * truth(early)))


def _ppmt(rate: Scalar, at: Scalar, *loan: Scalar) -> Amount:
    return difference(_pmt(rate, *loan), _ipmt(rate, at, *loan))


def _cumulated(part: Callable[..., Amount]) -> Callable[..., Amount]:
    def rule(cells: Cells, rate: Scalar, periods: Scalar, now: Scalar, *rest: Scalar) -> Amount:
        first, last, early = whole(rest[0]), whole(rest[1]), rest[2]
        if not 1 <= first <= last <= number(periods) or number(rate) <= 0:
            raise ExcelError("#NUM!")
        cells.spend(200 * (last - first))
        parts = (
            part(rate, Decimal(at), periods, now, None, early) for at in range(first, last + 1)
        )
        return weighted_sum((ONE, each) for each in parts)

    return rule


def _nper(
    rate: Decimal, paid: Decimal, now: Decimal, end: Decimal = ZERO, early: Decimal = ZERO
) -> Decimal:
    if not rate:
        return -(now + end) / paid
    stock = paid * (1 + rate * bool(early)) / rate
    return ((stock - end) / (stock + now)).ln() / (1 + rate).ln()


def _discounted(rate: Decimal, times: list[Decimal], flows: list[Amount]) -> Amount:
    return weighted_sum(((1 + rate) ** -at, flow) for at, flow in zip(times, flows, strict=True))


def _root(cells: Cells, worth: Callable[[Decimal], Amount], guess: Scalar, size: int) -> Decimal:
    """The rate at which the worth is 0, by Newton's method."""
    rate, nudge = GUESS if guess is None else number(guess), Decimal("1e-12")
    for _ in range(NEWTON_STEPS):
        cells.spend(2 * size)
        value = number(worth(rate))
        if not (slope := (number(worth(rate + nudge)) - value) / nudge):
            break
        rate, before = max(rate - value / slope, (rate - 1) / 2), rate
        if abs(rate - before) < nudge**2 and rate > nudge - 1:
            return rate
    raise NotUnderstoodError("asks for a rate that PivotLab cannot find")


@function("NPV", "vr*r")
def _npv(cells: Cells, rate: Scalar, *ranges: Value) -> Amount:
    flows = amounts(cells, *ranges)
    cells.spend(20 * len(flows))
    return _discounted(number(rate), [Decimal(at + 1) for at in range(len(flows))], flows)


def _dated(cells: Cells, values: Value, dates: Value) -> tuple[list[Decimal], list[Amount]]:
    days, flows = list(map(whole, items(cells, dates))), list(map(amount, items(cells, values)))
    if len(days) != len(flows) or min(days) < days[0]:
        raise ExcelError("#NUM!")
    cells.spend(500 * len(days))
    return [Decimal(day - days[0]) / 365 for day in days], flows


function("XNPV", "vaa")(lambda cells, rate, *both: _discounted(number(rate), *_dated(cells, *both)))


@function("XIRR", "aa?v")
def _xirr(cells: Cells, values: Value, dates: Value, guess: Scalar = None) -> Decimal:
    times, flows = _dated(cells, values, dates)
    return _root(cells, lambda rate: _discounted(rate, times, flows), guess, 500 * len(flows))


@function("IRR", "a?v")
def _irr(cells: Cells, values: Value, guess: Scalar = None) -> Decimal:
    flows = numbers(cells, values)
    if not min(flows, default=0) < 0 < max(flows):
        raise ExcelError("#NUM!")
    times = list(map(Decimal, range(len(flows))))
    return _root(cells, lambda rate: _discounted(rate, times, [*flows]), guess, 20 * len(flows))


@function("MIRR", "avv")
def _mirr(cells: Cells, values: Value, paid: Scalar, earned: Scalar) -> Value:
    flows = numbers(cells, values)
    times, last = list(map(Decimal, range(len(flows)))), len(flows) - 1
    gains = number(_discounted(number(earned), times, [max(flow, ZERO) for flow in flows]))
    costs = number(_discounted(number(paid), times, [min(flow, ZERO) for flow in flows]))
    return (-gains / costs) ** (ONE / last) * (1 + number(earned)) - 1


@function("RATE", "vvv?vvv")
def _rate(cells: Cells, periods: Scalar, paid: Scalar, now: Scalar, *rest: Scalar) -> Decimal:
    end, early, guess = (*rest, None, None, None)[:3]
    return _root(
        cells,
        lambda rate: difference(_pv(rate, periods, paid, end, early), number(now)),
        guess,
        500,
    )


def _ddb(
    cost: Decimal, left: Decimal, life: Decimal, at: Decimal, factor: Decimal = Decimal(2)
) -> Decimal:
    if not 1 <= at <= life or min(cost, left) < 0 or factor <= 0:
        raise ValueError
    kept = max(1 - factor / life, ZERO)
    before = cost * kept ** (at - 1) if at > 1 else cost
    return max(before - max(before * kept, left), ZERO)


def _db(
    cost: Decimal, left: Decimal, life: Decimal, at: Decimal, months: Decimal = Decimal(12)
) -> Decimal:
    if not 1 <= at <= life + 1 or not 1 <= months <= 12:
        raise ValueError
    rate = round(1 - (left / cost) ** (1 / life), 3)
    first = cost * rate * int(months) / 12
    if int(at) == 1:
        return first
    later = (cost - first) * rate * ((1 - rate) ** (int(at) - 2) if int(at) > 2 else 1)
    return later * (12 - int(months)) / 12 if at > life else later


function("CUMIPMT", "vvvvvv")(_cumulated(_ipmt))
function("CUMPRINC", "vvvvvv")(_cumulated(_ppmt))
of_values("vvv?vv", known, {"PV": _pv, "FV": _fv, "PMT": _pmt})
of_values("vvvv?vv", known, {"IPMT": _ipmt, "PPMT": _ppmt})
of_values("vvv?vv", number, {"NPER": _nper})
of_values("vvvv?v", number, {"DDB": _ddb, "DB": _db})
of_values(
    "vv",
    number,
    {
        "EFFECT": lambda rate, times: (1 + rate / int(times)) ** int(times) - 1,
        "NOMINAL": lambda rate, times: ((1 + rate) ** (ONE / int(times)) - 1) * int(times),
    },
)
of_values("vvv", number, {"RRI": lambda periods, now, end: (end / now) ** (1 / periods) - 1})


def _written_off(cost: Scalar, left: Scalar, share: Decimal) -> Amount:
    return product(difference(amount(cost), amount(left)), share)


def _syd(cost: Scalar, left: Scalar, life: Scalar, at: Scalar) -> Amount:
    years = number(life)
    if not 0 < number(at) <= years:
        raise ValueError
    return _written_off(cost, left, 2 * (years - number(at) + 1) / (years * (years + 1)))


of_values("vvvv", known, {"SYD": _syd})
of_values(
    "vvv", known, {"SLN": lambda cost, left, life: _written_off(cost, left, 1 / number(life))}
)
