"""What `sweep` and `repair` share: their progress, Ctrl-C, and the printing of findings."""

import re
import signal
import sys
import threading
from argparse import ArgumentParser, Namespace
from collections.abc import Callable

from tqdm import tqdm

import solver
from dss.commands import base
from dss.questions.findings.parts import Findings, Table
from solver.analysis.asking import Asking
from solver.problem import without_relaxation_warning


def add_arguments(parser: ArgumentParser) -> None:
    base.add_model_options(parser)
    parser.add_argument("--time-limit", type=base.seconds, metavar="SECONDS", help="default: none")
    # Otherwise argparse takes -10% and -1e3 for options.
    parser._negative_number_matcher = re.compile(r"-\.?\d")


def answer(options: Namespace, find: Callable[[solver.Model, Asking], Findings]) -> int:
    model, interrupted = base.load(options), threading.Event()
    signal.signal(signal.SIGINT, lambda *_: interrupted.set())
    # Where it is not a terminal, a refusal must stay the only line, and a log must stay short.
    pace = {} if sys.stderr.isatty() else {"delay": 1, "mininterval": 5}
    with tqdm(unit=" solves", leave=False, **pace) as bar:

        def show(done: int, expected: int) -> None:
            bar.total = expected
            bar.update(done - bar.n)

        try:
            found = find(model, Asking(options.time_limit, interrupted.is_set, show))
        except (solver.InputError, ValueError) as error:
            raise base.Refusal(f"{options.file}: {error}") from error
    warnings = without_relaxation_warning(model.problem.warnings) + found.warnings
    if options.json:
        texts = {"headline": found.headline, "sentences": found.sentences, "warnings": warnings}
        base.print_json(found.figures | texts | {"finished": found.is_finished})
    else:
        base.warn(warnings)
        print(base.describe(model.problem, relaxes=False))
        base.print_changes(model, options)
        for line in filter(None, (found.headline, *found.sentences, found.note)):
            print(base.printable(line))
        for table in found.tables:
            _print(table)
    return base.INTERRUPTED if interrupted.is_set() else 0


def _print(table: Table) -> None:
    lines = [table.headings, *([cell.text for cell in row.cells] for row in table.rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    print(f"\n{base.printable(table.title)}. {base.printable(table.note)}".rstrip(". "))
    for line in lines if table.rows else ():
        cells = zip(line, widths, table.rows[0].cells, strict=True)
        texts = (
            text.rjust(width) if one.is_number else text.ljust(width) for text, width, one in cells
        )
        print(base.printable("  " + "  ".join(texts)).rstrip())
