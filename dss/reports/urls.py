from django.urls import path

from dss.reports import views
from dss.reports.tasks import FULL
from dss.runs.views import owned

app_name = "reports"
urlpatterns = [
    path("", views.page, name="page"),
    path("trials.csv", owned(views.csv), name="csv"),
    path("pdf/", views.pdf_button, name="pdf_button"),
    path("report.pdf", views.pdf, name="pdf"),
    path("full-pdf/", views.pdf_button, {"edition": FULL}, name="full_pdf_button"),
    path("full-report.pdf", views.pdf, {"edition": FULL}, name="full_pdf"),
]
