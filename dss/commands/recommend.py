from argparse import ArgumentParser, Namespace
from dataclasses import asdict
from typing import Any

import recommender
from dss.advice import shortlist
from dss.commands import base
from dss.pages.formatting import duration

LISTED = 10


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--paper", action="store_true", help="only the paper's 800 combinations")
    base.add_method_options(parser, "append")


def handle(options: Namespace) -> None:
    among = base.chosen_combinations(options)
    problem = base.read(options).problem
    advice = recommender.starter_model().advise(recommender.features_of(problem), among)
    warnings = [*problem.warnings, *filter(None, [advice.warning])]
    if options.json:
        base.print_json({"problem": problem.name, "warnings": warnings} | _as_json(advice))
    else:
        base.warn(warnings)
        print(base.describe(problem))
        _print(advice)


def _as_json(advice: recommender.Advice) -> dict[str, Any]:
    return {
        "recommendations": [_flat(one) for one in shortlist.alternatives_first(advice)[:LISTED]],
        "alternatives": [_flat(one) for one in advice.alternatives],
        "matters": advice.matters,
        "summary": advice.summary,
        "reasons": advice.reasons,
        "similar": [
            {"problem": one.key, "winner": asdict(one.winner), "seconds": one.seconds}
            for one in advice.similar
        ],
    }


def _flat(one: recommender.Recommendation) -> dict[str, Any]:
    times = {name: getattr(one, name) for name in one._fields if name.endswith("_seconds")}
    return asdict(one.combination) | times


def _print(advice: recommender.Advice) -> None:
    print(f"\n{'Predicted':>10}  {'Likely range':<22}  Combination")
    for combination, seconds, low, high in advice.alternatives:
        print(
            f"{duration(seconds):>10}  {f'{duration(low)} to {duration(high)}':<22}  {combination}"
        )
    close_call = shortlist.close_call([one.predicted_seconds for one in advice.alternatives])
    if close_call and advice.matters:
        print(close_call)
    print("", advice.summary, *advice.reasons, sep="\n")
    if advice.similar:
        print("\nSimilar problems, and what won there:")
    for one in advice.similar:
        print(f"  {one.key}: {one.winner}, in {duration(one.seconds)}")
