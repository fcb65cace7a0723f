from django.urls import path

from dss.answers import views
from dss.runs.access import owned

# These views take a run, so that a share link can open them too.
READ_ONLY = [
    ("answer/", views.page, "page"),
    ("answer.csv", views.csv, "csv"),
    ("answer.xlsx", views.workbook, "workbook"),
]

app_name = "answers"
urlpatterns = [
    *(path(route, owned(view), name=name) for route, view, name in READ_ONLY),
    path("what-if/", views.what_if, name="what_if"),
    path("what-if/<int:number>/", views.outcome, name="outcome"),
]
