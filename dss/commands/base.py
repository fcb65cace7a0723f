"""What the commands that take a FILE share: options, reading, refusals and JSON."""

import argparse
import math
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace
from importlib import import_module
from pathlib import Path
from typing import Any, NoReturn

import solver
from dss.pages.formatting import model_size, number
from dss.pages.json import strict_json
from solver import racing
from solver.catalogue import PRESOLVE_EXPLANATION, STEPS
from solver.formats.sheets import SeveralModelsError
from solver.models import Change, How, resolved
from solver.problem import tells_of_relaxing
from solver.racing.measurement import TIMED_PARTS, Measurement

REFUSED = 2
INTERRUPTED = 130


class Refusal(Exception):
    """Bad input, told in one line."""


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise Refusal(message)


def run(name: str, description: str, arguments: list[str]) -> int:
    """Run the module of this name, and return the exit code."""
    command = import_module(f"dss.commands.{name}")
    parser = Parser(f"pivotlab {name}", description=description, allow_abbrev=False)
    parser.add_argument(
        "file",
        metavar="FILE",
        type=Path,
        help="a workbook, a table, a typed model, MathProg, MPS, LP or .npz",
    )
    parser.add_argument("--sheet", metavar="NAME", help="which of a workbook's models to read")
    parser.add_argument("--data", type=Path, metavar="FILE", help="a MathProg model's data")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    command.add_arguments(parser)
    try:
        code = command.handle(parser.parse_args(arguments)) or 0
        sys.stdout.flush()
    except Refusal as refusal:
        print(f"pivotlab {name}:", *str(refusal).splitlines(), file=sys.stderr)
        return REFUSED
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:  # as after `| head`; without this, Python complains again on exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    return code


def add_method_options(parser: argparse.ArgumentParser, action: str) -> None:
    """`action` is "store" for one method a step, and "append" for several."""
    for step in STEPS.values():
        names = list(step.methods)
        parser.add_argument(
            f"--{step.name}", action=action, choices=names, metavar="NAME", help=", ".join(names)
        )
    for flag, value, text in (
        ("--presolve", True, PRESOLVE_EXPLANATION),
        ("--no-presolve", False, "Solves the problem as it was given."),
    ):
        parser.add_argument(flag, action=f"{action}_const", const=value, dest="presolve", help=text)


def chosen_combinations(options: argparse.Namespace) -> list[solver.Combination]:
    """Those that `--paper` and the repeatable method options allow."""
    choices = {step: getattr(options, step) or [] for step in STEPS}
    # As in `solve`, naming methods leaves presolve off unless it is asked for.
    choices["presolve"] = options.presolve or ([False] if any(choices.values()) else [])
    try:
        return racing.select(choices, options.paper)
    except ValueError as error:
        raise Refusal(error) from error


def seconds(text: str) -> float:
    try:
        if 0 < float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"must be a number of seconds above zero, not {text!r}")


def add_model_options(parser: argparse.ArgumentParser) -> None:
    """Those that `load` needs."""
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="change an input or a block; NAME+=5 and NAME-=10%% raise and lower it; repeatable",
    )


def read(options: argparse.Namespace) -> solver.Model:
    with _refusing(options.file):
        return solver.load(options.file, options.sheet, options.data)


def load(options: argparse.Namespace) -> solver.Model:
    """With the changes that `--set` asks for."""
    with _refusing(options.file):
        model = solver.load(options.file, options.sheet, options.data)
        values = resolved(model, changes(model, options))
        return model.changed(values) if values else model


def changes(model: solver.Model, options: argparse.Namespace) -> list[Change]:
    found = []
    for text in options.set:
        name, _, value = (part.strip() for part in text.rpartition("="))
        if not name.rstrip("+-"):
            raise Refusal(f"--set takes NAME=VALUE, not {text!r}")
        how = How.PERCENT if value.endswith("%") else How.ADD
        if name.endswith(("+", "-")):
            change = Change.named(model, name[:-1].strip(), value, how)
            found.append(replace(change, amount=-change.amount) if name[-1] == "-" else change)
        elif how is How.PERCENT and value.startswith(("+", "-")):
            raise Refusal(f"--set {text!r} is unclear; to raise or lower it, write += or -=")
        else:
            found.append(Change.named(model, name, value))
    return found


def print_changes(model: solver.Model, options: argparse.Namespace) -> None:
    for change in changes(model.original, options):
        print(f"Changed     {printable(change.describe(model.original))}")


@contextmanager
def _refusing(path: Path) -> Iterator[None]:
    try:
        yield
    except SeveralModelsError as error:
        raise Refusal(f"{path}: {error}, with --sheet NAME") from error
    except solver.ReadError as error:
        raise Refusal(error if error.file else f"{path}: {error}") from error


def describe(problem: solver.Problem, relaxes: bool = True) -> str:
    size = model_size(problem.rows, problem.columns, problem.nonzeros)
    relaxation = " (the relaxation, which allows fractions)" * (relaxes and is_relaxed(problem))
    return f"{printable(problem.name)}{relaxation}: {size}"


def is_relaxed(problem: solver.Problem) -> bool:
    return tells_of_relaxing(problem.warnings)


def plain(value: float) -> str:
    return number(value, digits=12).replace(",", "")


def overwrite_line(line: str) -> None:
    width = shutil.get_terminal_size().columns - 1
    print(f"\r{line[:width]}\x1b[K", end="", file=sys.stderr, flush=True)


def printable(text: str) -> str:
    """A file's text must not be able to send control codes to the terminal."""
    return "".join(letter if letter.isprintable() else "?" for letter in text)


def warn(warnings: list[str]) -> None:
    for warning in warnings:
        print(f"Warning: {printable(warning)}", file=sys.stderr)


def as_json(one: Measurement, problem: solver.Problem) -> dict[str, Any]:
    return asdict(one.combination) | {
        "status": one.status,
        "objective": one.objective,
        "iterations": one.iterations,
        "phase1_iterations": one.phase1_iterations,
        "safeguard_iterations": one.safeguard_iterations,
        "interior_iterations": one.interior_iterations,
        "crossover_iterations": one.crossover_iterations,
        "rescued": one.rescued,
        "relaxed": is_relaxed(problem),
        "proof": one.proof or None,
        "seconds": {part: getattr(one, f"{part}_seconds") for part in TIMED_PARTS},
        "warnings": [*problem.warnings, *one.note.splitlines()],
    }


def print_json(document: dict[str, Any]) -> None:
    print(strict_json(document, indent=2))
