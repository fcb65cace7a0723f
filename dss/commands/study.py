import os
import signal
import textwrap
import threading
from argparse import ArgumentParser, Namespace
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from tqdm import tqdm

import recommender
import solver
from dss.answers.analysis import analyse
from dss.answers.tables import Table, tables_of
from dss.commands import base
from dss.pages.formatting import time_text
from dss.reports.csv import render_csv
from dss.reports.summary import Report
from solver import racing
from solver.racing import machine
from solver.racing.study import Study

SHOWN = 10
WIDTH = 100


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--paper", action="store_true", help="only the paper's 800 combinations")
    parser.add_argument("--race", action="store_true", help="stop trials that cannot win")
    base.add_method_options(parser, "append")
    parser.add_argument(
        "--time-limit",
        type=base.seconds,
        default=racing.DEFAULT_TIME_LIMIT,
        metavar="SECONDS",
        help="for each trial; default %(default)g",
    )
    parser.add_argument("--csv", type=Path, metavar="F", help="write every trial to this file")
    parser.add_argument("--pdf", type=Path, metavar="F", help="write the report to this file")
    parser.add_argument("--every-trial", action="store_true", help="list them all in the PDF")


def handle(options: Namespace) -> int:
    combinations = base.chosen_combinations(options)
    if options.every_trial and not options.pdf:
        raise base.Refusal("--every-trial needs --pdf; --csv and --json always have every trial")
    for path in filter(None, (options.csv, options.pdf)):
        _require_writable(path, options.file)
    model = base.read(options)
    problem = model.problem
    study = Study(problem, options.time_limit, options.race)
    # Likely winners first, so that a race has a short time to beat early on.
    likeliest = recommender.recommend(problem, combinations)
    report = _measure(study, [one.combination for one in likeliest])
    signal.signal(signal.SIGINT, signal.default_int_handler)
    if options.csv:
        _write(options.csv, render_csv(report))
    if options.pdf:
        _write(options.pdf, _pdf(*_with_answer(report, study, model), options.every_trial))
    if options.json:
        trials = [
            base.as_json(one, problem)
            | {"time_limit": one.time_limit, "retimed": one.retimed}
            | {"disturbed": one.disturbed, "processor_seconds": one.processor_seconds}
            | {"tied": one.combination in report.tied}
            for one in report.ranked
        ]
        base.print_json({"problem": problem.name, "warnings": report.warnings, "trials": trials})
    else:
        _print(problem, report)
    return 0 if report.complete else base.INTERRUPTED


def _measure(study: Study, combinations: list[solver.Combination]) -> Report:
    """Ctrl-C ends the study early, and what was measured is still reported."""
    signal.signal(signal.SIGINT, lambda *_: study.stop())
    started_at = datetime.now().astimezone()
    tqdm.monitor_interval = 0  # no thread of its own, since the pool may fork
    progress = tqdm(
        study.measure(combinations),
        total=len(combinations),
        unit="trial",
        disable=None,
        leave=False,
    )
    measured = {one.combination: one for one in progress}
    retimed = racing.retime_leaders(
        study.problem, measured.values(), study.time_limit, cancelled=study.is_stopped
    )
    measured |= {one.combination: one for one in retimed}
    return Report(
        problem=study.problem,
        measurements=list(measured.values()),
        planned=len(combinations),
        race=study.race,
        time_limit=study.time_limit,
        complete=not study.is_stopped(),
        started_at=started_at,
        machines=[machine.processor()],
    )


def _with_answer(
    report: Report, study: Study, model: solver.Model
) -> tuple[Report, dict[str, Table]]:
    """Add the plan and its ranges, or the conflict. Ctrl-C settles for what has been found."""
    if not study.answer:
        return report, {}
    interrupted = threading.Event()
    before = signal.signal(signal.SIGINT, lambda *_: interrupted.set())
    seconds = max(study.time_limit, racing.DEFAULT_TIME_LIMIT)
    found, findings = analyse(model, study.answer, seconds, interrupted.is_set)
    signal.signal(signal.SIGINT, before)
    return replace(report, findings=findings), tables_of(model, study.answer, found)


def _require_writable(path: Path, source: Path) -> None:
    """Before the study, so that a slip in a path does not cost its results."""
    if path.resolve() == source.resolve():
        raise base.Refusal(f"{path}: this would overwrite the problem")
    if not path.parent.is_dir():
        raise base.Refusal(f"{path}: there is no folder {path.parent}")
    if path.is_dir() or not os.access(path if path.exists() else path.parent, os.W_OK):
        raise base.Refusal(f"{path}: cannot be written")


def _write(path: Path, content: bytes) -> None:
    try:
        path.write_bytes(content)
    except OSError as error:
        raise base.Refusal(f"{path}: {error.strerror}") from error


def _pdf(report: Report, tables: dict[str, Table], every_trial: bool) -> bytes:
    # Imported here, since they take longer to load than a small study takes to run.
    from django.conf import settings

    from dss.reports.pdf import render_pdf

    if not settings.configured:
        settings.configure(USE_I18N=False)
    return render_pdf(report, tables, every_trial)


def _print(problem: solver.Problem, report: Report) -> None:
    base.warn(report.warnings)
    print(base.describe(problem))
    print(f"{report.headline}. {report.explanation}")
    if report.verdict:
        print(report.verdict.description)
    print(f"{len(report.ranked):,} of {report.planned:,} trials: {report.tally or 'none'}.")
    if report.disturbance:
        print(textwrap.fill(report.disturbance, WIDTH))
    if report.tie:
        print(
            textwrap.fill(
                f"{report.winner_title}. {report.tie.headline}. {report.tie.explanation}", WIDTH
            )
        )
    elif report.winner:
        print(f"{report.winner_title}: {report.winner.combination}")
    elif report.contender:
        print(f"Least processor time: {report.contender.combination}")
    elif report.answers:
        print("Every trial with an answer needed another method to finish it, so none wins.")
    width = max([20, *(len(time_text(one)) for one in report.ranked[:SHOWN])])
    print(f"\n{'Total time':>{width}}  {'Iterations':>10}  {'Status':<10}  Combination")
    for one in report.ranked[:SHOWN]:
        notes = ["tied"] * (one.combination in report.tied)
        notes += ["timed again"] * one.retimed + ["cannot win"] * one.rescued
        notes += ["disturbed"] * one.disturbed
        if one.safeguard_iterations:
            notes.append(f"{one.safeguard_iterations:,} iterations by a safeguard")
        print(
            f"{time_text(one):>{width}}  {one.iterations:>10,}  {one.status:<10}  {one.combination}"
            + f" ({', '.join(notes)})" * bool(notes)
        )
    if len(report.ranked) > SHOWN:
        print(f"… and {len(report.ranked) - SHOWN:,} more; --csv and --json have them all.")
