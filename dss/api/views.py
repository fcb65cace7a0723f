"""Making and revoking tokens from the account page."""

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from dss.api.models import Token
from dss.pages.http import Request

MOST_TOKENS = 50


class TokenForm(forms.Form):
    name = forms.CharField(max_length=100, required=False)


@require_POST
@never_cache
def make(request: Request) -> HttpResponse:
    form = TokenForm(request.POST)
    if not form.is_valid():
        messages.error(request, "A token's name is plain text of at most 100 characters.")
    elif request.user.tokens.count() >= MOST_TOKENS:
        messages.error(request, f"You have {MOST_TOKENS} tokens already. Revoke one first.")
    else:
        # Shown in this reply, since a message would put the secret in a cookie or the session.
        secret = Token.issue(request.user, form.cleaned_data["name"])
        return render(request, "api/new_token.html", {"secret": secret})
    return redirect("account")


@require_POST
def revoke(request: Request, pk: int) -> HttpResponse:
    token = get_object_or_404(Token, pk=pk, owner=request.user)
    token.delete()
    messages.success(request, f"The token “{token.name}” is revoked.")
    return redirect("account")
