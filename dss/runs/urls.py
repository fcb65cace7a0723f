from django.urls import path

from dss.runs import recommending, views

app_name = "runs"
urlpatterns = [
    path("runs/", views.run_list, name="list"),
    path("runs/<int:pk>/cancel/", views.cancel, name="cancel"),
    path("runs/<int:pk>/reference/", views.reference, name="reference"),
    path("problems/<int:pk>/run/", views.start, name="start"),
    path("problems/<int:pk>/solve/", views.solve, name="solve"),
    path("problems/<int:pk>/recommend/", recommending.recommend, name="recommend"),
    path("problems/<int:pk>/recommend/run/", recommending.follow, name="follow"),
    path("problems/<int:pk>/", views.problem_detail, name="problem"),
]
