from django.urls import include, path

from dss.answers.urls import READ_ONLY
from dss.confirming.views import fraction
from dss.reports.views import csv
from dss.sharing.views import manage, report, shared

# Named after the owner's pages, for dss.runs.access.run_url.
by_link = [
    path("", shared(report), name="reports_page"),
    path("trials.csv", shared(csv), name="reports_csv"),
    path("optimum.txt", shared(fraction), name="confirming_fraction"),
    *(path(route, shared(view), name=f"answers_{name}") for route, view, name in READ_ONLY),
]
urlpatterns = [
    path("runs/<int:pk>/share/", manage, name="share"),
    path("shared/<slug:token>/", include((by_link, "shared"))),
]
