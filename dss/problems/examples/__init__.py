"""Small models to try the site with."""

from dataclasses import dataclass
from pathlib import Path

import solver
from solver.formats import read_bytes

WORKBOOK, YEAR, TABLE, BREWERY = map(
    Path(__file__).with_name, ("workshop.xlsx", "bicycles.xlsx", "table.csv", "brewery.mod")
)
SAMPLES = {
    path.name: path for path in (WORKBOOK, YEAR, TABLE, BREWERY)
}  # to download and start from
FILES = {
    "workbook": (WORKBOOK, "Workshop workbook"),
    "year": (YEAR, "Bicycle works"),
    "brewery": (BREWERY, "Brewery"),
}


@dataclass(frozen=True)
class Example:
    slug: str
    description: str

    @property
    def name(self) -> str:
        return self.slug.capitalize()

    @property
    def text(self) -> str:
        return Path(__file__).with_name(f"{self.slug}.lp").read_text(encoding="utf-8")

    def load(self) -> solver.Problem:
        return read_bytes(self.text.encode())


EXAMPLES = {
    example.slug: example
    for example in (
        Example("diet", "The cheapest day of food that meets five nutritional needs."),
        Example("transport", "Ship from three plants to four towns at the least cost."),
        Example("production", "The most profitable week in a furniture workshop."),
        Example("blending", "Mix three fuel components into two grades of petrol."),
        Example("garden", "Two crops to plant, so that each method's path can be drawn."),
    )
}
