from django.urls import path

from dss.questions import views

app_name = "questions"
urlpatterns = [
    path("ask/<slug:kind>/", views.ask, name="ask"),
    path("questions/<int:number>/", views.card, name="card"),
    path("questions/<int:number>/cancel/", views.cancel, name="cancel"),
    path("questions/<int:number>/remove/", views.remove, name="remove"),
    path("questions/<int:number>/scenario/", views.scenario, name="scenario"),
]
