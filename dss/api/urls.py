from django.contrib.auth.decorators import login_not_required
from django.urls import URLPattern, path

from dss.api import views
from dss.api.root import api

routes, application, namespace = api.urls
for route in routes:
    assert isinstance(route, URLPattern)
    login_not_required(route.callback)  # the API asks for a token instead, and never for a session

urlpatterns = [
    path("api/", (routes, application, namespace)),
    path("accounts/tokens/", views.make, name="make_token"),
    path("accounts/tokens/<int:pk>/revoke/", views.revoke, name="revoke_token"),
]
