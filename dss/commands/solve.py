import signal
import threading
from argparse import ArgumentParser, Namespace
from dataclasses import replace

import solver
from dss.commands import base
from dss.pages.formatting import duration, number, time_parts
from solver.catalogue import STEPS, general
from solver.exact import fraction_text
from solver.racing.measurement import Measurement
from solver.result import Proof


def add_arguments(parser: ArgumentParser) -> None:
    base.add_method_options(parser, "store")
    parser.add_argument("--time-limit", type=base.seconds, metavar="SECONDS", help="default: none")
    parser.add_argument("--exact", action="store_true", help="prove the answer in exact fractions")
    parser.add_argument("--values", action="store_true", help="also print every variable's value")


def handle(options: Namespace) -> int:
    named = _named_combination(options)
    problem = base.read(options.file)
    combination = named or general(problem.is_dense)
    if options.presolve is not None:
        combination = replace(combination, presolve=options.presolve)
    interrupted = threading.Event()
    signal.signal(signal.SIGINT, lambda *_: interrupted.set())
    result = solver.solve(
        problem, combination, options.time_limit, exact=options.exact, cancelled=interrupted.is_set
    )
    measured = Measurement.of(result, options.time_limit or 0, problem.warnings)
    values = {}
    if options.values and result.status is solver.Status.OPTIMAL and result.x is not None:
        values = dict(zip(problem.column_names, result.x.tolist(), strict=True))
    fraction = None if result.exact_objective is None else fraction_text(result.exact_objective)
    if options.json:
        extra = {"values": values} if options.values else {}
        base.print_json(base.as_json(measured, problem) | {"exact_objective": fraction} | extra)
    else:
        base.warn(result.warnings)
        _print(problem, measured, fraction, values)
    return base.INTERRUPTED if interrupted.is_set() else 0


def _named_combination(options: Namespace) -> solver.Combination | None:
    methods = {step: name for step in STEPS if (name := getattr(options, step))}
    if not methods:
        return None
    try:
        return solver.Combination(**methods)
    except ValueError as error:
        raise base.Refusal(error) from error


def _print(
    problem: solver.Problem, one: Measurement, fraction: str | None, values: dict[str, float]
) -> None:
    safeguards = f", {one.safeguard_iterations:,} by a safeguard" * bool(one.safeguard_iterations)
    print(base.describe(problem))
    print(f"Status      {one.status}")
    if one.objective is not None:
        objective = number(one.objective, digits=12).replace(",", "")
        print(f"Objective   {objective} ({'maximum' if problem.maximize else 'minimum'})")
    if fraction:
        print(f"Exactly     {fraction}")
    if one.proof:
        print(f"Proof       {Proof(one.proof).description}")
    print(f"Methods     {one.combination}" + " (another method had to finish)" * one.rescued)
    print(f"Iterations  {one.iterations:,} ({_counts(one)}{safeguards})")
    parts = [f"{label.lower()} {duration(time)}" for label, time in time_parts(one).items() if time]
    print(f"Time        {duration(one.total_seconds)} ({', '.join(parts)})")
    for name, value in values.items():
        print(f"  {base.printable(name)} = {number(value)}")


def _counts(one: Measurement) -> str:
    if one.has_crossover:
        return f"{one.interior_iterations:,} interior, {one.crossover_iterations:,} in crossover"
    return f"{one.phase1_iterations:,} in Phase I"
