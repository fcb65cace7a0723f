from django.urls import include, path

from dss.scenarios import editing, editions, views
from dss.solves.views import View, owned

OF_COMPARISON: list[tuple[str, View, str]] = [
    ("", views.comparison_page, "comparison"),
    ("cancel/", views.cancel, "cancel"),
    ("delete/", views.delete, "delete"),
    ("report.pdf", views.pdf, "pdf"),
    ("scenarios.xlsx", views.workbook, "workbook"),
]

app_name = "scenarios"
urlpatterns = [
    path("plans/<int:pk>/edit/", owned(editing.edit), name="edit"),
    path("problems/<int:pk>/scenario/", editions.adopt, name="adopt"),
    path("plans/<int:pk>/scenarios/", owned(views.scenario_list), name="list"),
    path("plans/<int:pk>/scenarios.csv", owned(views.table_to_start_from), name="table"),
    path("plans/<int:pk>/tornado/", owned(views.inputs_that_matter), name="tornado"),
    path(
        "side-by-side/<int:pk>/",
        include([path(route, views.owned(view), name=name) for route, view, name in OF_COMPARISON]),
    ),
]
