"""Which method's steps to show, and how. Every field may be left out of the address."""

from typing import Any

from django import forms
from django.http import QueryDict

from solver import Combination
from solver.catalogue import STEPS, takes

TEXTBOOK = Combination("revised", "none", "pfi", "dantzig")


def _like_the_textbook(**chosen: Any) -> Combination:
    """The textbook's methods where none is chosen, and always ones that the algorithm takes."""
    algorithm = chosen.get("algorithm") or TEXTBOOK.algorithm
    methods = {}
    for step in ("scaling", "update", "pivoting"):
        wanted = chosen.get(step), getattr(TEXTBOOK, step), *takes(algorithm, step)
        methods[step] = next(name for name in wanted if name in takes(algorithm, step))
    return Combination(algorithm, **methods, presolve=bool(chosen.get("presolve")))


def label_of(combination: Combination) -> str:
    has_choice = len(takes(combination.algorithm, "pivoting")) > 1
    steps = [
        "algorithm",
        *["pivoting"] * has_choice,
        *["scaling"] * (combination.scaling != "none"),
    ]
    return ", ".join(combination.method(step).label for step in steps)


# What can be drawn beside the chosen method: each algorithm, and the first with each other rule.
ALGORITHMS = {name: _like_the_textbook(algorithm=name) for name in STEPS["algorithm"].methods}
COMPANIONS = ALGORITHMS | {
    rule: _like_the_textbook(pivoting=rule)
    for rule in STEPS["pivoting"].methods
    if rule != TEXTBOOK.pivoting
}


def colour_of(combination: Combination) -> int:
    """A number from 1 that a method keeps, whichever others are drawn."""
    is_variant = combination.algorithm == TEXTBOOK.algorithm and combination.pivoting in COMPANIONS
    return 1 + list(COMPANIONS).index(combination.pivoting if is_variant else combination.algorithm)


def _method_field(step: str) -> forms.ChoiceField:
    choices = [(one.name, one.label) for one in STEPS[step].methods.values()]
    return forms.ChoiceField(label=STEPS[step].label, choices=choices, required=False)


class StepsForm(forms.Form):
    algorithm = _method_field("algorithm")
    pivoting = _method_field("pivoting")
    scaling = _method_field("scaling")
    update = _method_field("update")
    presolve = forms.ChoiceField(choices=[("", "Off"), ("on", "On")], required=False)
    numbers = forms.ChoiceField(
        choices=[("fractions", "Fractions"), ("decimals", "Decimals")], required=False
    )
    beside = forms.MultipleChoiceField(
        choices=[("", ""), *((name, label_of(one)) for name, one in COMPANIONS.items())],
        required=False,
    )
    step = forms.IntegerField(required=False)

    def __init__(self, query: QueryDict) -> None:
        """A value that is not known is reported in `faults`, and the usual one stands in for it."""
        super().__init__(query.copy())
        self.faults = [
            f"{name.capitalize()}: {' '.join(map(str, errors))}"
            for name, errors in self.errors.items()
        ]
        given = self.cleaned_data
        self.combination = _like_the_textbook(**given)
        for step in ("pivoting", "update"):
            if given.get(step) not in (
                None,
                "",
                getattr(self.combination, step),
                getattr(TEXTBOOK, step),
            ):
                self.faults.append(
                    f"{self.combination.method('algorithm').label} does not take "
                    f"{STEPS[step].methods[given[step]].label}, so "
                    f"{self.combination.method(step).label} is used."
                )
        for step in STEPS:
            self.data[step] = getattr(self.combination, step)  # type: ignore[index]
        self.errors.clear()
        self.fractions = given.get("numbers") != "decimals"
        self.number: int = given.get("step") or 1
        # The form always sends one empty value, so that ticking nothing differs from not asking.
        self.ticked = [name for name in given.get("beside") or ALGORITHMS if name]

    def companions(self) -> list[Combination]:
        wanted = dict.fromkeys(COMPANIONS[name] for name in self.ticked)
        return [one for one in wanted if label_of(one) != label_of(self.combination)]

    def boxes(self) -> list[tuple[str, str, bool]]:
        return [(name, label_of(one), name in self.ticked) for name, one in COMPANIONS.items()]

    def selects(self) -> list[forms.BoundField]:
        return [field for field in self if field.name not in ("beside", "step")]
