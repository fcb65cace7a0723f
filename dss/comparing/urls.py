from django.urls import path

from dss.comparing import views

app_name = "comparing"
urlpatterns = [
    path("", views.page, name="page"),
    path("trials.csv", views.csv, name="csv"),
    path("downloads/<str:name>", views.export, name="export"),
    path("pair/", views.pair, name="pair"),
]
