from django import forms

from dss.answers.changes import Quantity

NOT_SECONDS = "The time limit must be a number of seconds."
SECONDS = forms.FloatField(required=False, error_messages={"invalid": NOT_SECONDS})


class WhatIfForm(forms.Form):
    change = forms.ChoiceField(label="What to change", choices=Quantity.choices)
    name = forms.CharField(
        label="Its name",
        widget=forms.TextInput({"list": "names", "autocomplete": "off"}),
    )
    value = forms.FloatField(label="New value", required=False)
