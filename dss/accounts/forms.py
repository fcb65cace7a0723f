import logging
from typing import Any

from django import forms
from django.conf import settings
from django.contrib.auth.forms import PasswordResetForm, UserCreationForm
from django.contrib.auth.models import User
from django.db.models import Q
from django.template.loader import render_to_string

logger = logging.getLogger(__name__)

EMAIL_HELP = "Optional. Used only to reset a forgotten password."


class SignUpForm(UserCreationForm):
    class Meta(UserCreationForm.Meta):
        fields = ("username", "email")
        help_texts = {"username": "Letters, digits and @ . + - _", "email": EMAIL_HELP}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["password1"].help_text = "At least 8 characters, and not a common password."
        self.fields["password2"].help_text = ""


class EmailForm(forms.ModelForm):
    class Meta:
        model = User
        fields = ("email",)
        help_texts = {"email": EMAIL_HELP}


class ResetForm(PasswordResetForm):
    """Mails the link or, with no mail server, writes it to the server's console."""

    email = forms.CharField(label="Username or email address", max_length=254)

    def get_users(self, email: str) -> list[User]:
        users = User.objects.filter(Q(username=email) | Q(email__iexact=email), is_active=True)
        if settings.PIVOTLAB_SENDS_MAIL:
            users = users.exclude(email="")
        return [user for user in users if user.has_usable_password()]

    def send_mail(self, subject: str, body: str, context: Any, *args: Any, **kwargs: Any) -> None:  # type: ignore[override]
        if settings.PIVOTLAB_SENDS_MAIL:
            super().send_mail(subject, body, context, *args, **kwargs)
        else:
            logger.warning(
                "No mail server is set; pass this on:\n%s", render_to_string(body, context)
            )


class DeleteForm(forms.Form):
    password = forms.CharField(
        label="Your password",
        strip=False,
        widget=forms.PasswordInput({"autocomplete": "current-password"}),
    )

    def __init__(self, user: User, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.user = user

    def clean_password(self) -> None:
        if not self.user.check_password(self.cleaned_data["password"]):
            raise forms.ValidationError("That is not your password.")
