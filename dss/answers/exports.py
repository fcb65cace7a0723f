"""The downloads of an answer."""

from collections.abc import Iterable

from django.http import HttpResponse, StreamingHttpResponse

from dss.answers.analysis import FullAnswer
from dss.answers.models import Workbook
from dss.answers.tables import Row, Table
from dss.answers.workbook import render_workbook
from dss.pages.csv import chunks
from dss.pages.formatting import RELAXATION
from dss.pages.http import download, streamed_csv
from dss.runs.models import Run

WORKBOOK_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
INLINE_ROWS = 10_000  # a workbook of this many takes about a second


def _title(run: Run) -> str:
    kind = "relaxation" if run.problem.is_relaxed_by_runs else "answer"
    return f"{run.problem.name[:60]} {kind} {run.pk}"


def as_csv(run: Run, answer: FullAnswer) -> StreamingHttpResponse:
    # A conflict that may have needless members must not pass for an irreducible one.
    labels = {} if answer.summary["complete"] else {"conflict": "conflict so far"}
    tables = {labels.get(key, key): table for key, table in answer.tables.items()}
    return tables_as_csv(tables, _title(run), [RELAXATION] * answer.is_relaxed)


def tables_as_csv(tables: dict[str, Table], title: str, notes: list[str]) -> StreamingHttpResponse:
    """The notes come first, as rows of a table called `note`."""
    columns = (field for table in tables.values() for field in table.columns)
    fields = ["name", *dict.fromkeys(columns)]
    parts: dict[str, Iterable[Row]] = {"note": [{"name": note} for note in notes], **tables}
    rows = ([key, *map(row.get, fields)] for key, part in parts.items() for row in part)
    return streamed_csv(chunks(["table", *fields], rows), title)


def as_workbook(run: Run, answer: FullAnswer) -> HttpResponse | None:
    """None means that it takes a worker, which the caller has to ask."""
    if sum(map(len, answer.tables.values())) <= INLINE_ROWS:
        content = render_workbook(run.problem.name, answer)
    elif stored := Workbook.objects.filter(run=run).first():
        content = bytes(stored.content)
    else:
        return None
    return download(content, WORKBOOK_TYPE, _title(run), "xlsx")
