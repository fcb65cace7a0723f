from django.urls import include, path

from dss.solves import following, views

PAGES = [
    ("", views.page, "page"),
    ("method/", views.method, "method"),
    ("cancel/", views.cancel, "cancel"),
    ("what-if/", views.what_if, "what_if"),
    ("follow/", following.follow, "follow"),
    ("method/confirm/", views.confirm, "confirm"),
    ("method/confirm/cancel/", views.cancel_confirming, "cancel_confirming"),
    ("optimum.txt", views.fraction, "fraction"),
    ("plan.csv", views.csv, "csv"),
    ("plan.xlsx", views.workbook, "workbook"),
    ("filled-workbook", views.filled_workbook, "filled"),
    ("report.pdf", views.pdf, "pdf"),
]

app_name = "solves"
urlpatterns = [
    path("problems/<int:pk>/plan/", views.start, name="start"),
    path("plans/", views.solve_list, name="list"),
    path(
        "plans/<int:pk>/",
        include([path(route, views.owned(view), name=name) for route, view, name in PAGES]),
    ),
]
