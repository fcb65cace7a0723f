import signal
import sys
import threading
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, replace

import solver
from dss.commands import base, figures, whole
from dss.pages.formatting import duration, time_parts
from solver.catalogue import STEPS, general
from solver.proof.exact import fraction_text
from solver.racing.measurement import Measurement
from solver.result import Proof

# The fields of a result that an exact proof settles.
PROVED = ("status", "objective", "exact_objective", "proof", "x")


def add_arguments(parser: ArgumentParser) -> None:
    base.add_method_options(parser, "store")
    parser.add_argument(
        "--auto", action="store_true", help="run the likeliest methods side by side"
    )
    parser.add_argument("--cores", type=_cores, metavar="N", help="for --auto; default: all")
    parser.add_argument("--time-limit", type=base.seconds, metavar="SECONDS", help="default: none")
    parser.add_argument("--exact", action="store_true", help="prove the answer in exact fractions")
    parser.add_argument(
        "--integer", action="store_true", help="find the best plan in whole numbers"
    )
    parser.add_argument("--gap", type=_gap, metavar="SHARE", help="for --integer; default: 0")
    base.add_model_options(parser)
    figures.add_arguments(parser)


def handle(options: Namespace) -> int:
    _check_options(options)
    named = _named_combination(options)
    model = base.load(options)
    if options.inputs:
        figures.print_inputs(model, options)
        return 0
    figures.check_followed(model, options)
    problem = model.problem
    interrupted = threading.Event()
    signal.signal(signal.SIGINT, lambda *_: interrupted.set())
    if options.integer:
        whole.report(model, whole.solve(problem, options, interrupted.is_set), options)
        return base.INTERRUPTED if interrupted.is_set() else 0
    if options.auto:
        result = _solve_automatically(problem, options, interrupted.is_set)
    else:
        combination = named or general(problem.is_dense)
        if options.presolve is not None:
            combination = replace(combination, presolve=options.presolve)
        result = solver.solve(
            problem,
            combination,
            options.time_limit,
            exact=options.exact,
            cancelled=interrupted.is_set,
        )
    measured = Measurement.of(result, options.time_limit or 0, problem.warnings)
    plan = result.x if result.status is solver.Status.OPTIMAL else None
    shown = figures.of_plan(model, plan, result.objective, options)
    fraction = None if result.exact_objective is None else fraction_text(result.exact_objective)
    if options.json:
        extra: dict[str, object] = {}
        if options.auto:
            extra["winner"] = asdict(result.combination) if result.status.is_answer else None
            extra["rivals"] = [asdict(one) for one in result.rivals]
        base.print_json(
            base.as_json(measured, problem) | {"exact_objective": fraction} | shown | extra
        )
    else:
        base.warn(result.warnings)
        print(base.describe(problem))
        base.print_changes(model, options)
        _print(problem, measured, fraction, result.rivals)
        figures.print_plan(model, shown)
        if problem.integer.any():
            print("For the plan in whole numbers, add --integer.")
    return base.INTERRUPTED if interrupted.is_set() else 0


def _gap(text: str) -> float:
    with suppress(ValueError):
        if 0 <= float(text) <= 1:
            return float(text)
    raise ArgumentTypeError(f"must be a share from 0 to 1, not {text!r}")


def _cores(text: str) -> int:
    if not (text.isdecimal() and int(text[:9]) > 0):
        raise ArgumentTypeError(f"must be a whole number above zero, not {text!r}")
    return int(text[:9])


def _check_options(options: Namespace) -> None:
    named = [f"--{step}" for step in STEPS if getattr(options, step)]
    if options.presolve is not None:
        named.append("--presolve" if options.presolve else "--no-presolve")
    if options.auto and named:
        raise base.Refusal(f"--auto chooses the methods itself; leave out {' and '.join(named)}")
    named += [f"--{flag}" for flag in ("auto", "exact") if getattr(options, flag)]
    if options.integer and named:
        raise base.Refusal(f"--integer hands the search to HiGHS; leave out {' and '.join(named)}")
    if options.gap is not None and not options.integer:
        raise base.Refusal("--gap needs --integer")
    if options.cores and not options.auto:
        raise base.Refusal("--cores needs --auto; any other solve runs one method")


def _solve_automatically(
    problem: solver.Problem, options: Namespace, cancelled: Callable[[], bool]
) -> solver.Result:
    import recommender  # not above, where it would slow every plain solve

    show = _show_progress if sys.stderr.isatty() else None
    result = recommender.solve(
        problem, options.time_limit, options.cores, cancelled=cancelled, progress=show
    )
    if show:
        show([])
    if not (options.exact and result.status.is_answer):
        return result
    left = options.time_limit and max(0, options.time_limit - result.seconds.total)
    exact = solver.solve(
        problem, result.combination, left, basis=result.basis, exact=True, cancelled=cancelled
    )
    # The search's own figures stay, with the exact pivots and their time added.
    return replace(
        result,
        **{name: getattr(exact, name) for name in PROVED},
        iterations=result.iterations + exact.iterations,
        seconds=replace(result.seconds, total=result.seconds.total + exact.seconds.total),
    )


def _show_progress(progress: list[solver.Progress]) -> None:
    """One line, which each call overwrites."""
    base.overwrite_line(" | ".join(map(_progress_text, progress)))


def _progress_text(one: solver.Progress) -> str:
    # The gap is the better guide where a method has one.
    name, distance = ("infeas.", one.infeasibility) if one.gap is None else ("gap", one.gap)
    objective = "" if one.objective is None else f" {one.objective:.7g}"
    return (
        one.combination.algorithm
        + objective
        + ("" if distance is None else f", {name} {distance:.1e}")
        + ("" if one.seconds_left is None else f", roughly {int(one.seconds_left) + 1} s left")
    )


def _named_combination(options: Namespace) -> solver.Combination | None:
    methods = {step: name for step in STEPS if (name := getattr(options, step))}
    if not methods:
        return None
    try:
        return solver.Combination(**methods)
    except ValueError as error:
        raise base.Refusal(error) from error


def _print(
    problem: solver.Problem,
    one: Measurement,
    fraction: str | None,
    rivals: tuple[solver.Combination, ...],
) -> None:
    safeguards = f", {one.safeguard_iterations:,} by a safeguard" * bool(one.safeguard_iterations)
    print(f"Status      {one.status}")
    if one.objective is not None:
        extreme = "maximum" if problem.maximize else "minimum"
        extreme += " of the relaxation" * base.is_relaxed(problem)
        print(f"Objective   {base.plain(one.objective)} ({extreme})")
    if fraction:
        print(f"Exactly     {fraction}")
    if one.proof:
        print(f"Proof       {Proof(one.proof).description}")
    print(f"Methods     {one.combination}" + " (another method had to finish)" * one.rescued)
    for rival in rivals:
        print(f"{'Ahead of' if one.is_answer else 'Also tried':<12}{rival}")
    print(f"Iterations  {one.iterations:,} ({_counts(one)}{safeguards})")
    parts = [f"{label.lower()} {duration(time)}" for label, time in time_parts(one).items() if time]
    print(f"Time        {duration(one.total_seconds)} ({', '.join(parts)})")


def _counts(one: Measurement) -> str:
    if one.has_crossover:
        return f"{one.interior_iterations:,} interior, {one.crossover_iterations:,} in crossover"
    return f"{one.phase1_iterations:,} in Phase I"
