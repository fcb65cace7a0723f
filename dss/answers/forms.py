from django import forms

from dss.answers.models import Change


class WhatIfForm(forms.Form):
    change = forms.ChoiceField(label="What to change", choices=Change.choices)
    name = forms.CharField(
        label="Its name",
        widget=forms.TextInput({"list": "names", "autocomplete": "off"}),
    )
    value = forms.FloatField(label="New value", required=False)
