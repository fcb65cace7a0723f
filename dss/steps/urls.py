from django.urls import path

from dss.steps import views

app_name = "steps"
urlpatterns = [
    path("problems/<int:pk>/steps/", views.steps, name="page"),
    path("examples/<slug:slug>/steps/", views.of_example, name="example"),
]
