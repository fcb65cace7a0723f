from django.urls import include, path

from dss.runs import recommending, views
from dss.solves import views as solves

OF_ANSWER: list[tuple[str, solves.View, str]] = [
    ("answer/", solves.page, "answer"),
    ("answer.csv", solves.csv, "answer_csv"),
    ("answer.xlsx", solves.workbook, "workbook"),
    ("filled-workbook", solves.filled_workbook, "filled"),
    ("what-if/", solves.what_if, "what_if"),
    ("what-if/<int:number>/", views.what_if, "what_if"),
    ("confirm/", solves.confirm, "confirm"),
    ("confirm/cancel/", solves.cancel_confirming, "cancel_confirming"),
    ("optimum.txt", solves.fraction, "fraction"),
]

app_name = "runs"
urlpatterns = [
    path("runs/", views.run_list, name="list"),
    path("runs/<int:pk>/cancel/", views.cancel, name="cancel"),
    path("runs/<int:pk>/reference/", views.reference, name="reference"),
    path(
        "runs/<int:pk>/",
        include([path(route, views.of_answer(view), name=name) for route, view, name in OF_ANSWER]),
    ),
    path("problems/<int:pk>/run/", views.start, name="start"),
    path("problems/<int:pk>/solve/", views.solve, name="solve"),
    path("problems/<int:pk>/recommend/", recommending.recommend, name="recommend"),
    path("problems/<int:pk>/recommend/run/", recommending.follow, name="follow"),
    path("problems/<int:pk>/", views.problem_detail, name="problem"),
]
