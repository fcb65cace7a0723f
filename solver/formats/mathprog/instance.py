"""From a model and its data to a problem, which has the matrix that GLPK would make."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from solver.formats.errors import listed
from solver.formats.limits import Limits, check_count, check_name, check_nonzeros
from solver.formats.mathprog.data import Data, parse_data
from solver.formats.mathprog.evaluation import Changes, Evaluator
from solver.formats.mathprog.forms import Forms, Terms, bounds
from solver.formats.mathprog.frames import Frame, frames_of, stacked
from solver.formats.mathprog.statements import parse_model
from solver.formats.mathprog.symbols import Symbols
from solver.formats.mathprog.syntax import Check, Declaration, Domain, Program, Role, Source
from solver.formats.mathprog.work import CALL, CHUNK, Work
from solver.formats.written import WrittenRow, as_limit
from solver.problem import INFINITE_FROM, Floats, Indices, Problem

BYTES_FOR_A_NAME, STEPS_FOR_A_NAME = 30, 40
SHORT_DIGITS, ROUNDING = 12, 5e-16
SAME_BOUND = 1e-9


@dataclass(frozen=True, eq=False)
class Parsed:
    """A model and its data, of which any number of instances may be made."""

    program: Program
    data: Data
    symbols: Symbols
    limits: Limits
    sources: tuple[Source, ...]
    steps: float  # that parsing took

    @classmethod
    def of(cls, sources: tuple[Source, ...], limits: Limits) -> "Parsed":
        """`sources` are a model's file, and its data file if it has one."""
        symbols, work = Symbols(), _work(sources, limits)
        program = parse_model(sources[0], symbols, work)
        start = 0 if sources[1:] else program.data_start
        if sources[1:] and program.data_start is not None:
            program.notes.append("The model's own data section gave way to the data file.")
        data = Data(sources[0])
        if start is not None:
            data = parse_data(sources[-1], start, program, symbols, work)
        return cls(program, data, symbols, limits, sources, work.steps)

    def evaluator(self, changes: Changes, symbols: Symbols | None = None) -> Evaluator:
        work = _work(self.sources, self.limits)
        return Evaluator(self.program, self.data, symbols or self.symbols, work, changes)


def _work(sources: tuple[Source, ...], limits: Limits) -> Work:
    return Work(limits, sum(len(source.text) for source in sources))


class Span(NamedTuple):
    """The columns or the rows that a declaration has become. `keys` has their subscripts."""

    start: int
    keys: Floats


class _Rows:
    """Those of the constraints, or those of the objectives, as they are gathered."""

    def __init__(self) -> None:
        self.count = self.terms = 0
        self.spans: dict[Declaration, Span] = {}
        self.left: list[Terms] = []
        self.right: list[Terms] = []
        self.numbers = [np.empty((3, 0))]  # the constant on the left, and the limits as written


class Instance:
    """`goals` has a row for each objective, of which the problem has the first."""

    def __init__(
        self, parsed: Parsed, changes: Changes | None = None, symbols: Symbols | None = None
    ) -> None:
        self.parsed, self.changes = parsed, changes or {}
        evaluator = parsed.evaluator(self.changes, symbols)
        evaluator.work.spend(parsed.steps)
        forms, rows, goals = Forms(evaluator), _Rows(), _Rows()
        with evaluator.working():
            for target in self.changes:
                evaluator.members.load(target)
            for step in parsed.program.steps:
                evaluator.line = step.line
                if isinstance(step, Check):
                    _check(evaluator, step, step.domains, Frame())
                else:
                    _gather(evaluator, forms, step, goals if step.role is Role.OBJECTIVE else rows)
            evaluator.line = None
            self.rows, self.objectives = rows.spans, goals.spans
            self.symbols = evaluator.symbols
            self.problem = self._problem(evaluator, forms, rows, goals)

    def _problem(self, evaluator: Evaluator, forms: Forms, rows: _Rows, goals: _Rows) -> Problem:
        program = self.parsed.program
        self._right = _matrix(rows.right, rows.count, forms.count)
        matrix = _matrix(rows.left, rows.count, forms.count)
        matrix = matrix - self._right if self._right.nnz else matrix
        costs = _matrix(goals.left, goals.count, forms.count)
        is_used = (np.diff(matrix.indptr) > 0) | (np.diff(costs.indptr) > 0)
        self._serials, lower, upper, integer = self._columns(evaluator, forms, is_used)
        matrix, self.goals = matrix[:, self._serials], costs[:, self._serials].tocsr()
        if not (np.isfinite(matrix.data).all() and np.isfinite(self.goals.data).all()):
            raise program.source.error("a coefficient is too large", None)
        self._written = np.concatenate(rows.numbers, axis=1)
        self.goal_constants = tidied(np.concatenate(goals.numbers, axis=1)[0])
        row_lower, row_upper = self._written[1:] - self._written[0]
        row_lower, row_upper = self._limits(self.rows, row_lower, row_upper)
        tidied(matrix.data), tidied(self.goals.data)
        first = next((one for one, span in goals.spans.items() if len(span.keys)), None)
        self.goal_names = self._names(evaluator, self.objectives)
        return Problem.from_arrays(
            self.goals[[0]].toarray()[0] if first else np.zeros(len(lower)),
            matrix,
            row_lower,
            row_upper,
            *self._limits(self.columns, lower, upper),
            bool(first and first.maximize),
            constant=float(self.goal_constants[0]) if first else 0.0,
            row_names=self._names(evaluator, self.rows),
            column_names=self._names(evaluator, self.columns),
            warnings=list(self._notes(len(lower))),
            integer=integer,
        )

    def _columns(
        self, evaluator: Evaluator, forms: Forms, is_used: np.ndarray
    ) -> tuple[Indices, Floats, Floats, np.ndarray]:
        """Only a variable that has a coefficient somewhere becomes a column."""
        self.columns: dict[Declaration, Span] = {}
        none = np.empty(0)
        parts, count = [(none.astype(np.intp), none, none, none.astype(bool))], 0
        check_count(int(is_used.sum()), "columns", self.parsed.limits)
        for target in self.parsed.program.of_role(Role.VARIABLE):
            if target not in forms.variables:
                continue
            evaluator.line = target.line
            table, serials = forms.variables[target]
            used = np.flatnonzero(is_used[serials.array])
            _count_names(evaluator, len(used))
            keys = table.rows[used]
            order = domain_order(evaluator, target, keys)
            self.columns[target] = Span(count, keys := keys[order])
            is_whole = np.full(len(keys), bool(target.kind))
            parts.append((serials.array[used[order]], *bounds(evaluator, target, keys), is_whole))
            count += len(keys)
        evaluator.line = None
        serials_, lower, upper, integer = map(np.concatenate, zip(*parts, strict=True))
        return serials_, lower, upper, integer

    def _limits(
        self, spans: dict[Declaration, Span], lower: Floats, upper: Floats
    ) -> tuple[Floats, Floats]:
        for at in np.flatnonzero((lower >= INFINITE_FROM) | (upper <= -INFINITE_FROM))[:1]:
            target, key = member_at(spans, int(at))
            cause = (
                f"{self.symbols.name(target.name, key)} has an infinite limit on the wrong side, "
                "which no value can meet (infinity starts at 1e20)"
            )
            raise self.parsed.program.source.error(cause, target.line)
        lower, upper = tidied(lower), tidied(upper)
        # Limits that cross by no more than their rounding are one, as they are in GLPK.
        are_one = (lower > upper) & (lower - upper < SAME_BOUND * (1 + abs(lower)))
        nearer = np.where(abs(lower) <= abs(upper), lower, upper)
        return np.where(are_one, nearer, lower), np.where(are_one, nearer, upper)

    def _names(self, evaluator: Evaluator, spans: dict[Declaration, Span]) -> list[str]:
        names: list[str] = []
        for target, (_, keys) in spans.items():
            evaluator.line = target.line
            for found in self.symbols.names_in_chunks(target.name, keys):
                check_name(max(found, key=len), self.parsed.limits)
                evaluator.work.hold(max(0, sum(map(len, found)) - 20 * len(found)))
                names += found
        return names

    def _notes(self, columns: int) -> Iterator[str]:
        program = self.parsed.program
        if skipped := [f"{what} (from line {line})" for what, line in program.passed_over.items()]:
            yield f"Statements that report on the model were passed over: {', '.join(skipped)}."
        yield from (*program.notes, *self.parsed.data.notes)
        if len(self.goal_names) > 1:
            yield (
                f"The objective is the first one, {listed(self.goal_names[:1])}. Any other can be "
                f"a second goal: {listed(self.goal_names[1:])}."
            )
        if not columns:
            yield "No constraint or objective uses a variable, so there is nothing to decide."
        elif not self.goal_names:
            yield "The model has no objective, so any plan that meets the constraints is optimal."

    @cached_property
    def written(self) -> dict[int, WrittenRow]:
        """Made when it is asked for, since it takes longer than the matrix."""
        right = self._right[:, self._serials].tocsr()
        constants, lower, upper = (tidied(one.copy()) for one in self._written)
        rows = np.flatnonzero((constants != 0) | (np.diff(right.indptr) > 0)).tolist()
        starts, columns, values = (
            one.tolist() for one in (right.indptr, right.indices, right.data)
        )
        return {
            row: WrittenRow(
                float(constants[row]),
                as_limit(float(lower[row])),
                as_limit(float(upper[row])),
                {columns[at]: values[at] for at in range(starts[row], starts[row + 1])},
            )
            for row in rows
        }


def _check(evaluator: Evaluator, check: Check, domains: tuple[Domain, ...], frame: Frame) -> None:
    if domains:
        for inner, _ in evaluator.each(domains[0], frame):
            _check(evaluator, check, domains[1:], inner)
    elif not (is_met := evaluator.value(check.condition, frame)).all():
        raise evaluator.error("the check fails", check.line, frame, int(is_met.argmin()))


def _gather(evaluator: Evaluator, forms: Forms, target: Declaration, rows: _Rows) -> None:
    start, keys = rows.count, [np.empty((0, target.width))]
    for own, _ in evaluator.each(target.domain, Frame(subject=target)):
        check_count(rows.count + own.size, "rows", evaluator.work.limits)
        _count_names(evaluator, own.size)
        evaluator.work.hold(8 * (3 + target.width) * own.size)
        left, right, lower, upper = forms.sides(target, own)
        rows.terms += sum(len(one.rows) for one in (*left.terms, *right))
        check_nonzeros(rows.terms, evaluator.work.limits)  # before there is a matrix to count in
        for kept, parts in ((rows.left, left.terms), (rows.right, right)):
            for at, serials, values in parts:
                evaluator.work.spend(2 * CALL + 15 * len(at))
                kept.append(
                    Terms((at + rows.count).astype(np.int32), serials.astype(np.int32), values)
                )
        rows.numbers.append(np.array([left.constants, lower, upper]))
        keys.append(stacked([own.column(one) for one in target.domain.dummies], own.size))
        rows.count += own.size
    rows.spans[target] = Span(start, np.concatenate(keys))


def _count_names(evaluator: Evaluator, count: int) -> None:
    evaluator.work.hold(BYTES_FOR_A_NAME * count)
    evaluator.work.spend(10 * CALL + STEPS_FOR_A_NAME * count)


def _matrix(parts: list[Terms], rows: int, columns: int) -> sparse.csc_array:
    """It empties the list, to make room."""
    if not parts:
        return sparse.csc_array((rows, columns))
    at, serials, values = map(np.concatenate, zip(*parts, strict=True))
    parts.clear()
    matrix = sparse.csc_array((values, (at, serials)), (rows, columns))
    matrix.eliminate_zeros()
    return matrix


def domain_order(evaluator: Evaluator, target: Declaration, keys: Floats) -> Indices:
    """The order in which the declaration's domain has those members."""
    if len(keys) < 2:
        return np.arange(len(keys))
    parts = [
        [
            rank
            for entry in target.domain.entries
            for rank in evaluator.sets.ranks(
                entry.set, own, evaluator.members.components(entry, own)
            )
        ]
        for _, own in frames_of(target, keys)
    ]
    ranks = list(map(np.concatenate, zip(*parts, strict=True)))
    is_rising, is_level = np.zeros(len(keys) - 1, bool), np.ones(len(keys) - 1, bool)
    for steps in map(np.diff, ranks):
        is_rising |= is_level & (steps > 0)
        is_level &= steps == 0
    return np.arange(len(keys)) if is_rising.all() else np.lexsort(ranks[::-1])


def member_at(spans: dict[Declaration, Span], position: int) -> tuple[Declaration, Floats]:
    for target, (start, keys) in spans.items():
        if position < start + len(keys):
            return target, keys[position - start]
    raise IndexError(position)


def tidied(values: Floats) -> Floats:
    """Changes 0.1 * 3 to 0.3, and so any fraction that is within rounding of a short decimal."""
    with np.errstate(all="ignore"):
        for start in range(0, len(values), CHUNK):
            part = values[start : start + CHUNK]
            rows = np.flatnonzero((part != np.rint(part)) & (abs(part) > 1e-10))
            given = part[rows]
            scale = 10.0 ** np.maximum(0, SHORT_DIGITS - 1 - np.floor(np.log10(abs(given))))
            short = np.rint(given * scale) / scale
            part[rows] = np.where(abs(short - given) <= ROUNDING * abs(given), short, given)
    return values
