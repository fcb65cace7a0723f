from collections.abc import Callable
from typing import Any

from django.conf import settings
from django.contrib.auth.middleware import LoginRequiredMiddleware
from django.contrib.auth.views import redirect_to_login
from django.http import HttpResponse
from django.shortcuts import render
from django.utils.deprecation import MiddlewareMixin
from django_htmx.http import HttpResponseClientRefresh

from dss.accounts import limits


class SignInRequiredMiddleware(LoginRequiredMiddleware):
    """Every view needs a signed-in person unless it is marked `login_not_required`."""

    def handle_no_permission(self, request: Any, view_func: Callable[..., Any]) -> Any:
        # A redirect would put the sign-in page inside the part that was being refreshed.
        if request.htmx:
            return HttpResponseClientRefresh()
        # Many forms go to an address that has no page, so come back to the form itself.
        if request.method == "POST":
            form_page = request.headers.get("Referer", "/")
            return redirect_to_login(form_page, self.get_login_url(view_func))
        return super().handle_no_permission(request, view_func)


class LimitsMiddleware(MiddlewareMixin):
    """Limits the forms that strangers can send, and explains a limit that a view did not."""

    def process_view(self, request: Any, *view: Any) -> HttpResponse | None:
        sign_ins = ("attempts to sign in", settings.PIVOTLAB_SIGN_INS_PER_HOUR)
        rate = {
            "login": sign_ins,
            "admin:login": sign_ins,
            "signup": ("attempts to sign up", settings.PIVOTLAB_SIGN_UPS_PER_HOUR),
            "password_reset": ("password resets", settings.PIVOTLAB_SIGN_UPS_PER_HOUR),
        }.get(request.resolver_match.view_name)
        if rate and request.method == "POST":
            what, most = rate
            try:
                limits.count(what, limits.client_address(request), most)
            except limits.LimitError as error:
                return self.process_exception(request, error)
        return None

    def process_exception(self, request: Any, error: Exception) -> HttpResponse | None:
        if not isinstance(error, limits.LimitError):
            return None
        context = {"message": error.message}
        return render(request, "accounts/limit.html", context, status=error.status)
