"""How the optimum changes as one input moves, or two."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from numbers import Integral

import numpy as np

from solver.analysis.asking import SAME, Asking, Cancelled, Reporter, UnfinishedError, basis_of
from solver.analysis.curves import Between, Curve, Followed
from solver.analysis.frontier import TooManyCornersError, tidy
from solver.analysis.lines import Line
from solver.formats.errors import quoted
from solver.models import Change, How, InputError, Model, resolved
from solver.problem import INFINITE_FROM, Floats, Problem, without_relaxation_warning
from solver.result import Basis, Status
from solver.solving.single import DEFAULT_MEMORY_LIMIT

POINTS, GRID_POINTS, MOST_POINTS = 21, 9, 10_000
# Where a model is tried for being linear, as shares of the range. A model that can tell from its
# formulas needs only the first, which shows whether one bound takes over from another.
PROBES = 0.381966, 0.013156, 0.145898, 0.618034, 0.763932, 0.909830, 0.991869
PLAINLY_LINEAR = "cost[", "lower[", "upper[", "rhs[", "lhs["
# A search for whole numbers may take so many times its even share of the time that is left.
PATIENCE = 3
TOO_MANY_CORNERS = "The curve has too many corners to find them all, so it was solved at points."
UNPROVED = "The corners of the curve could not be proved, so it was solved at points."


@dataclass(frozen=True)
class Axis:
    """What is swept, as a change whose amount goes from `start` to `stop`."""

    swept: Change
    start: float
    stop: float

    @classmethod
    def of(
        cls, model: Model, name: str, start: float, stop: float, percent: bool = False
    ) -> "Axis":
        """A block of several inputs has no one value, so it always goes by a percentage."""
        try:
            swept = Change(model.input_name(name), 0, How.PERCENT if percent else How.SET)
        except InputError:
            swept = Change.named(model, name, 0, How.PERCENT)
            if not percent and len(inputs := swept.inputs(model)) == 1:
                swept = Change(inputs[0], 0)
        low, high = sorted(Change(name, end, swept.how).amount for end in (start, stop))
        if not -INFINITE_FROM < low < high < INFINITE_FROM:
            raise InputError(f"a sweep of {quoted(name)} needs two different, finite ends", name)
        return cls(swept, low, high)

    @property
    def percent(self) -> bool:
        return self.swept.how is How.PERCENT

    def change(self, value: float) -> Change:
        return replace(self.swept, amount=value)

    def model_at(self, model: Model, value: float) -> Model:
        values = resolved(model, [self.change(value)]) if self.percent else None
        return model.changed(values or {self.swept.target: value})

    def present(self, model: Model) -> float:
        return 0.0 if self.percent else model.input_value(self.swept.target)

    def label(self, model: Model) -> str:
        return self.swept.subject(model)

    def points(self, count: int) -> Floats:
        error = 1e-15 * (abs(self.start) + abs(self.stop))
        inner = [tidy(value, error) for value in np.linspace(self.start, self.stop, count)[1:-1]]
        return np.unique([self.start, *inner, self.stop])


def check_points(points: int, most: int = MOST_POINTS) -> None:
    if not isinstance(points, Integral) or not 2 <= points <= most:
        raise ValueError(f"points must be a whole number from 2 to {most:,}")


def check_figures(model: Model, names: Sequence[str]) -> None:
    """Raise InputError for an unknown name before any solve."""
    for name in names:
        model.value(name, np.random.default_rng(0).uniform(1, 2, model.problem.columns))


def sweep(
    model: Model | Problem,
    name: str,
    start: float,
    stop: float,
    *,
    percent: bool = False,
    points: int = POINTS,
    follow: Sequence[str] = (),
    basis: Basis | None = None,
    time_limit: float | None = None,
    cancelled: Cancelled = None,
    progress: Reporter = None,
    memory_limit: int = DEFAULT_MEMORY_LIMIT,
) -> Curve:
    """The optimum as an input goes from `start` to `stop`, or an InputError.

    If `name` is a block of several inputs, or with `percent`, the ends are percentages by which it
    is raised. The curve is exact if the model has no whole numbers, the input enters linearly
    either the limits alone or the costs alone, and there are at most 2,000 corners. Otherwise the
    model is solved at so many `points`. `follow` names further figures, as `Model.value` takes
    them. `basis` is that of the model's own optimum, and saves finding it. `progress` is given the
    number of solves that are done, and the number that is expected.
    """
    model = model if isinstance(model, Model) else Model(model)
    asking = Asking(time_limit, cancelled, progress, memory_limit)
    axis = Axis.of(model, name, start, stop, percent)
    check_points(points)
    if basis is not None and np.shape(basis) != (model.problem.columns + model.problem.rows,):
        raise ValueError("basis must come from a result for a problem of the same shape")
    follow = [follow] if isinstance(follow, str) else list(follow)
    check_figures(model, follow)
    warnings = without_relaxation_warning(model.problem.warnings)
    probes = _probes(model, axis)
    if probes and (line := Line.of_models(probes)):
        try:
            curve = line.curve(asking, axis.present(model), None if line.bounded else basis)
        except TooManyCornersError:
            warnings.append(TOO_MANY_CORNERS)
        except UnfinishedError as error:
            warnings += [UNPROVED] * (error.status is Status.NUMERICAL_FAILURE)
        else:
            followed = _followed(model, axis, curve, probes, line.moves_costs, follow)
            return replace(curve, followed=followed, warnings=warnings + curve.warnings)
    values, solves = axis.points(points), _Solves(asking, model, follow, basis, warnings)
    solves.run([[axis.change(value)] for value in values])
    return Curve(
        values=values,
        objectives=np.array(solves.objectives),
        exact=False,
        statuses=solves.statuses,
        plans=solves.plans,
        followed={
            name: Followed(np.array(found), Between.UNKNOWN)
            for name, found in solves.followed.items()
        },
        stopped=solves.stopped,
        warnings=solves.warnings,
    )


def _probes(model: Model, axis: Axis) -> dict[float, Model]:
    """The model at both ends and between them, unless it is known to have no exact curve."""
    if model.problem.integer.any():
        return {}
    if type(model) is Model and axis.swept.target.startswith(PLAINLY_LINEAR):
        shares = []
    elif (is_linear := model.is_linear_in(axis.swept.inputs(model))) is False:
        return {}
    else:
        shares = sorted(PROBES[:1] if is_linear else PROBES)
    values = [axis.start, *(axis.start + one * (axis.stop - axis.start) for one in shares)]
    values += [axis.stop, min(max(0.0, axis.start), axis.stop)]
    try:
        return {value: axis.model_at(model, value) for value in sorted(set(values))}
    except InputError:
        return {}


def _followed(
    model: Model,
    axis: Axis,
    curve: Curve,
    probes: dict[float, Model],
    steps: bool,
    names: list[str],
) -> dict[str, Followed]:
    """A figure whose terms follow the input in a line spares reading the model at each corner."""
    found, others, span = {}, [], axis.stop - axis.start
    for name in names:
        with suppress(InputError):
            terms = np.array([np.append(*one.linear(name)) for one in probes.values()])
            rates = (terms[-1] - terms[0]) / span
            on_line = terms[0] + np.outer(np.array([*probes]) - axis.start, rates)
            if (np.abs(on_line - terms) <= SAME * np.abs(terms).max(axis=0)).all():
                values = [
                    np.nan if x is None else (terms[0] + rates * moved) @ np.append(x, 1)
                    for moved, x in zip(curve.values - axis.start, curve.plans, strict=True)
                ]
                between = Between.STEP if steps else Between.LINE
                is_bent = (rates if steps else rates[:-1]).any()
                found[name] = Followed(np.array(values), Between.UNKNOWN if is_bent else between)
                continue
        others.append(name)
        found[name] = Followed(np.full(len(curve.values), np.nan), Between.UNKNOWN)
    for at, x in enumerate(curve.plans if others else ()):
        there = axis.model_at(model, curve.values[at])
        for name in others:
            found[name].values[at] = _value(there, name, x)
    return found


def _value(model: Model | None, name: str, x: Floats | None) -> float:
    """A formula may have no value under some plan, as where it divides by zero."""
    with suppress(InputError):
        return math.nan if model is None or x is None else model.value(name, x)
    return math.nan


class _Solves:
    """One for each list of changes. A point that the model refuses has a numerical failure."""

    def __init__(
        self,
        asking: Asking,
        model: Model,
        follow: list[str],
        basis: Basis | None,
        warnings: list[str],
    ) -> None:
        self._asking, self._model, self._basis = asking, model, basis
        self._last = model  # to which the basis belongs
        self._refusals: list[InputError] = []
        self.warnings = warnings
        self.statuses: list[Status] = []
        self.objectives: list[float] = []
        self.plans: list[Floats | None] = []
        self.followed: dict[str, list[float]] = {name: [] for name in follow}

    @property
    def stopped(self) -> Status | None:
        limits = Status.CANCELLED, Status.TIME_LIMIT, Status.MEMORY_LIMIT
        return next((limit for limit in limits if limit in self.statuses), None)

    def run(self, points: list[list[Change]]) -> None:
        self._asking.expect(len(points))
        for done, changes in enumerate(points):
            self._solve(changes, min(1.0, PATIENCE / (len(points) - done)))
            self._asking.advance()
        if len(self._refusals) == len(points):
            raise self._refusals[0]

    def _solve(self, changes: list[Change], share: float) -> None:
        model, objective, x = None, math.nan, None
        try:
            if stop := self._asking.stop():
                raise UnfinishedError(stop)
            model = self._model.changed(resolved(self._model, changes))
            basis = self._basis if model.shares_basis_with(self._last) else None
            result = self._asking.settle(model.problem, basis, share)
        except UnfinishedError as error:
            status = error.status
        except InputError as error:
            status = Status.NUMERICAL_FAILURE
            if not self._refusals:
                where = " and ".join(change.describe(self._model) for change in changes)
                self.warnings.append(f"There is no model with {where}: {error.cause}.")
            self._refusals.append(error)
        else:
            status, self._basis, self._last = result.status, basis_of(result), model
            if result.objective is not None:
                objective, x = result.objective, result.x
                self.warnings += [one for one in result.warnings if one not in self.warnings]
        self.statuses.append(status)
        self.objectives.append(objective)
        self.plans.append(x)
        for name, values in self.followed.items():
            values.append(_value(model, name, x))


@dataclass(frozen=True, eq=False, kw_only=True)
class Grid:
    """`objectives[i, j]` is the optimum at `values[i]` and `other_values[j]`, or NaN."""

    values: Floats
    other_values: Floats
    objectives: Floats
    statuses: list[list[Status]] = field(repr=False)
    stopped: Status | None = None
    warnings: list[str] = field(default_factory=list)


def sweep_grid(
    model: Model | Problem,
    first: tuple[str, float, float] | tuple[str, float, float, bool],
    second: tuple[str, float, float] | tuple[str, float, float, bool],
    *,
    points: int = GRID_POINTS,
    time_limit: float | None = None,
    cancelled: Cancelled = None,
    progress: Reporter = None,
    memory_limit: int = DEFAULT_MEMORY_LIMIT,
) -> Grid:
    """Solve at so many points of each of two inputs.

    Each is given as `sweep` takes it: a name, two ends, and perhaps True for percentages.
    """
    model = model if isinstance(model, Model) else Model(model)
    down, across = Axis.of(model, *first), Axis.of(model, *second)
    if shared := set(down.swept.inputs(model)) & set(across.swept.inputs(model)):
        raise InputError(f"both sweeps would change {quoted(min(shared))}", second[0])
    check_points(points, math.isqrt(MOST_POINTS))
    values, others = down.points(points), across.points(points)
    asking = Asking(time_limit, cancelled, progress, memory_limit)
    solves = _Solves(asking, model, [], None, without_relaxation_warning(model.problem.warnings))
    solves.run([[down.change(one), across.change(other)] for one in values for other in others])
    width = len(others)
    return Grid(
        values=values,
        other_values=others,
        objectives=np.reshape(solves.objectives, (-1, width)),
        statuses=[solves.statuses[at : at + width] for at in range(0, len(solves.plans), width)],
        stopped=solves.stopped,
        warnings=solves.warnings,
    )
