from django.contrib import admin
from django.urls import include, path

from dss import home
from dss.operations.views import healthz, server_error

handler500 = server_error
urlpatterns = [
    path("", home.home, name="home"),
    path("help/", home.help_page, name="help"),
    path("healthz", healthz, name="healthz"),
    path("accounts/", include("dss.accounts.urls")),
    path("problems/", include("dss.problems.urls")),
    path("", include("dss.runs.urls")),
    path("runs/<int:pk>/", include("dss.reports.urls")),
    path("", include("dss.solves.urls")),
    path("plans/<int:pk>/", include("dss.questions.urls")),
    path("", include("dss.experiments.urls")),
    path("", include("dss.scenarios.urls")),
    path("", include("dss.pictures.urls")),
    path("", include("dss.steps.urls")),
    path("", include("dss.sharing.urls")),
    path("", include("dss.api.urls")),
    path("admin/", admin.site.urls),
]
