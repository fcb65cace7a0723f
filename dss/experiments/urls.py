from django.urls import path

from dss.experiments import views

app_name = "experiments"
urlpatterns = [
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
