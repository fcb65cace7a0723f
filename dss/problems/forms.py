from typing import Any

from django import forms
from django.conf import settings

from dss.problems.services import too_large

STARTER = """\
Maximize
  profit: 30 chairs + 50 tables
Subject To
  labour: 2 chairs + 4 tables <= 80
  timber: 3 chairs + 2 tables <= 60
Bounds
  tables <= 18
End
"""


class NamedForm(forms.Form):
    name = forms.CharField(max_length=255, required=False, help_text="Optional.")


class UploadForm(NamedForm):
    file = forms.FileField(
        label="Model file",
        help_text="A workbook (.xlsx, .xlsm, .ods), a table (CSV), a typed model, "
        "a MathProg model (.mod), "
        "or a file in MPS or LP format. It may be packed as gzip, bzip2, xz or zip.",
    )
    data = forms.FileField(  # type: ignore[assignment]  # Django takes fields off the class
        label="Data file",
        required=False,
        help_text="Only for a MathProg model whose data is in a file of its own (.dat).",
    )
    sense = forms.TypedChoiceField(
        label="Objective",
        choices=[("", "As the file says"), ("minimize", "Minimize"), ("maximize", "Maximize")],
        coerce=lambda sense: sense == "maximize",
        empty_value=None,
        required=False,
    )
    field_order = ["file", "data", "name", "sense"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        # Lets the browser refuse a file before sending it.
        for name in ("file", "data"):
            self.fields[name].widget.attrs |= {
                "data-max-bytes": settings.PIVOTLAB_MAX_UPLOAD_BYTES,
                "data-too-large": f"Sorry, {too_large()}.",
            }


class TextForm(NamedForm):
    text = forms.CharField(
        label="Model",
        strip=False,  # or the line numbers of errors would be off
        initial=STARTER,
        help_text="Type it as in a textbook or in MathProg, or paste a table's cells.",
        widget=forms.Textarea({"class": "code", "rows": 14, "spellcheck": "false", "wrap": "off"}),
    )
    field_order = ["text", "name"]


class RenameForm(forms.Form):
    name = forms.CharField(max_length=255)
    tags = forms.CharField(
        required=False, help_text="Separated by commas. You can search and compare by tag."
    )
