"""Carries out the plan within a time budget, and saves as it goes."""

import platform
import time
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress
from dataclasses import astuple
from pathlib import Path

import numpy as np
from tqdm import tqdm

from recommender import plan
from recommender.evaluation import decisions
from recommender.history import History, TrialRecord
from recommender.space import COMBINATIONS
from recommender.starter import read_records, write_records
from recommender.subjects import Subject
from recommender.workers import Workers
from solver import Combination
from solver.timing import SOLVER_VERSION

CLOSING_SHARE = 0.3  # of the budget, kept for second timings and the evaluation's choices
SAVE_SECONDS = 20


class Campaign:
    def __init__(self, subjects: list[Subject], path: Path, cap: float, fresh: bool) -> None:
        # Shuffled, so that a round that is cut short favours no collection.
        order = np.random.default_rng(0).permutation(len(subjects))
        self.subjects = [subjects[place] for place in order]
        self.path = path
        self.setting = (_processor(), SOLVER_VERSION)
        self.sheets = {subject.key: plan.Sheet(subject.key, cap) for subject in subjects}
        self.complaints: list[str] = []
        if path.exists() and not fresh:
            self._resume()
        self.problems = [subject.record() for subject in subjects]
        self._saved_at = time.monotonic()

    def run(self, seconds: float, jobs: int) -> None:
        """Measure until the plan is done or the time is up; a trial under way is finished."""
        end = time.monotonic() + seconds
        with Workers(jobs) as workers:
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
            for combination, trials in sheet.trials.copy().items()  # other threads add to it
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
        threads = ThreadPoolExecutor(workers.count)
        tasks = [threads.submit(self._work, workers, subject, round_, end) for subject in due]
        try:
            for task in tqdm(as_completed(tasks), label, len(tasks), mininterval=5, unit="problem"):
                task.result()
                if time.monotonic() - self._saved_at > SAVE_SECONDS:
                    self._save()
        finally:
            threads.shutdown(wait=False, cancel_futures=True)
            self._save()

    def _work(self, workers: Workers, subject: Subject, round_: plan.Round, end: float) -> None:
        sheet = self.sheets[subject.key]
        for combination, limit in round_(sheet):
            if time.monotonic() >= end:
                return
            status, seconds, complaint = workers.run(subject, combination, limit)
            sheet.add(combination, status.value, float(f"{seconds:.4g}"))
            if complaint:
                self.complaints.append(complaint)
                tqdm.write(f"FAULT: {complaint}")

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


def _processor() -> str:
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()
