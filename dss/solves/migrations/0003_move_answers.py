"""Makes a solve of each plan, each run's answer, each Solve and each what-if of version 0.2."""

import io
import json
from typing import Any

import numpy as np
from django.core.management.color import no_style
from django.db import migrations
from django.db.models import Max, Q

METHODS = ("algorithm", "scaling", "update", "pivoting", "presolve")
FIGURES = (
    *("status", "objective", "time_limit", "retimed", "note", "rescued", "proof", "iterations"),
    *(f"{part}_iterations" for part in ("phase1", "safeguard", "interior", "crossover")),
    *(f"{part}_seconds" for part in ("total", "scaling", "basis_update", "pivoting", "presolve")),
    *(f"{part}_seconds" for part in ("ordering", "interior", "factorization", "crossover")),
)
CHANGE = ("change", "name", "before", "value")


def _fields(row: Any, *names: str) -> dict[str, Any]:
    return {name: getattr(row, name) for name in names}


def _packed(status: str, objective: float | None, **arrays: Any) -> bytes:
    """Format 2 of dss.answers.packing."""
    header: dict[str, Any] = {
        **dict.fromkeys(("iterations", "phase1_iterations", "safeguard_iterations"), 0),
        "format": 2,
        "status": status,
        "objective": objective,
        "warnings": [],
        "combination": {},
        "seconds": {},
        "residuals": None,
    }
    buffer = io.BytesIO()
    np.savez_compressed(buffer, header=np.array(json.dumps(header).encode()), **arrays)
    return buffer.getvalue()


class Move:
    def __init__(self, apps: Any, editor: Any) -> None:
        self.model, self.editor = apps.get_model, editor
        self.solves, self.jobs = self.rows("plans.Solve"), self.rows("jobs.Job")
        self.of_run: dict[int, int] = {}
        # New ids lie above those of what-ifs too, so that a number beneath a run means one thing.
        self.last_id = max(
            rows.aggregate(id=Max("pk", default=0))["id"]
            for rows in (self.solves, self.rows("answers.WhatIf"))
        )

    def rows(self, label: str) -> Any:
        return self.model(label)._base_manager.all()

    def add(self, run: Any, **fields: Any) -> Any:
        self.last_id += 1
        same = _fields(run, "owner_id", "problem_id", "time_limit")
        solve = self.solves.create(pk=self.last_id, **same | fields)
        self.solves.filter(pk=solve.pk).update(created_at=run.created_at)
        return solve

    def enqueue(self, kind: str, subject: int | None, owner_id: int | None) -> None:
        if subject:
            self.jobs.get_or_create(kind=kind, subject=subject, defaults={"owner_id": owner_id})

    def plans(self) -> None:
        answers = self.rows("plans.Answer")
        for pk in list(self.solves.values_list("pk", flat=True)):
            plan = self.solves.get(pk=pk)
            plan.whole_numbers = True
            plan.changes = [_fields(plan, *CHANGE)] if plan.base_id else []
            if plan.state != "finished":  # its search starts again, and had stored no plan
                plan.objective, plan.seconds = None, 0
            elif values := answers.filter(pk=pk).first():
                with np.load(io.BytesIO(values.content), allow_pickle=False) as old:
                    content = _packed(plan.outcome, plan.objective, x=old["x"], duals=old["duals"])
                answers.filter(pk=pk).update(content=content)
                plan.proof, plan.highlights = "checked", {"largest": plan.largest}
            elif plan.outcome == plan.relaxation_status == "infeasible":
                answers.create(solve=plan, content=_packed(plan.outcome, None))
                plan.proof = "checked"
            plan.save()
        self.jobs.filter(kind="search-plan").update(kind="solve")

    def runs(self) -> None:
        runs = self.rows("runs.Run")
        wanted = runs.filter(Q(mode="auto") | Q(answer__isnull=False)).order_by("pk")
        for pk in list(wanted.values_list("pk", flat=True)):
            run, answer = runs.get(pk=pk), self.rows("runs.Answer").filter(pk=pk).first()
            fields = self.answer_of(run, answer) if answer else {}
            solve = self.add(run, **fields | self.method_of(run))
            runs.filter(pk=pk).update(solve=solve)
            self.of_run[pk] = solve.pk
            if answer:
                self.rows("plans.Answer").create(solve=solve, content=answer.content)
            if solve.state == "queued":
                self.enqueue("solve", solve.pk, run.owner_id)
        self.rows("runs.Trial").filter(run__mode="auto").delete()

    def answer_of(self, run: Any, answer: Any) -> dict[str, Any]:
        with np.load(io.BytesIO(answer.content), allow_pickle=False) as archive:
            header = json.loads(archive["header"].item())
        summary = self.rows("answers.Analysis").filter(run=run).values_list("summary", flat=True)
        confirmed = self.rows("confirming.Confirmation").filter(run=run, status=run.outcome)
        return _fields(run, "outcome", "objective", "proof") | {
            "state": "finished",
            "is_confirmed": confirmed.exists(),
            "highlights": answer.highlights,
            "saved_plan": (summary.first() or {}).get("saved_plan", ""),
            "warnings": header["warnings"],
            "seconds": header["seconds"]["total"],
            "solved_by": "PivotLab",
            "bound": run.objective,
            "relaxation_status": run.outcome,
            "relaxation_objective": run.objective,
        }

    def method_of(self, run: Any) -> dict[str, Any]:
        ended = run.trials.exclude(status="").order_by("measured_at", "position")
        trial = (ended if run.mode == "auto" else ended.filter(status=run.outcome)).first()
        fields: dict[str, Any] = {"for_run": run.mode != "auto", "rivals": run.rivals}
        if trial:
            fields["method"] = _fields(trial, *FIGURES) | {"combination": _fields(trial, *METHODS)}
        if not run.outcome and run.status in ("finished", "cancelled"):
            fields |= {"state": "finished", "outcome": trial.status if trial else "cancelled"}
        return fields

    def what_ifs(self) -> None:
        for old in self.rows("answers.WhatIf").select_related("run").order_by("pk"):
            fields = {"changes": [_fields(old, *CHANGE)], "released_number": old.pk}
            if effect := old.outcome:
                fields |= {
                    "state": "finished",
                    "outcome": effect["status"],
                    "objective": effect.get("objective"),
                    "proof": effect.get("proof") or "",
                    "warnings": effect.get("notes", []),
                    "released_effect": effect,
                }
            seconds = max(60, old.run.time_limit)
            solve = self.add(old.run, base_id=self.of_run[old.run_id], time_limit=seconds, **fields)
            if not effect:
                self.enqueue("solve", solve.pk, solve.owner_id)
        self.jobs.filter(kind="what-if").delete()

    def parts_of_runs(self) -> None:
        for old in self.rows("confirming.Confirmation"):
            same = ("pk", "time_limit", "status", "note", "fraction")
            fields = _fields(old, *same, "earlier_status", "earlier_objective")
            self.rows("plans.Confirmation").create(solve_id=self.of_run[old.run_id], **fields)
        links = self.rows("sharing.Link")
        for old in self.rows("sharing.Share").select_related("run"):
            is_solve = old.run.mode == "auto"
            subject = {"solve_id": old.run.solve_id} if is_solve else {"run_id": old.run_id}
            link = links.create(token=old.token, **subject)
            links.filter(pk=link.pk).update(created_at=old.created_at)

    def files(self) -> None:
        """Workbooks are made again when they are next asked for."""
        add = self.rows("jobs.File").create
        for old in self.rows("answers.Analysis").select_related("run__solve").iterator(20):
            version = json.dumps(old.run.solve.is_confirmed)
            fields = {"content": old.content, "facts": old.summary, "final": old.final}
            add(kind="analyse-answer", subject=old.run.solve_id, version=version, **fields)
        for kind, name in (("make-pdf", "Pdf"), ("make-full-pdf", "FullPdf")):
            for old in self.rows(f"reports.{name}").select_related("run__problem").iterator(20):
                version = json.dumps(
                    [old.layout, old.run.problem.name, old.is_confirmed, old.has_reference]
                )
                add(kind=kind, subject=old.pk, version=version, content=old.content)

    def jobs_for_files(self) -> None:
        old = self.jobs.filter(kind__in=["analyse-answer", "make-workbook", "make-download"])
        waiting = list(old.exclude(state="failed"))
        old.delete()
        for job in waiting:
            if job.kind != "make-download":
                self.enqueue(job.kind, self.of_run.get(job.subject), job.owner_id)
            elif asked := self.rows("plans.Download").filter(pk=job.subject).first():
                kind = "fill-workbook" if asked.filled else "make-workbook"
                self.enqueue(kind, asked.plan_id or self.of_run.get(asked.run_id), job.owner_id)

    def reset_sequences(self) -> None:
        filled = [
            model
            for model in map(self.model, ("plans.Solve", "plans.Confirmation"))
            if model._base_manager.exists()
        ]
        for statement in self.editor.connection.ops.sequence_reset_sql(no_style(), filled):
            self.editor.execute(statement)


def move_answers(apps: Any, editor: Any) -> None:
    move = Move(apps, editor)
    move.plans()
    move.runs()
    move.what_ifs()
    move.parts_of_runs()
    move.files()
    move.jobs_for_files()
    move.reset_sequences()


class Migration(migrations.Migration):
    dependencies = [
        ("plans", "0002_solves"),
        ("answers", "0003_objective_coefficient"),
        ("confirming", "0001_initial"),
        ("jobs", "0003_files"),
        ("reports", "0003_editions"),
        ("sharing", "0002_links"),
    ]

    operations = [migrations.RunPython(move_answers)]
