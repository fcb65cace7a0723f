from django.urls import path

from dss.plans import views

app_name = "plans"
urlpatterns = [
    path("problems/<int:pk>/plan/", views.start, name="start"),
    path("plans/<int:pk>/", views.page, name="page"),
    path("plans/<int:pk>/cancel/", views.cancel, name="cancel"),
    path("plans/<int:pk>/what-if/", views.what_if, name="what_if"),
    path("plans/<int:pk>/plan.csv", views.csv, name="csv"),
    path("plans/<int:pk>/plan.xlsx", views.workbook, {"filled": False}, name="workbook"),
    path("plans/<int:pk>/filled-workbook", views.workbook, {"filled": True}, name="filled"),
    path("runs/<int:pk>/filled-workbook", views.filled_with_run, name="filled_with_run"),
]
