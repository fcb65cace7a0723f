import csv
import io
import json
from dataclasses import asdict

from django.core.files.uploadedfile import SimpleUploadedFile

from dss.advice import services
from dss.learning.exchange.exporting import export_csv
from dss.learning.exchange.rows import COLUMNS
from dss.runs.models import Trial
from tests.recommender.synthetic import DUAL, NARROW, PRIMAL, STEADY

TRIALS = "/admin/runs/trial/"
VERSIONS = "/admin/history/modelversion/"
STEADY_WINS = {DUAL: 1.0, PRIMAL: 2.0, STEADY: 0.05}


def lines(problem="plan", features=NARROW, times=STEADY_WINS, **cells):
    common = {"run": "first", "problem": problem, "machine": "desk", "solver_version": "1"}
    common |= {"status": "optimal", "features": json.dumps(features)}
    return [common | asdict(one) | {"seconds": time} | cells for one, time in times.items()]


def as_csv(rows, **dialect):
    text = io.StringIO()
    writer = csv.DictWriter(text, COLUMNS, **dialect)
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def exported():
    return list(csv.DictReader(io.StringIO(b"".join(export_csv(Trial.objects.all())).decode())))


def upload(client, text):
    file = SimpleUploadedFile("history.csv", text.encode())
    return client.post(f"{TRIALS}import/", {"file": file}, follow=True)


def act(client, page, action, rows):
    data = {"action": action, "_selected_action": [row.pk for row in rows]}
    return client.post(page, data, follow=True)


def first_choice(problem):
    return services.recommend(problem).recommendations[0].combination
