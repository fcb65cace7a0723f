from django.urls import include, path

from dss.reports import views as reports
from dss.runs import views as runs
from dss.scenarios import views as scenarios
from dss.sharing.views import front, manage, manage_steps, of_answer, of_comparison, of_run, shared
from dss.solves import views as solves

# Named after the owner's pages, for dss.pages.http.address.
by_link = [
    path("", shared(front), name="reports_page"),
    path("trials.csv", shared(of_run(reports.csv)), name="reports_csv"),
    path("answer/", shared(of_answer(solves.page)), name="solves_page"),
    path("method/", shared(of_answer(solves.method)), name="solves_method"),
    path("answer.csv", shared(of_answer(solves.csv)), name="solves_csv"),
    path("answer.xlsx", shared(of_answer(solves.workbook)), name="solves_workbook"),
    path("answer.pdf", shared(of_answer(solves.pdf)), name="solves_pdf"),
    path("optimum.txt", shared(of_answer(solves.fraction)), name="solves_fraction"),
    path("", shared(front), name="scenarios_comparison"),
    path("scenarios.pdf", shared(of_comparison(scenarios.pdf)), name="scenarios_pdf"),
    path("scenarios.xlsx", shared(of_comparison(scenarios.workbook)), name="scenarios_workbook"),
]
urlpatterns = [
    path("runs/<int:pk>/share/", runs.owned(manage), name="share"),
    path("plans/<int:pk>/share/", solves.owned(manage), name="share_answer"),
    path("side-by-side/<int:pk>/share/", scenarios.owned(manage), name="share_comparison"),
    path("problems/<int:pk>/steps/share/", manage_steps, name="share_steps"),
    path("shared/<slug:token>/", include((by_link, "shared"))),
]
