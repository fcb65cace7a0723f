from collections.abc import Callable
from typing import Any

from django.contrib.auth.middleware import LoginRequiredMiddleware
from django_htmx.http import HttpResponseClientRefresh


class SignInRequiredMiddleware(LoginRequiredMiddleware):
    """Every view needs a signed-in person unless it is marked `login_not_required`."""

    def handle_no_permission(self, request: Any, view_func: Callable[..., Any]) -> Any:
        # A redirect would put the sign-in page inside the part that was being refreshed.
        if request.htmx:
            return HttpResponseClientRefresh()
        return super().handle_no_permission(request, view_func)
