"""A form for each question, which offers the model's own names."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

from django import forms

from dss.questions.findings.parts import figure, variable_labels
from solver import Model
from solver.analysis.requirements import Requirements
from solver.models import Kind

# With more names than this a person types one, and is helped by the first so many.
MOST_OFFERED = 1000
Option = tuple[str, str, str]  # its group, its value and its label


class Names(forms.Field):
    """Several, chosen from a list or typed one to a line."""

    widget: Any = forms.Textarea({"rows": 3})

    def to_python(self, value: Any) -> list[str]:
        names = value.splitlines() if isinstance(value, str) else value or []
        return [forms.CharField(max_length=500).clean(name) for name in names if name.strip()]


class QuestionForm(forms.Form):
    """Without a model, which is too large to load here, every name is typed."""

    time_limit = forms.FloatField(label="Seconds", required=False, help_text="For all its solves.")

    def __init__(self, data: Any, model: Model | None, seconds: float) -> None:
        super().__init__(data)
        self.suggestions: dict[str, list[tuple[str, str]]] = {}
        self.fields["time_limit"].widget.attrs["placeholder"] = f"{seconds:g}"
        if model:
            self.offer_names(model)

    def offer_names(self, model: Model) -> None:
        raise NotImplementedError

    def question(self) -> dict[str, Any]:
        return self.cleaned_data

    def offer(self, name: str, options: Iterator[Option], is_complete: bool = True) -> None:
        field, some = self.fields[name], list(islice(options, MOST_OFFERED + 1))
        if is_complete and len(some) <= MOST_OFFERED:
            groups: dict[str, list[tuple[str, str]]] = {}
            for group, value, label in some:
                groups.setdefault(group, []).append((value, label))
            if isinstance(field, Names):
                field.widget = forms.SelectMultiple({"size": 8}, list(groups.items()))
                field.help_text += " Hold Ctrl or ⌘ to choose several."
            else:
                field.widget = forms.Select(None, [("", "Choose…"), *groups.items()])
        elif isinstance(field, Names):
            field.help_text += " Write one name to a line."
        else:
            field.widget.attrs["list"] = f"{name}-names"
            self.suggestions[f"{name}-names"] = [option[1:] for option in some]


class SweepForm(QuestionForm):
    input = forms.CharField(label="Input", max_length=500)
    start = forms.CharField(label="From", max_length=40)
    stop = forms.CharField(label="To", max_length=40)
    follow = Names(label="Also draw", required=False, help_text="Other figures or decisions.")
    other = forms.CharField(label="Second input", max_length=500, required=False)
    other_start = forms.CharField(label="Its first value", max_length=40, required=False)
    other_stop = forms.CharField(label="Its last value", max_length=40, required=False)

    def offer_names(self, model: Model) -> None:
        self.offer("input", _inputs(model))
        self.offer("other", _inputs(model))
        self.offer("follow", _figures(model))

    def question(self) -> dict[str, Any]:
        given = self.cleaned_data
        second = None
        if given["other"]:
            second = _axis(given["other"], given["other_start"], given["other_stop"])
        return _axis(given["input"], given["start"], given["stop"]) | {
            "second": second,
            "points": None,
            "follow": given["follow"],
            "time_limit": given["time_limit"],
        }


class RepairForm(QuestionForm):
    keep = Names(
        label="What has to hold",
        required=False,
        help_text="Anything else may give. You will also see what each would have to give alone.",
    )

    def offer_names(self, model: Model) -> None:
        groups = Requirements(model).groups
        if len(groups) <= MOST_OFFERED:
            choices = [(group.name, group.title) for group in groups]
            self.fields["keep"].widget = forms.CheckboxSelectMultiple(choices=choices)


class AlternativeForm(QuestionForm):
    decisions = Names(
        label="Decisions to test",
        required=False,
        help_text="If you choose some, you will see how low and how high each can go.",
    )
    share = forms.FloatField(
        label="Percentage of the optimum that they may give up",
        min_value=0,
        max_value=100,
        initial=1,
    )

    def offer_names(self, model: Model) -> None:
        self.offer("decisions", _decisions(model))

    def question(self) -> dict[str, Any]:
        return self.cleaned_data | {"share": self.cleaned_data["share"] / 100}


class TradeoffForm(QuestionForm):
    goal = forms.CharField(
        label="Second goal",
        max_length=2000,
        help_text="A name from the list, a cell, a formula, or a sum such as 2 x + y.",
    )
    maximize = forms.ChoiceField(
        label="It should be",
        choices=[("", "As low as possible"), ("high", "As high as possible")],
        required=False,
    )

    def offer_names(self, model: Model) -> None:
        self.offer("goal", _figures(model), is_complete=False)

    def question(self) -> dict[str, Any]:
        return self.cleaned_data | {"maximize": bool(self.cleaned_data["maximize"]), "points": None}


FORMS: dict[str, type[QuestionForm]] = {
    "sweep": SweepForm,
    "repair": RepairForm,
    "alternative": AlternativeForm,
    "tradeoff": TradeoffForm,
}


def _axis(name: str, start: str, stop: str) -> dict[str, Any]:
    return {"input": name, "start": start, "stop": stop, "percent": False}


def _inputs(model: Model) -> Iterator[Option]:
    blocks = [block for block in model.blocks if block.kind is Kind.INPUTS]
    in_blocks = {
        entry.name: block.title if block.shape != (1, 1) else "Single inputs"
        for block in blocks
        for *_, entry in block.cells()
    }

    def listed(are_single: bool) -> Iterator[Option]:
        for name, value in model.inputs.items():
            group = in_blocks.get(name, "Single inputs")
            if (group == "Single inputs") == are_single:
                yield group, name, f"{model.label(name)} (now {figure(value).lower()})"

    yield from listed(True)
    for block in (one for one in blocks if one.shape != (1, 1)):
        yield "Whole blocks, by a percentage", block.name, f"{block.title}, by a percentage"
    yield from listed(False)


def _figures(model: Model) -> Iterator[Option]:
    yield from (("Figures", name, label) for name, label in model.totals.items())
    names, labels = model.problem.column_names, variable_labels(model)
    yield from (("Decisions", *both) for both in zip(names, labels, strict=True))
    if not model.blocks:
        yield from (("Constraints", name, name) for name in model.problem.row_names)


def _decisions(model: Model) -> Iterator[Option]:
    for block in (one for one in model.blocks if one.kind is Kind.VARIABLES):
        yield "Whole blocks", block.name, block.title
    names, labels = model.problem.column_names, variable_labels(model)
    yield from (("Decisions", *both) for both in zip(names, labels, strict=True))
