from django.urls import path

from dss.history import views

app_name = "history"
urlpatterns = [
    path("problems/<int:pk>/recommend/", views.recommend, name="recommend"),
    path("problems/<int:pk>/recommend/run/", views.follow, name="follow"),
]
