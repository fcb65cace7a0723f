"""Telling the page how far a solve has come, and learning whether it should stop."""

import math
import threading
import time
from dataclasses import asdict
from typing import Any, Self

import numpy as np
from django.db import Error as DatabaseError
from django.db import connection, transaction

import solver
from dss.answers import packing
from dss.answers.highlights import highlights
from dss.solves.models import Answer, Solve
from solver.integer import Progress
from solver.problem import Floats

REPORT_SECONDS = 0.4
FIGURES = ("objective", "infeasibility", "gap", "seconds_left")


class Reporter:
    """A thread of its own does the writing, so that a slow database never holds up the solve."""

    def __init__(self, solve: Solve) -> None:
        self.should_stop = solve.stop_asked
        self._solve = solve
        self._started = time.monotonic() - solve.seconds
        self._methods: list[solver.Progress] = []
        self._best: Progress | None = None
        self._kept: Floats | None = None
        self._findings: Any = None
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._watch, daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._closed.set()
        self._thread.join()

    def note_methods(self, methods: list[solver.Progress]) -> None:
        self._methods = methods

    def note_plan(self, problem: solver.Problem, best: Progress) -> None:
        self._problem, self._best = problem, best

    def note_findings(self, findings: Any) -> None:
        self._findings = findings

    def _watch(self) -> None:
        while not self._closed.wait(REPORT_SECONDS):
            try:
                self._report()
            except DatabaseError:  # the solve goes on, and reports once the database is back
                connection.close()
        connection.close()

    def _report(self) -> None:
        """A plan is stored whole as it is shown, so a worker's death cannot lose it."""
        best, content = self._best, None
        fields: dict[str, Any] = {
            "seconds": time.monotonic() - self._started,
            "progress": [_as_json(one) for one in self._methods],
        }
        if self._findings is not None:
            fields["findings"] = self._findings
        if best:
            fields |= {"bound": best.bound, "nodes": best.nodes}
        if best and best.x is not None and best.x is not self._kept:
            shown = np.where(self._problem.integer, best.x.round(), best.x)
            fields |= {"objective": best.objective, "highlights": highlights(self._problem, shown)}
            so_far = solver.Result(
                status=solver.Status.CANCELLED, combination=solver.Combination(), x=best.x
            )
            content = packing.pack(so_far)
        with transaction.atomic():
            wanted = Solve.objects.active().filter(pk=self._solve.pk, stop_asked=False)
            self.should_stop = not wanted.update(**fields)
            if content and not self.should_stop:
                Answer(solve=self._solve, content=content).save()
        if best and content:
            self._kept = best.x


def best_plan_so_far(solve: Solve) -> Floats | None:
    answer = Answer.objects.filter(solve=solve).first()
    return packing.unpack(answer.content).x if answer else None


def _as_json(one: solver.Progress) -> dict[str, Any]:
    figures = {name: getattr(one, name) for name in FIGURES}
    return {"combination": asdict(one.combination), "iterations": int(one.iterations)} | {
        name: float(value) if value is not None and math.isfinite(value) else None
        for name, value in figures.items()
    }
