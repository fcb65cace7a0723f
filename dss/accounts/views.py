from typing import Any

from django.conf import settings
from django.contrib import messages
from django.contrib.auth import login, logout
from django.contrib.auth import views as auth_views
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.models import User
from django.contrib.messages.views import SuccessMessageMixin
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse_lazy
from django.views.decorators.debug import sensitive_post_parameters

from dss.accounts import services
from dss.accounts.forms import DeleteForm, EmailForm, ResetForm, SignUpForm
from dss.pages.http import Request, posted


@login_not_required
@sensitive_post_parameters()
def sign_up(request: HttpRequest) -> HttpResponse:
    if not settings.PIVOTLAB_SIGN_UP:
        return render(request, "accounts/sign_up_closed.html", status=403)
    form = SignUpForm(posted(request))
    if form.is_valid():
        return _welcome(request, form.save())
    return render(request, "accounts/sign_up.html", {"form": form})


@login_not_required
@sensitive_post_parameters()
def set_up(request: HttpRequest, token: str) -> HttpResponse:
    link = services.setup_link(token)
    form = SignUpForm(posted(request), instance=User(is_staff=True, is_superuser=True))
    if link.exists() and form.is_valid():
        with transaction.atomic():
            used, _ = link.delete()
            if used:
                return _welcome(request, form.save())
    if not link.exists():
        return render(request, "accounts/setup_used.html", status=404)
    return render(request, "accounts/setup.html", {"form": form})


def _welcome(request: HttpRequest, user: User) -> HttpResponse:
    login(request, user, backend="django.contrib.auth.backends.ModelBackend")
    return redirect(settings.LOGIN_REDIRECT_URL)


def account(request: Request) -> HttpResponse:
    form = EmailForm(posted(request), instance=request.user)
    if form.is_valid():
        form.save()
        messages.success(request, "Your email address is saved.")
        return redirect("account")
    context = {"form": form, "usage": services.usage(request.user)}
    return render(request, "accounts/account.html", context)


@sensitive_post_parameters()
def delete(request: Request) -> HttpResponse:
    user = request.user
    form = DeleteForm(user, posted(request))
    if not form.is_valid():
        return render(request, "accounts/delete.html", {"form": form})
    logout(request)
    services.delete_account(user)
    messages.success(request, "Your account and its data are deleted.")
    return redirect("home")


class LiftsPause:
    def form_valid(self, form: Any) -> HttpResponse:
        services.lift_pause(form.user)
        return super().form_valid(form)  # type: ignore[misc]


class ChangePassword(LiftsPause, SuccessMessageMixin, auth_views.PasswordChangeView):
    template_name = "accounts/password_change.html"
    success_url = reverse_lazy("account")
    success_message = "Your password is changed."


class AskForReset(auth_views.PasswordResetView):
    form_class = ResetForm
    template_name = "accounts/password_reset.html"
    email_template_name = "accounts/password_reset_mail.txt"


class Reset(LiftsPause, SuccessMessageMixin, auth_views.PasswordResetConfirmView):
    template_name = "accounts/password_reset_confirm.html"
    success_url = reverse_lazy("login")
    success_message = "Your password is set. Sign in with it."
