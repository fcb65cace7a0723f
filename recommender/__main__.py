"""`python -m recommender evaluate` and `python -m recommender measure FOLDER`."""

import argparse
import json
import math
import signal
import sys
from collections import Counter
from pathlib import Path
from typing import Any

from recommender.assessment.evaluation import evaluate
from recommender.assessment.measuring import Campaign
from recommender.assessment.scoring import TERMS
from recommender.assessment.subjects import generated_subjects, public_subjects
from recommender.assessment.validation import FOLDS, REPEATS
from recommender.history import History
from recommender.starter import STARTER_FILE, read_records
from solver.racing import machine

COUNTED = ("unmeasured", "stopped", "failed", "timed_once")


def main(arguments: list[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    try:
        return options.command(options)
    except (OSError, ValueError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m recommender")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    judging = commands.add_parser("evaluate", help="cross-validate the model")
    judging.set_defaults(command=_evaluate)
    judging.add_argument("--repeats", type=_count, default=REPEATS)
    judging.add_argument("--json", action="store_true", help="print the result as JSON")

    measuring = commands.add_parser("measure", help="measure the starter history, or resume that")
    measuring.set_defaults(command=_measure)
    add = measuring.add_argument
    add("folder", type=Path, help="problem files, listed in its expected.csv")
    for kind in TERMS:
        add(f"--{kind}", type=Path, metavar="FOLDER", help=f"{kind} problems, scored apart")
    add("--minutes", type=_positive, default=60, help="of this sitting (default: 60)")
    add("--jobs", type=_count, default=min(2, machine.cores()), help="trials at a time")
    add("--cap", type=_positive, default=3, help="seconds for a raced trial at most (default: 3)")
    add("--fresh", action="store_true", help="replace the file's trials instead of resuming")
    add("--no-generated", action="store_true", help="leave out the generated families")

    for command in (judging, measuring):
        command.add_argument(
            "--history", type=Path, default=STARTER_FILE, help="default: the package's own file"
        )
    return parser


def _positive(text: str) -> float:
    if not 0 < float(text) < math.inf:
        raise argparse.ArgumentTypeError(f"{text} is not a positive number")
    return float(text)


def _count(text: str) -> int:
    return int(_positive(str(int(text))))


def _measure(options: argparse.Namespace) -> int:
    subjects = public_subjects(options.folder)
    for kind in TERMS:
        subjects += public_subjects(folder, kind) if (folder := getattr(options, kind)) else []
    subjects += [] if options.no_generated else generated_subjects()
    campaign = Campaign(subjects, options.history, options.cap, options.fresh)
    campaign.run(60 * options.minutes, options.jobs)
    trials = campaign.trials()
    counts = Counter(trial.status for trial in trials)
    print(f"{options.history}: {len(trials)} trials of {len(subjects)} problems")
    print(", ".join(f"{count} {status}" for status, count in counts.most_common()))
    print(f"{campaign.disturbed} trials were disturbed by other work, and are left out")
    print(f"{len(campaign.complaints)} wrong answers or crashes in this sitting")
    for complaint in campaign.complaints:
        print(f"  {complaint}")
    return 1 if campaign.complaints else 0


def _evaluate(options: argparse.Namespace) -> int:
    result = evaluate(History.from_rows(*read_records(options.history)), options.repeats)
    if options.json:
        print(json.dumps(result, indent=2))
        return 0
    print(f"{result['trials']} trials; {FOLDS} folds by family, {options.repeats} times over")
    print("", *result["summary"], sep="\n")
    for group in result["groups"]:
        _print_group(group)
    print("", *result["notes"], sep="\n")
    return 0


def _print_group(group: dict[str, Any]) -> None:
    print(
        f"\n{group['label']}: {group['problems']} in {group['families']} families, "
        f"{group['left_out']} left out; typically {group['median_tried']} of "
        f"{group['candidates']} candidates tried\nSingle best: {group['single_best']}"
    )
    headings = ["ms", "share saved", "ms at least", "share saved", *COUNTED]
    print(" " * 20 + "".join(f"{heading.replace('_', ' '):>12}" for heading in headings))
    for row in group["selectors"]:
        cells = [f"{1000 * row['seconds']:.2f}", _percent(row["gap_closed"])]
        cells += [f"{1000 * row['seconds_at_least']:.2f}", _percent(row["gap_closed_at_least"])]
        cells += [_percent(row[name]) for name in COUNTED]
        print(f"{row['label']:20}" + "".join(f"{cell:>12}" for cell in cells))
    if interval := group["gap_closed_interval"]:
        print(f"The model's share saved, 90% interval: {' to '.join(map(_percent, interval))}")
    print(
        f"It fell back on the single best for {group['fell_back']:.0%} of the problems; "
        f"{group['in_range']:.0%} of its choices took a time in the predicted range."
    )


def _percent(share: float | None) -> str:
    return "no saving" if share is None else "worse" if share < 0 else f"{share:.0%}"


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    sys.exit(main())
