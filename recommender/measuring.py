"""Carries out the plan within a time budget, and saves as it goes."""

import platform
import time
from concurrent.futures import Executor, ProcessPoolExecutor, as_completed
from contextlib import suppress
from dataclasses import astuple
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from tqdm import tqdm

from recommender import plan
from recommender.evaluation import decisions
from recommender.history import History, TrialRecord
from recommender.space import COMBINATIONS
from recommender.starter import read_records, write_records
from recommender.subjects import Subject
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
        end = time.time() + seconds
        with ProcessPoolExecutor(jobs, get_context("spawn")) as pool:
            try:
                rounds = plan.main_rounds()
                for number, each in enumerate(rounds, start=1):
                    label = f"round {number} of {len(rounds)}"
                    self._play(pool, each, end - CLOSING_SHARE * seconds, label)
                self._close(pool, end)
            finally:
                self._save()
                pool.shutdown(cancel_futures=True)

    def trials(self) -> list[TrialRecord]:
        return [
            TrialRecord._make((sheet.key, None, *self.setting, *astuple(combination), *trial))
            for sheet in self.sheets.values()
            for combination, trials in sheet.trials.items()
            for trial in trials
        ]

    def _close(self, pool: Executor, end: float) -> None:
        self._play(pool, plan.retime, end, "leaders again")
        if time.time() < end:
            self._note_choices()
        self._play(pool, plan.settle, end, "stopped choices")
        self._play(pool, plan.retime, end, "new leaders again")
        self._play(pool, plan.retime_choices, end, "choices again")

    def _note_choices(self) -> None:
        for decision in decisions(History.from_rows(self.problems, self.trials()).sample()):
            sheet = self.sheets[decision.case.series.problem.key]
            for name in ("single_best", "model"):
                if (choice := COMBINATIONS[decision.orders[name][0]]) not in sheet.chosen:
                    sheet.chosen.append(choice)

    def _play(self, pool: Executor, round_: plan.Round, end: float, label: str) -> None:
        if time.time() >= end:
            return
        tasks = [
            pool.submit(_work, subject, self.sheets[subject.key], round_, end)
            for subject in self.subjects
            if next(round_(self.sheets[subject.key]), None)
        ]
        for task in tqdm(as_completed(tasks), label, len(tasks), mininterval=5, unit="problem"):
            sheet, complaints = task.result()
            self.sheets[sheet.key] = sheet
            self.complaints += complaints
            for complaint in complaints:
                tqdm.write(f"WRONG ANSWER: {complaint}")
            if time.monotonic() - self._saved_at > SAVE_SECONDS:
                self._save()
        self._save()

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


def _work(
    subject: Subject, sheet: plan.Sheet, round_: plan.Round, end: float
) -> tuple[plan.Sheet, list[str]]:
    complaints = []
    for combination, limit in round_(sheet):
        if time.time() >= end:
            break
        status, seconds, complaint = subject.run(combination, limit)
        sheet.add(combination, status.value, float(f"{seconds:.4g}"))
        complaints += [complaint] if complaint else []
    return sheet, complaints


def _processor() -> str:
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()
