"""A comparison's findings as its page and its PDF show them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from dss.answers.rounding import difference
from dss.pages.formatting import counted
from dss.pages.plots import Plot, plot
from dss.scenarios.bars import Bars, chart, shown
from solver import Status

FEW = 12  # scenarios, which each get a bar in every chart
COLUMNS = 6  # scenarios, which each get a column in the table of decisions
DECISIONS = 20
OUTCOMES: dict[str, str] = {
    Status.INFEASIBLE: "Infeasible",
    Status.UNBOUNDED: "Unbounded",
    Status.CANCELLED: "Cancelled",
}

Row = dict[str, Any]


@dataclass(frozen=True)
class Shown:
    facts: dict[str, Any]  # see dss.scenarios.comparing.findings
    maximize: bool

    @property
    def base(self) -> Row:
        return self.facts["rows"][0]

    @property
    def scenarios(self) -> list[Row]:
        return self.facts["rows"][1:]

    @property
    def are_few(self) -> bool:
        return len(self.scenarios) <= FEW

    def best_first(self) -> list[Row]:
        def rank(row: Row) -> tuple[bool, float]:
            objective = row["values"][0]
            return objective is None, (objective or 0) * (-1 if self.maximize else 1)

        return sorted(self.scenarios, key=rank)

    def summary(self) -> str:
        planned = [row for row in self.best_first() if row["values"][0] is not None]
        code, sentences = self.facts["figures"][0]["format"], []
        if planned:
            best, worst = (shown(row["values"][0], code) for row in (planned[0], planned[-1]))
            sentences.append(f"“{planned[0]['name']}” reaches {best}")
            if best != worst:
                sentences[0] = f"“{planned[0]['name']}” does best, with {best}, "
                sentences[0] += f"and “{planned[-1]['name']}” worst, with {worst}"
            elif len(planned) > 1:
                sentences[0] = f"Every scenario with a plan reaches {best}"
        if without := len(self.scenarios) - len(planned):
            verb = "has" if without == 1 else "have"
            sentences.append(f"{counted(without, 'scenario')} {verb} no plan")
        return " ".join(f"{sentence}." for sentence in sentences)

    def table(self, rows: Sequence[Row]) -> list[Row]:
        """The base, and then these. A cell is a figure and its difference from the base's."""
        return [
            row | {"cells": [self._cell(row, at) for at in range(len(row["values"]))]}
            for row in (self.base, *rows)
        ]

    def charts(self) -> list[tuple[str, list[tuple[str, Bars, str]]]]:
        """For each figure that moves: its title, and for each scenario a name, a bar and a text."""
        found = []
        for at, figure in enumerate(self.facts["figures"]):
            is_known = self.base["values"][at] is not None
            values = [
                self._difference(row, at) if is_known else row["values"][at]
                for row in self.scenarios
            ]
            lines = [
                (
                    row["name"],
                    bars,
                    self._lack(row) if value is None else shown(value, figure["format"], is_known),
                )
                for row, value, bars in zip(
                    self.scenarios, values, chart([{2: value} for value in values]), strict=True
                )
            ]
            if any(values):
                found.append((figure["label"] + ": the change" * is_known, lines))
        return found

    def plots(self) -> list[tuple[str, Plot]]:
        """For many scenarios: each figure, from the best scenario to the worst."""
        ranked, found = self.best_first(), []
        for at, figure in enumerate(self.facts["figures"]):
            values = (row["values"][at] for row in ranked)
            points = [(rank, value) for rank, value in enumerate(values, 1) if value is not None]
            series = [("The scenarios", points)]
            if points and (now := self.base["values"][at]) is not None:
                series.append((self.base["name"], [(1, now), (points[-1][0], now)]))
            if drawn := plot(series):
                found.append((figure["label"], drawn))
        return found

    def decisions(self) -> dict[str, Any]:
        """A cell is a figure, and whether it differs from the base's."""
        planned = [at for at, row in enumerate(self.facts["rows"]) if row["values"][0] is not None]
        headings = [self.facts["rows"][at]["name"] for at in planned]
        if are_many := len(planned) > COLUMNS + 1:
            headings = [self.base["name"], "Lowest", "Highest"]
        rows = []
        for decision in self.facts["decisions"][:DECISIONS]:
            now, values = decision["values"][0], [decision["values"][at] for at in planned]
            values = [now, min(values), max(values)] if are_many else values
            cells = [
                (shown(one, decision["format"]), now is not None and bool(difference(now, one)))
                for one in values
            ]
            rows.append((decision["name"], cells))
        return {"headings": headings, "rows": rows, "count": self.facts["differing"]}

    def _difference(self, row: Row, at: int) -> float | None:
        before, after = self.base["values"][at], row["values"][at]
        return None if before is None or after is None else difference(before, after)

    def _cell(self, row: Row, at: int) -> tuple[str, str]:
        if at == 0 and row["values"][0] is None:
            return self._lack(row), ""
        code, change = self.facts["figures"][at]["format"], self._difference(row, at)
        return shown(row["values"][at], code), shown(change, code, signed=True) if change else ""

    def _lack(self, row: Row) -> str:
        return OUTCOMES.get(row["outcome"], "No plan") if row["values"][0] is None else "–"
