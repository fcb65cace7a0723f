from typing import Any

from django import forms
from django.conf import settings
from django.contrib.auth.models import User
from django.db.models import Q

from dss.experiments.models import Experiment
from dss.experiments.services import too_large_together
from dss.pages.formatting import counted
from dss.problems.models import Problem, Tag
from dss.runs.forms import RunForm
from dss.runs.models import Run
from solver.catalogue import STEPS

OFFERED_PROBLEMS = 200
TIME_LIMIT = 10
# Few enough to measure in full, and enough to show an effect at each step but the first.
SUGGESTED = {
    "algorithm": ["revised"],
    "scaling": ["equilibration", "geometric-mean", "none"],
    "update": ["lu", "pfi", "forrest-tomlin"],
    "pivoting": ["bland", "dantzig", "steepest-edge", "devex"],
}


class FilesInput(forms.FileInput):
    allow_multiple_selected = True


class FilesField(forms.Field):
    """Any files at all. The experiment names those that it cannot read."""

    widget = FilesInput

    def to_python(self, value: Any) -> list[Any]:
        return list(value or [])


class ExperimentForm(RunForm):
    name = forms.CharField(
        label="Name of the experiment", max_length=255, required=False, help_text="Optional."
    )
    uploads = FilesField(
        label="Model files, or an archive of them",
        required=False,
        help_text="Each file is one problem, in any format that PivotLab reads. An archive may be "
        "zip or tar, and may have folders.",
    )
    problem = forms.ModelMultipleChoiceField(Problem.objects.none(), required=False)
    tag = forms.ChoiceField(label="And all with the tag", required=False)

    def __init__(self, owner: User, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.ready = Problem.objects.filter(owner=owner, status=Problem.Status.READY)
        self.tags = Tag.objects.names_of(owner)
        fields: Any = self.fields
        fields["problem"].queryset = self.ready
        fields["tag"].choices = [("", "None"), *((tag, tag) for tag in self.tags)]
        fields["uploads"].widget.attrs |= {
            "data-max-bytes": settings.PIVOTLAB_MAX_UPLOAD_BYTES,
            "data-too-large": too_large_together(),
        }
        limit = min(TIME_LIMIT, settings.PIVOTLAB_MAX_TRIAL_SECONDS)
        self.initial = {**SUGGESTED, "mode": Run.Mode.FULL, "time_limit": limit, **self.initial}

    def offered(self) -> list[tuple[Problem, bool]]:
        """The ticked problems, and then the latest of the others."""
        given = map(str, self["problem"].value() or [])
        ticked = [int(pk) for pk in given if pk.isdecimal() and len(pk) < 19]
        return [(one, True) for one in self.ready.filter(pk__in=ticked)] + [
            (one, False) for one in self.ready.exclude(pk__in=ticked)[:OFFERED_PROBLEMS]
        ]

    def chosen(self) -> dict[str, Any]:
        """The arguments of `services.start`, but for the owner."""
        data = self.cleaned_data
        tagged = Tag.objects.filter(name=data["tag"]).values("problem")
        problems = list(self.ready.filter(Q(pk__in=data["problem"]) | Q(pk__in=tagged)))
        first, *others = [one.name for one in (*data["uploads"], *problems)] or [""]
        more = f" and {counted(len(others), 'other')}" * bool(others)
        return {
            "name": data["name"] or data["tag"] or first[:200] + more,
            "problems": problems,
            "files": data["uploads"],
            **{name: data[name] for name in ("combinations", "mode", "time_limit")},
        }


def like(experiment: Experiment) -> dict[str, Any]:
    """Initial values for another experiment on the same problems."""
    tried = experiment.combinations
    return {step: {getattr(one, step) for one in tried} for step in STEPS} | {
        "presolve": {"on" if one.presolve else "off" for one in tried},
        "problem": list(experiment.entries.values_list("problem", flat=True)),
        "mode": experiment.mode,
        "time_limit": experiment.time_limit,
    }
