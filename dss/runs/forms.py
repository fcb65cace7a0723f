from dataclasses import dataclass
from typing import Any

from django import forms
from django.conf import settings

from dss.runs.models import Run
from dss.solves.limits import default_time_limit
from solver import racing
from solver.catalogue import PRESOLVE_EXPLANATION, STEPS, Method, takes
from solver.racing.races import RACE_FACTOR

PRESOLVE = {
    "off": Method("off", "Without presolve", "Solves the problem as it was given.", "", ""),
    "on": Method("on", "With presolve", PRESOLVE_EXPLANATION, "", "", in_paper=False),
}
GROUPS = {step.name: (step.label, step.methods) for step in STEPS.values()} | {
    "presolve": ("Presolve", PRESOLVE)
}
MODES = {
    Run.Mode.RACE: f"Likely winners go first, and a trial is stopped once it has taken "
    f"{RACE_FACTOR} times the best time so far.",
    Run.Mode.FULL: "Every trial gets the whole time limit. Slow, but measures them all.",
}


@dataclass(frozen=True)
class Tick:
    method: Method
    checked: bool
    excludes: list[Method]  # the algorithms that it cannot be combined with


class RunForm(forms.Form):
    """Methods to combine. After cleaning, `combinations` holds every valid choice among them."""

    mode = forms.ChoiceField(choices=Run.Mode.choices, initial=Run.Mode.RACE)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["time_limit"] = forms.FloatField(
            label="Time limit for each trial, in seconds",
            min_value=0.001,
            max_value=settings.PIVOTLAB_MAX_TRIAL_SECONDS,
            initial=round(default_time_limit()),
        )
        for name, (label, methods) in GROUPS.items():
            self.fields[name] = forms.MultipleChoiceField(
                label=label,
                choices=[(method.name, method.label) for method in methods.values()],
                initial=[method.name for method in methods.values() if method.in_paper],
                required=name != "presolve",
                error_messages={"required": f"{label}: tick at least one."},
            )

    def clean(self) -> None:
        if self.errors:
            return
        choices = {step: self.cleaned_data[step] for step in STEPS}
        choices["presolve"] = [name == "on" for name in self.cleaned_data["presolve"] or ["off"]]
        try:
            self.cleaned_data["combinations"] = racing.select(choices)
        except ValueError as error:
            raise forms.ValidationError(str(error)) from error

    def groups(self) -> list[tuple[forms.BoundField, list[Tick]]]:
        return [
            (self[name], [self._tick(name, method) for method in methods.values()])
            for name, (_, methods) in GROUPS.items()
        ]

    def modes(self) -> list[tuple[str, str, str]]:
        return [(mode.value, mode.label, explanation) for mode, explanation in MODES.items()]

    def _tick(self, step: str, method: Method) -> Tick:
        algorithms = STEPS["algorithm"].methods.values() if step in STEPS else []
        excluded = [one for one in algorithms if method.name not in takes(one.name, step)]
        return Tick(method, method.name in (self[step].value() or []), excluded)
