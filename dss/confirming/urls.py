from django.urls import path

from dss.confirming import views
from dss.runs.access import owned

app_name = "confirming"
urlpatterns = [
    path("confirm/", views.confirm, name="confirm"),
    path("confirm/cancel/", views.cancel, name="cancel"),
    path("optimum.txt", owned(views.fraction), name="fraction"),
]
