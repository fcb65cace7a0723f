from django.urls import path

from dss.problems import views
from dss.problems.setting_up.views import set_up

app_name = "problems"
urlpatterns = [
    path("", views.problem_list, name="list"),
    path("upload/", views.upload, name="upload"),
    path("write/", views.write, name="write"),
    path("examples/<slug:slug>/", views.try_example, name="example"),
    path("samples/<str:name>", views.sample, name="sample"),
    path("<int:pk>/sheet/", views.choose_sheet, name="sheet"),
    path("<int:pk>/set-up/", set_up, name="set_up"),
    path("<int:pk>/edit/", views.write, name="edit"),
    path("<int:pk>/rename/", views.rename, name="rename"),
    path("<int:pk>/sense/", views.sense, name="sense"),
    path("<int:pk>/model.lp", views.download, {"kind": "lp"}, name="lp"),
    path("<int:pk>/model.mps", views.download, {"kind": "mps"}, name="mps"),
    path("<int:pk>/original", views.download_original, name="original"),
    path("<int:pk>/delete/", views.delete, name="delete"),
]
