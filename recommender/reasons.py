"""What the probe saw of each algorithm, in words."""

from recommender.features import PRICED, PROBED_FEATURES, STRETCHED, Features
from solver.catalogue import STEPS

NOTABLY_DEGENERATE = 0.5
NOTABLE_TREND = 1.25


def name_of(algorithm: str) -> str:
    return f"the {STEPS['algorithm'].methods[algorithm].label.lower()} method"


def probe_reasons(features: Features, algorithms: list[str]) -> list[str]:
    """A sentence or two for each of the algorithms that was probed, in their order."""
    if not PROBED_FEATURES.keys() <= features.keys():
        return []
    sentences = [
        _priced(features) if algorithm == PRICED else _stretched(features, algorithm)
        for algorithm in dict.fromkeys(algorithms)
        if algorithm in (PRICED, *STRETCHED)
    ]
    return [sentence for sentence in sentences if sentence]


def _stretched(features: Features, algorithm: str) -> str:
    def seen(name: str) -> float:
        return features[f"{algorithm}_{name}"]

    opening, pivots = f"In a short trial, {name_of(algorithm)}", _count(seen("pivots"), "pivot")
    if seen("finished"):
        return f"{opening} solved the problem, in {pivots}."
    if not seen("pivot_work"):
        return ""
    if seen("phase1"):
        standing = "was still looking for a place to start from"
    elif seen("violated"):
        trend = seen("candidates_trend")
        change = "falling" if trend < 1 / NOTABLE_TREND else "not falling"
        standing = (
            f"had {_count(seen('violated'), 'violated limit')} left, and that number was {change}"
        )
    else:
        standing = (
            f"had a feasible plan, with {_count(seen('candidates'), 'way')} left to improve it"
        )
    idle = seen("degenerate")
    wasted = f" Of its later pivots, {idle:.0%} gained nothing." * (idle > NOTABLY_DEGENERATE)
    return f"{opening} made {pivots} without finishing. It {standing}.{wasted}"


def _priced(features: Features) -> str:
    step, simplex = features["interior_work"], STRETCHED[0]
    pivots, work = (features[f"{simplex}_{name}"] for name in ("pivots", "work"))
    pivot = features[f"{simplex}_pivot_work"] or work / max(1, pivots)
    if not (step and pivot):
        return ""
    like = _count(max(1, float(f"{step / pivot:.2g}")), "pivot")
    return (
        f"One step of {name_of(PRICED)} costs about as much here as {like} of "
        f"{name_of(simplex)}. It usually needs 15 to 50 steps."
    )


def _count(number: float, noun: str) -> str:
    return f"{number:,.0f} {noun}{'' if number == 1 else 's'}"
