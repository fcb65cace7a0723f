from django.urls import include, path

from dss.experiments import views

standings = [
    path("", views.standings, name="page"),
    path("trials.csv", views.csv, name="csv"),
    path("downloads/<str:name>", views.export, name="export"),
    path("pair/", views.pair, name="pair"),
]
experiments = [
    path("", views.experiment_list, name="list"),
    path("new/", views.new, name="new"),
    path("from-comparison/", views.from_comparison, name="from_comparison"),
    path("<int:pk>/", views.page, name="page"),
    path("<int:pk>/trials.csv", views.csv, name="csv"),
    path("<int:pk>/downloads/<str:name>", views.export, name="export"),
    path("<int:pk>/complete/", views.complete, name="complete"),
    path("<int:pk>/cancel/", views.cancel, name="cancel"),
    path("<int:pk>/delete/", views.delete, name="delete"),
]
urlpatterns = [
    path("compare/", include((standings, "comparing"))),
    path("experiments/", include((experiments, "experiments"))),
]
