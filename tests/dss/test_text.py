"""People's text in spreadsheets, terminals, JSON and both databases."""

import codecs
import csv
import io
import json
import math
import sqlite3
from contextlib import closing

import pytest
from django.core.files.base import ContentFile
from hypothesis import example, given, settings
from hypothesis import strategies as st

import solver
from dss.api.models import Token
from dss.pages.csv import cell_text, chunks, text_cell
from dss.pages.json import strict_json
from dss.problems import services
from dss.runs.models import Run
from dss.solves.models import Solve
from solver.formats import to_npz
from tests.dss.support import WORKSHOP, pivotlab, same_database, solved, text_of

BROWSER = {"User-Agent": "Mozilla/5.0"}
CHAIRS = WORKSHOP.replace("chairs", "stühle")
UGLY = st.text(';\t\r\n", =+-@a2', max_size=8)


@settings(derandomize=True, max_examples=300, deadline=None)
@given(UGLY, UGLY)
@example("a;=2+3", 'a;"=2+3;')
def test_no_separator_makes_a_formula_of_text(first, second):
    text = b"".join(chunks(["one", "two"], [[first, second]])).decode()
    for separator in ",;\t":
        for row in csv.reader(io.StringIO(text, newline=""), delimiter=separator):
            assert not any(cell.lstrip(" ").startswith(("=", "+", "-", "@")) for cell in row)
    assert cell_text(text_cell(first)) == first


@pytest.mark.parametrize("text", ["a;b", "a-b", "x[1,-2]", "a; b = c", "it's"])
def test_harmless_text_is_left_alone(text):
    assert text_cell(text) == cell_text(text) == text


@pytest.mark.parametrize("file", ["answer.csv", "trials.csv"])
def test_only_a_browser_gets_the_mark_that_excel_needs(signed_in, user, file):
    run = solved(services.create_from_text(user, CHAIRS, "Stühle"))
    plain = signed_in.get(address := f"/runs/{run.pk}/{file}").getvalue()
    assert plain[:1].isalpha() and "tühle".encode() in plain
    marked = signed_in.get(address, headers=BROWSER)
    assert marked.getvalue() == codecs.BOM_UTF8 + plain
    assert marked.streaming or int(marked["Content-Length"]) == len(plain) + 3
    bearer = {"Authorization": f"Bearer {Token.issue(user)}"}
    assert signed_in.get(f"/api{address}", headers=BROWSER | bearer).getvalue() == plain


def test_a_name_that_the_locale_lacks_is_spelled_out(tmp_path):
    (file := tmp_path / "model.lp").write_text(CHAIRS, encoding="utf-8")
    ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    done = pivotlab(tmp_path, "solve", file, "--values", **ascii_only)
    assert (done.returncode, r"st\xfchle = 10" in done.stdout) == (0, True)


@pytest.mark.parametrize(
    "data",
    [
        rb'\ Column chairs stands for "a\u0000b"' + b"\n" + WORKSHOP.encode(),
        to_npz(solver.Problem.from_arrays([-1], [[1]], 0, 10, column_names=["a\0b"], name="\0c")),
    ],
    ids=["comment", "npz"],
)
def test_a_nul_in_a_name_becomes_a_sign(signed_in, user, data):
    run = solved(services.create_from_file(user, ContentFile(data, "model")))
    assert run.outcome == "optimal"
    assert "a␀b" in text_of(signed_in.get(f"/runs/{run.pk}/answer/"))
    question = {"change": "upper", "name": "a␀b", "value": 1}
    assert "a␀b" in text_of(signed_in.post(f"/runs/{run.pk}/what-if/", question, follow=True))


@pytest.mark.parametrize("page", ["/admin/runs/trial/?q=", "/admin/runs/trial/?status="])
def test_a_nul_in_a_query_is_no_fault_of_the_server(admin_client, page):
    assert admin_client.get(f"{page}a%00b").status_code in (200, 302, 400)


@pytest.mark.postgres
def test_a_nul_that_sqlite_held_moves_to_postgresql(problem, tmp_path):
    solved(problem)
    pivotlab(tmp_path, "backup", file := tmp_path / "file", **same_database())
    with closing(sqlite3.connect(file)) as backup, backup:
        backup.execute("UPDATE plans_solve SET highlights = ?", [json.dumps({"name": "a\0b"})])
    assert pivotlab(tmp_path, "restore", file, "--replace", **same_database()).returncode == 0
    assert Solve.objects.get().highlights == {"name": "a␀b"}


def test_json_has_null_for_what_is_not_a_number(client, user, problem):
    assert strict_json({"a": [math.inf, math.nan, 0.1, "NaN"]}) == '{"a": [null, null, 0.1, "NaN"]}'
    run = solved(problem)
    Run.objects.update(objective=-math.inf)
    bearer = {"Authorization": f"Bearer {Token.issue(user)}"}
    assert '"objective": null' in client.get(f"/api/runs/{run.pk}", headers=bearer).text
