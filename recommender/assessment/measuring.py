"""Carries out the plan within a time budget, and saves as it goes."""

import time
from collections import deque
from dataclasses import astuple
from pathlib import Path

import numpy as np
from tqdm import tqdm

from recommender.assessment import plan
from recommender.assessment.subjects import DISTURBED, Subject
from recommender.assessment.validation import decisions
from recommender.history import History, TrialRecord
from recommender.space import COMBINATIONS
from recommender.starter import read_records, write_records
from solver import Combination, Status
from solver.racing import machine
from solver.racing.pool import Failure, Pool
from solver.racing.timing import SOLVER_VERSION

CLOSING_SHARE = 0.3  # of the budget, kept for second timings and the evaluation's choices
SAVE_SECONDS = 20

Workers = Pool[tuple[Subject, Combination, float], tuple[str, float, str]]


class Campaign:
    def __init__(self, subjects: list[Subject], path: Path, cap: float, fresh: bool) -> None:
        # Shuffled, so that a round that is cut short favours no collection.
        order = np.random.default_rng(0).permutation(len(subjects))
        self.subjects = [subjects[place] for place in order]
        self.path = path
        self.setting = (machine.processor(), SOLVER_VERSION)
        self.sheets = {
            one.key: plan.Sheet(one.key, cap, one.is_dense, one.limit) for one in subjects
        }
        self.complaints: list[str] = []
        self.disturbed = 0  # trials that were left out, and that another sitting will repeat
        if path.exists() and not fresh:
            self._resume()
        self.problems = [subject.record() for subject in subjects]
        self._saved_at = time.monotonic()

    def run(self, seconds: float, jobs: int) -> None:
        """Measure until the plan is done or the time is up; a trial under way is finished."""
        end = time.monotonic() + seconds
        with Pool(jobs, _run) as workers:
            rounds = plan.main_rounds()
            for number, each in enumerate(rounds, start=1):
                label = f"round {number} of {len(rounds)}"
                self._play(workers, each, end - CLOSING_SHARE * seconds, label)
            self._play(workers, plan.retime, end, "leaders again")
            if time.monotonic() < end:
                self._note_choices()
            self._play(workers, plan.settle, end, "stopped choices")
            self._play(workers, plan.retime, end, "new leaders again")
            self._play(workers, plan.retime_choices, end, "choices again")

    def trials(self) -> list[TrialRecord]:
        return [
            TrialRecord._make((sheet.key, None, *self.setting, *astuple(combination), *trial))
            for sheet in self.sheets.values()
            for combination, trials in sheet.trials.items()
            for trial in trials
        ]

    def _note_choices(self) -> None:
        for decision in decisions(History.from_rows(self.problems, self.trials()).sample()):
            sheet = self.sheets[decision.case.series.problem.key]
            for name in ("single_best", "model"):
                if (choice := COMBINATIONS[decision.orders[name][0]]) not in sheet.chosen:
                    sheet.chosen.append(choice)

    def _play(self, workers: Workers, round_: plan.Round, end: float, label: str) -> None:
        due = [each for each in self.subjects if next(round_(self.sheets[each.key]), None)]
        if not due or time.monotonic() >= end:
            return
        # A problem has one trial under way at most, since each depends on those before it.
        steps = {subject: round_(self.sheets[subject.key]) for subject in due}
        waiting = deque(due)
        tqdm.monitor_interval = 0  # no thread of its own, since the pool forks
        try:
            with tqdm(desc=label, total=len(due), mininterval=5, unit="problem") as progress:
                while waiting or workers.is_busy:
                    if not waiting or not workers.has_room:
                        waiting.appendleft(self._collect(workers))
                    elif time.monotonic() < end and (step := next(steps[waiting[0]], None)):
                        workers.start((waiting.popleft(), *step))
                    else:
                        waiting.popleft()
                        progress.update()
        finally:
            self._save()

    def _collect(self, workers: Workers) -> Subject:
        """Put the next trial that ends on its sheet, and say whose it was."""
        (subject, combination, _), outcome = workers.collect()
        if isinstance(outcome, Failure):
            complaint = f"{subject.key} with {combination}: {outcome.cause}"
            outcome = Status.NUMERICAL_FAILURE.value, 0.0, complaint
        status, seconds, complaint = outcome
        if status == DISTURBED:
            self.disturbed += 1
        else:
            self.sheets[subject.key].add(combination, status, float(f"{seconds:.4g}"))
        if complaint:
            self.complaints.append(complaint)
            tqdm.write(f"FAULT: {complaint}")
        if time.monotonic() - self._saved_at > SAVE_SECONDS:
            self._save()
        return subject

    def _resume(self) -> None:
        for trial in read_records(self.path)[1]:
            if (trial.machine, trial.solver_version) != self.setting:
                raise ValueError(
                    f"{self.path} was measured on {trial.machine} with solver version "
                    f"{trial.solver_version}; give --fresh to replace it"
                )
            if trial.key not in self.sheets:
                raise ValueError(f"{self.path} also holds {trial.key}; give --fresh to replace it")
            self.sheets[trial.key].add(Combination(*trial[4:9]), trial.status, trial.seconds or 0)

    def _save(self) -> None:
        if trials := self.trials():
            write_records(self.path, self.problems, trials)
        self._saved_at = time.monotonic()


def _run(task: tuple[Subject, Combination, float]) -> tuple[str, float, str]:
    subject, combination, limit = task
    return subject.run(combination, limit)
