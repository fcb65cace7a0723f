"""The one trial of a Solve: the model's choices side by side, on the cores that are free."""

import math
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

from django.conf import settings

import recommender
from dss.advice.services import active_model
from dss.jobs import leases
from dss.runs import cores
from dss.runs.models import Run, Trial
from solver import Problem, Progress, Result

FIGURES = ("objective", "infeasibility", "gap")


class Solve:
    def __init__(self, trial: Trial) -> None:
        self.trial = trial
        self._progress: list[Progress] = []

    def run(self, problem: Problem, time_limit: float, cancelled: Callable[[], bool]) -> Result:
        model = active_model()
        with cores.borrowing(self.trial) as count:
            return recommender.solve(
                problem,
                time_limit,
                count,
                model=model,
                memory_limit=settings.PIVOTLAB_TRIAL_BYTES,
                cancelled=cancelled,
                progress=self._note,
            )

    def publish(self) -> None:
        """For the thread that keeps the lease, so that a slow database never holds up the solve."""
        cores.renew(self.trial)
        if self._progress:
            still_ours = leases.held(self.trial).values("run")
            progress = [_as_json(one) for one in self._progress]
            Run.objects.filter(pk__in=still_ours).update(progress=progress)

    def _note(self, progress: list[Progress]) -> None:
        self._progress = progress


def _as_json(one: Progress) -> dict[str, Any]:
    figures = {name: getattr(one, name) for name in FIGURES}
    return {"combination": asdict(one.combination), "iterations": int(one.iterations)} | {
        name: float(value) if value is not None and math.isfinite(value) else None
        for name, value in figures.items()
    }
