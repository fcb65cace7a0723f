"""Why a step's variables entered and left. The solver chose; this shows the figures."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

from solver.result import VariableStatus
from solver.steps.recording import Move
from solver.steps.tableau import Number, ShownTableau
from solver.steps.words import Words

TIED = 1e-9


@dataclass(frozen=True)
class Line:
    name: str
    cells: list[str]
    is_chosen: bool


@dataclass(frozen=True)
class Choice:
    title: str
    text: str
    headings: list[str]
    lines: list[Line]


class Choices:
    def __init__(self, words: Words, tableau: ShownTableau) -> None:
        self.words, self.step, self.tableau = words, words.step, tableau
        self.combination = words.walk.result.combination
        self.entering, self.row = self.step.entering, self.step.leaving_row
        self.leaving = tableau.basic[self.row] if self.row >= 0 else -1
        self.nonbasic = [k for k in range(len(tableau.values)) if k not in tableau.basic]
        self.reduced = tableau.reduced_costs
        if self.step.costs is not None:
            self.reduced = tableau.priced(tableau.rates(self.step.costs))

    def in_order(self) -> list[Choice]:
        if self.step.move is Move.PRIMAL:
            return [self._priced_entering(), self._primal_leaving()]
        if self.step.move is Move.DUAL:
            return list(self._dual())
        return list(self._exterior()) if self.step.move is Move.EXTERIOR else []

    def _priced_entering(self) -> Choice:
        words, phase1, entering = self.words, self.step.phase1, self.entering
        sense = 1 if phase1 else words.sense
        figures: dict[int, list[Number | None]] = {}
        for k in self.nonbasic:
            way = -1 if self.reduced[k] > 0 else 1
            if k == entering or (_size(self.reduced[k]) > TIED and way in self._ways(k)):
                figures[k] = [sense * self.reduced[k]]
                if not phase1:
                    longest = min(ratio for _, ratio in self._stops_for(k, way).values())
                    figures[k] += [longest, _size(self.reduced[k]) * longest]
        effect = "lowers the infeasibility"
        if not phase1:
            effect = f"{'raises' if words.walk.problem.maximize else 'lowers'} the objective"
        text = (
            f"Each unit {'less' if self.reduced[entering] > 0 else 'more'} of "
            f"{words.subject(entering)} {effect} by {words.number(_size(self.reduced[entering]))}. "
        )
        text += self._by_rule("variable that helps", len(figures))
        headings = (
            ["Change in infeasibility"] if phase1 else ["Reduced cost", "Longest step", "Gain"]
        )
        title = f"{words.subject(entering, True)} {'enters' if self.row >= 0 else 'moves'}"
        return self._table(title, text, headings, figures, entering, scored=True)

    def _primal_leaving(self) -> Choice:
        words, entering = self.words, self.entering
        way = -1 if self.reduced[entering] > 0 else 1
        rates = self._rates({entering: way})
        stops = self._stops_for(entering, way)
        chosen = self.leaving if self.row >= 0 else entering
        bound, length = stops[chosen] = self._chosen_stop(self.tableau.values, rates, stops)
        if self.row < 0:
            title = "No variable leaves"
            text = (
                f"{words.subject(entering, True)} reaches its other bound, {words.number(bound)}, "
                "so it stays out of the basis. This is a bound flip."
            )
        else:
            title = f"{words.subject(chosen, True)} leaves"
            text = (
                f"It reaches its bound, {words.number(bound)}, when {words.subject(entering)} has "
                f"{'risen' if way > 0 else 'fallen'} by {words.number(length)}."
            )
        text += self._against_others({k: ratio for k, (_, ratio) in stops.items()}, chosen)
        if length == 0:
            text += " The step has no length: the basis changes, but the plan does not."
        return self._ratio_table(title, text, self.tableau.values, rates, stops, chosen)

    def _dual(self) -> Iterator[Choice]:
        words, tableau, step, leaving = self.words, self.tableau, self.step, self.leaving
        values: list[Number] = list(tableau.values)
        lower, upper = tableau.lower, tableau.upper
        if step.phase1:
            assert step.lower is not None and step.upper is not None
            ends = tableau.rates(step.lower), tableau.rates(step.upper)
            lower, upper = list(map(min, *ends)), list(map(max, *ends))
            values = tableau.following(tableau.rates(step.values))
        figures: dict[int, list[Number | None]] = {}
        for k in tableau.basic:
            bound = lower[k] if values[k] < lower[k] else upper[k]
            if k == leaving or not lower[k] - TIED <= values[k] <= upper[k] + TIED:
                figures[k] = [values[k], bound, _size(values[k] - bound)]
        is_below = values[leaving] < lower[leaving]
        text = (
            f"It is at {words.number(values[leaving])}, {'below' if is_below else 'above'} its "
            f"bound of {words.number(figures[leaving][1])}{' in Phase I' * step.phase1}. "
        ) + self._by_rule("variable that is outside its bounds", len(figures))
        title = f"{words.subject(leaving, True)} leaves"
        yield self._table(title, text, ["Value", "Bound", "Miss"], figures, leaving, scored=True)
        ways = {k: _ways(values[k], lower[k], upper[k]) for k in self.nonbasic}
        if not step.phase1:
            ways = {k: self._ways(k) for k in self.nonbasic}
        yield self._dual_entering(ways, 1 if is_below else -1)

    def _exterior(self) -> Iterator[Choice]:
        words, tableau, leaving = self.words, self.tableau, self.leaving
        assert self.step.speeds is not None
        speeds = tableau.rates(self.step.speeds)
        members = [k for k in self.nonbasic if speeds[k]]
        point, rates = tableau.levels(self.step.values), tableau.following(speeds)
        stops = self._stops(point, rates, tableau.basic)
        bound, length = stops[leaving] = self._chosen_stop(point, rates, stops)
        text = (
            f"The set P holds {words.listed(members)}. All of P move at once, from a feasible "
            f"point that the algorithm keeps. After a step of {words.number(length)}, "
            f"{words.subject(leaving)} reaches its bound, {words.number(bound)}."
        ) + self._against_others({k: ratio for k, (_, ratio) in stops.items()}, leaving)
        title = f"{words.subject(leaving, True)} leaves"
        yield self._ratio_table(title, text, point, rates, stops, leaving)
        ways = {k: [-_sign(speeds[k])] if speeds[k] else self._ways(k) for k in self.nonbasic}
        yield self._dual_entering(ways, -_sign(rates[leaving]), members)

    def _dual_entering(
        self, ways: dict[int, list[int]], wanted: int, members: list[int] | None = None
    ) -> Choice:
        """The candidates can move the leaving variable in the `wanted` direction."""
        words, entering, row = self.words, self.entering, self.tableau.entries[self.row]
        ratios = {
            k: _size(self.reduced[k] / row[k])
            for k in self.nonbasic
            if row[k] and (k == entering or -_sign(row[k]) * wanted in ways[k])
        }
        text = (
            "The ratio of each reduced cost to its entry in the pivot row says how soon that "
            "reduced cost would change its sign."
        )
        if flipped := list(self.step.flipped):
            text += (
                f" The step passes {words.listed(flipped)}: going to the other bound mends part "
                "of the miss, with no pivot."
            )
        rivals = {k: ratio for k, ratio in ratios.items() if k not in flipped}
        text += self._against_others(rivals, entering)
        if members is not None:
            text += " It comes from P." if entering in members else " It comes from outside P."
        if self.step.costs is not None:
            text += " Some costs are shifted for now, so that no reduced cost has the wrong sign."
        figures: dict[int, list[Number | None]] = {
            k: [words.sense * self.reduced[k], row[k], ratio] for k, ratio in ratios.items()
        }
        title = f"{words.subject(entering, True)} enters"
        return self._table(title, text, ["Reduced cost", "Entry", "Ratio"], figures, entering)

    def _ways(self, variable: int) -> list[int]:
        """In which directions a nonbasic variable can move."""
        tableau = self.tableau
        assert self.step.basis is not None
        if self.step.basis[variable] == VariableStatus.AT_ZERO:
            return [1, -1]
        return _ways(tableau.values[variable], tableau.lower[variable], tableau.upper[variable])

    def _rates(self, speeds: dict[int, int]) -> list[Number]:
        count = len(self.tableau.values)
        return self.tableau.following([Fraction(speeds.get(k, 0)) for k in range(count)])

    def _stops_for(self, entering: int, way: int) -> dict[int, tuple[Number, Number]]:
        rates = self._rates({entering: way})
        return self._stops(self.tableau.values, rates, [*self.tableau.basic, entering])

    def _stops(
        self, values: Sequence[Number], rates: list[Number], variables: list[int]
    ) -> dict[int, tuple[Number, Number]]:
        """The first bound ahead of each variable that moves, and the step that takes it there."""
        stops: dict[int, tuple[Number, Number]] = {}
        for k in (k for k in variables if rates[k]):
            near, far = self.tableau.lower[k], self.tableau.upper[k]
            near, far = (near, far) if rates[k] > 0 else (far, near)
            bound = near if (near - values[k]) * rates[k] > 0 else far
            ratio = (bound - values[k]) / rates[k]
            is_moving_away = self.step.phase1 and ratio < 0
            stops[k] = bound, math.inf if is_moving_away else max(ratio, Fraction(0))
        return stops

    def _chosen_stop(
        self,
        values: Sequence[Number],
        rates: list[Number],
        stops: dict[int, tuple[Number, Number]],
    ) -> tuple[Number, Number]:
        """In Phase I a variable can pass the bound that it violates, and stop at its other one."""
        tableau, k = self.tableau, self.leaving
        if k < 0:
            return stops[self.entering]
        stop = tableau.signs[k] * (self.step.stop - tableau.offsets[k])
        bound = min(tableau.lower[k], tableau.upper[k], key=lambda end: _size(end - stop))
        return bound, _size((bound - values[k]) / rates[k]) if rates[k] else Fraction(0)

    def _against_others(self, ratios: dict[int, Number], chosen: int) -> str:
        words, own = self.words, ratios.get(chosen, 0)
        margin = TIED * (1 + _size(own))
        passed = [k for k, ratio in ratios.items() if ratio < own - margin]
        tied = [k for k, ratio in ratios.items() if k != chosen and _size(ratio - own) <= margin]
        if passed and self.step.move is Move.PRIMAL and self.step.phase1:
            return (
                f" On the way, the step brings {words.listed(passed)} within bounds. It goes on "
                "past that, since the infeasibility is still falling."
            )
        if passed:
            return (
                f" The ratio of {words.listed(passed)} is smaller, but a larger pivot is safer "
                "against rounding errors."
            )
        smallest = "smallest remaining ratio" if self.step.flipped else "smallest ratio"
        if not tied:
            return f" The {smallest} is that of {words.subject(chosen)}."
        how = "the largest pivot is preferred"
        if self.step.move is Move.DUAL:
            how = "tiny changes to the costs decide"
        elif self.row < 0:
            how = "a bound flip is preferred"
        elif self.combination.pivoting == "bland" and chosen == self.leaving:
            how = "Bland's rule takes the first"
        return f" The {smallest} is shared with {words.listed(tied)}, and {how}."

    def _by_rule(self, candidate: str, count: int) -> str:
        rule = self.combination.method("pivoting")
        if self.step.is_safeguard:
            return "A safeguard made this step, in place of the chosen method."
        if count == 1:
            return f"It is the only {candidate}."
        if self.step.move is Move.DUAL:
            measure = "score, its miss weighed by the rule" if self._has_scores() else "miss"
            return f"It has the greatest {measure} ({rule.label})."
        scaled = " The rule sees the scaled model." * (self.combination.scaling != "none")
        return f"{rule.label} {rule.explanation[0].lower()}{rule.explanation[1:]}{scaled}"

    def _has_scores(self) -> bool:
        """Under Dantzig's rule with no scaling they would only repeat another column."""
        is_plain = (self.combination.pivoting, self.combination.scaling) == ("dantzig", "none")
        return self.step.scores is not None and not is_plain

    def _ratio_table(
        self,
        title: str,
        text: str,
        values: Sequence[Number],
        rates: list[Number],
        stops: dict[int, tuple[Number, Number]],
        chosen: int,
    ) -> Choice:
        figures: dict[int, list[Number | None]] = {}
        for k in dict.fromkeys([*self.tableau.basic, *stops]):
            stop = stops.get(k, (0, math.inf))
            if stop[1] < math.inf or k in self.tableau.basic:
                figures[k] = [values[k], rates[k], *(stop if stop[1] < math.inf else (None, None))]
        return self._table(title, text, ["Value", "Rate", "Bound", "Ratio"], figures, chosen)

    def _table(
        self,
        title: str,
        text: str,
        headings: list[str],
        figures: dict[int, list[Number | None]],
        chosen: int,
        scored: bool = False,
    ) -> Choice:
        if scored and self._has_scores() and self.step.scores is not None:
            headings = [*headings, "Score"]
            figures = {k: [*row, float(self.step.scores[k])] for k, row in figures.items()}
        lines = [
            Line(self.words.name(k), list(map(self.words.number, row)), k == chosen)
            for k, row in figures.items()
        ]
        return Choice(title, text, headings, lines)


def _ways(value: Number, lower: Number, upper: Number) -> list[int]:
    return [1] * (value < upper) + [-1] * (value > lower)


def _sign(value: Number) -> int:
    return 1 if value > 0 else -1


def _size(value: Number) -> Number:
    return -value if value < 0 else value
