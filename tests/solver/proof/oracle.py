"""A textbook simplex on a full tableau of fractions. It shares no code with the product."""

import math
from fractions import Fraction

import numpy as np
from gmpy2 import mpq
from scipy import sparse


def exactly(number):
    return mpq(number if isinstance(number, Fraction) else Fraction(repr(float(number))))


def solve(problem):
    """The status, and the objective as a Fraction."""
    matrix = problem.A.toarray() if sparse.issparse(problem.A) else problem.A
    # Each column becomes a shift plus one or two parts that are not negative.
    parts, shifts, rows = [], [], []
    for column, (lower, upper) in enumerate(zip(problem.lower, problem.upper, strict=True)):
        if math.isfinite(lower):
            shifts.append(exactly(lower))
            if math.isfinite(upper):
                rows.append(({len(parts): mpq(1)}, exactly(upper) - exactly(lower)))
            parts.append((column, 1))
        else:
            shifts.append(exactly(upper) if math.isfinite(upper) else mpq(0))
            parts += [(column, -1)] if math.isfinite(upper) else [(column, -1), (column, 1)]

    def linear(coefficients):
        exact = {column: exactly(value) for column, value in enumerate(coefficients) if value}
        terms = {k: sign * exact[j] for k, (j, sign) in enumerate(parts) if j in exact}
        return terms, sum((value * shifts[column] for column, value in exact.items()), mpq(0))

    for line, lower, upper in zip(matrix, problem.row_lower, problem.row_upper, strict=True):
        terms, shift = linear(line)
        if math.isfinite(upper):
            rows.append((terms, exactly(upper) - shift))
        if math.isfinite(lower):
            rows.append(({k: -value for k, value in terms.items()}, shift - exactly(lower)))
    sense = 1 if problem.maximize else -1
    gains, shift = linear(sense * problem.c)
    status, value = _maximize(gains, rows, len(parts))
    if value is None:
        return status, None
    value = sense * (value + shift) + exactly(problem.constant)
    return status, Fraction(int(value.numerator), int(value.denominator))


def verdict(truth, status, objective, tolerance):
    if status not in ("optimal", "infeasible", "unbounded"):
        return "no answer"
    if status != truth[0]:
        return "wrong"
    is_near = truth[1] is None or abs(objective - truth[1]) <= tolerance * (1 + abs(truth[1]))
    return "right" if is_near else "wrong"


def judge(problem, truth, result):
    """`verdict`, or "excused" for an answer that says it passed over rounding in long numbers.

    Its plan must miss no row by more than 1e-7 and a billionth of the row's long terms.
    """
    if any("taken to be rounding in the data" in warning for warning in result.warnings):
        matrix = sparse.csc_array(problem.A).toarray()
        given = np.r_[matrix.ravel(), problem.c, *problem.variable_bounds]
        if result.x is None:
            return "excused" if _is_long(given).any() else "wrong"
        values = np.r_[result.x, matrix @ result.x]
        allowed = 1e-7 + 1e-9 * np.r_[0 * result.x, abs(matrix * _is_long(matrix)) @ abs(result.x)]
        lower, upper = problem.variable_bounds
        is_met = (lower - allowed <= values) & (values <= upper + allowed)
        return "excused" if _is_long(given).any() and is_met.all() else "wrong"
    return verdict(truth, result.status, result.objective, 1e-12)


@np.vectorize(otypes=[bool])
def _is_long(number):
    return float(f"{number:.8g}") != number and not float(number).is_integer()


def _maximize(gains, rows, count):
    """Chvátal's dictionaries: each basic variable is a constant, under the key None, plus terms."""
    helper = -1
    lines = {
        count + number: {None: limit, helper: mpq(1), **{k: -v for k, v in terms.items()}}
        for number, (terms, limit) in enumerate(rows)
    }
    goals = [{None: mpq(0), **gains}, {None: mpq(0), helper: mpq(-1)}]
    if lines and lines[worst := min(lines, key=lambda k: lines[k][None])][None] < 0:
        _pivot(lines, goals, helper, worst)
        _climb(lines, goals, goals[1])
        if goals[1][None] < 0:
            return "infeasible", None
        if helper in lines:
            entering = next((k for k in lines[helper] if k is not None), None)
            if entering is None:
                del lines[helper]
            else:
                _pivot(lines, goals, entering, helper)
    for line in (*lines.values(), goals[0]):
        line.pop(helper, None)
    bounded = _climb(lines, goals[:1], goals[0])
    return ("optimal", goals[0][None]) if bounded else ("unbounded", None)


def _climb(lines, goals, goal):
    stalled = 0
    while gaining := [k for k, gain in goal.items() if k is not None and gain > 0]:
        entering = min(gaining) if stalled > 20 else max(gaining, key=goal.get)
        limits = [
            (line[None] / -line[entering], k)
            for k, line in lines.items()
            if line.get(entering, 0) < 0
        ]
        if not limits:
            return False
        step, leaving = min(limits)
        stalled = 0 if step else stalled + 1
        _pivot(lines, goals, entering, leaving)
    return True


def _pivot(lines, goals, entering, leaving):
    line = lines.pop(leaving)
    pivot = line.pop(entering)
    solved = {leaving: 1 / pivot, **{k: -value / pivot for k, value in line.items()}}
    for other in (*lines.values(), *goals):
        if times := other.pop(entering, None):
            for k, value in solved.items():
                other[k] = other.get(k, 0) + times * value
                if k is not None and not other[k]:
                    del other[k]
    lines[entering] = solved
