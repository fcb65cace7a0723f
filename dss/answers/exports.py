"""The downloads of an answer."""

from django.http import HttpResponse, StreamingHttpResponse

from dss.answers.analysis import FullAnswer
from dss.answers.models import Workbook
from dss.answers.workbook import render_workbook
from dss.pages.csv import chunks
from dss.pages.http import download, streamed_csv
from dss.runs.models import Run

WORKBOOK_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
INLINE_ROWS = 10_000  # a workbook of this many takes about a second


def _title(run: Run) -> str:
    return f"{run.problem.name[:60]} answer {run.pk}"


def as_csv(run: Run, answer: FullAnswer) -> StreamingHttpResponse:
    fields = ["name", *(field for table in answer.tables.values() for field in table.columns)]
    # A conflict that may have needless members must not pass for an irreducible one.
    labels = {} if answer.summary["complete"] else {"conflict": "conflict so far"}
    rows = (
        [labels.get(key, key), *(row.get(field) for field in fields)]
        for key, table in answer.tables.items()
        for row in table
    )
    return streamed_csv(chunks(["table", *fields], rows), _title(run))


def as_workbook(run: Run, answer: FullAnswer) -> HttpResponse | None:
    """None means that it takes a worker, which the caller has to ask."""
    if sum(map(len, answer.tables.values())) <= INLINE_ROWS:
        content = render_workbook(run.problem.name, answer)
    elif stored := Workbook.objects.filter(run=run).first():
        content = bytes(stored.content)
    else:
        return None
    return download(content, WORKBOOK_TYPE, _title(run), "xlsx")
