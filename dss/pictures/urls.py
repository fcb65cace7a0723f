from django.urls import path

from dss.pictures import views

app_name = "pictures"
urlpatterns = [
    path("problems/<int:pk>/structure/", views.structure, name="structure"),
    path("problems/<int:pk>/matrix.png", views.picture, name="matrix"),
    path("runs/<int:pk>/traces/", views.trace, name="trace"),
]
