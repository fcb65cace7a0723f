from django.urls import path

from dss.runs import views

app_name = "runs"
urlpatterns = [
    path("runs/", views.run_list, name="list"),
    path("runs/<int:pk>/cancel/", views.cancel, name="cancel"),
    path("runs/<int:pk>/reference/", views.reference, name="reference"),
    path("problems/<int:pk>/run/", views.start, name="start"),
    path("problems/<int:pk>/solve/", views.solve, name="solve"),
]
