"""The fitted model: fit it, ask it, store it."""

import hashlib
import io
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, fields, is_dataclass
from functools import cache
from typing import Any, get_type_hints

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

from recommender.advice import Advice, Recommendation, explain
from recommender.duration import Duration
from recommender.features import FEATURES, Features, encode
from recommender.history import History
from recommender.profiles import Profiles, estimate, setting_of
from recommender.selector import Ranking, Selector
from recommender.space import COMBINATIONS, TERMS, numbers_of
from solver import Combination
from solver.problem import Floats
from solver.racing.timing import SOLVER_VERSION

# Raise it when the stored arrays change their meaning.
FORMAT = 1
# A normal error needs 1.28 to hold four times in five; on unseen families the errors are larger.
RANGE_DEVIATIONS = 1.6
UNLIKE_SPREAD = 1.0


class UnloadableModel(ValueError):
    """The bytes are damaged, or come from another version or catalogue. Fit the model again."""


@dataclass(frozen=True, eq=False)
class Model:
    selector: Selector
    duration: Duration

    @classmethod
    def fit(cls, history: History, machine: str | None = None) -> "Model":
        """Learn from a history; the same history gives the same model.

        Times are predicted for `machine` with the installed solver if the history has such trials,
        and otherwise for the machine and version that most of it comes from. Raises ValueError if
        no trial reached an answer.
        """
        with threadpool_limits(1):
            return cls.from_profiles(estimate(history.sample()), machine)

    @classmethod
    def from_profiles(cls, profiles: Profiles, machine: str | None = None) -> "Model":
        selector = Selector.fit(profiles)
        setting = setting_of(machine or "", SOLVER_VERSION)
        if setting not in profiles.settings:
            settings, places = np.unique(profiles.settings, return_inverse=True)
            setting = settings[np.bincount(places, profiles.weights).argmax()]
        duration = Duration.fit(profiles, selector.known_features, selector.references, setting)
        return cls(selector, duration)

    def recommend(
        self, features: Features, among: Iterable[Combination] | None = None
    ) -> list[Recommendation]:
        """Every candidate, best first."""
        encoded = encode([features])[0]
        return self._recommendations(encoded, self.selector.rank(encoded, numbers_of(among)))

    def advise(self, features: Features, among: Iterable[Combination] | None = None) -> Advice:
        """The same with the reasons."""
        encoded = encode([features])[0]
        ranking = self.selector.rank(encoded, numbers_of(among))
        return explain(self.selector, features, ranking, self._recommendations(encoded, ranking))

    def single_best(self, among: Iterable[Combination] | None = None) -> Combination:
        return COMBINATIONS[self.selector.single_best(numbers_of(among))]

    def to_bytes(self) -> bytes:
        """Plain arrays, without pickle. They hold the keys of the history's problems."""
        file = io.BytesIO()
        arrays: dict[str, Any] = {"signature": signature(), **dict(_flatten(self, ""))}
        np.savez_compressed(file, **arrays)
        return file.getvalue()

    @classmethod
    def from_bytes(cls, data: bytes | memoryview) -> "Model":
        try:
            with np.load(io.BytesIO(data), allow_pickle=False) as arrays:
                if arrays["signature"] == signature():
                    return _assemble(cls, arrays, "")
        # NumPy, zipfile and zlib each have several ways to refuse damaged bytes.
        except Exception as error:
            raise UnloadableModel(f"the stored model is damaged: {error}") from error
        raise UnloadableModel("the stored model was made for other methods or features")

    def seconds(self, encoded: Floats, ranking: Ranking) -> Floats:
        """Three rows in the ranking's order: the predicted time, and the ends of its range."""
        level, spread = 0.0, 0.0
        if not len(ranking.remembered):
            level, spread = self.duration.predict(self.selector.fill(encoded))
        spread = np.hypot(spread, UNLIKE_SPREAD * ranking.unlike)
        logs = level + ranking.logs[ranking.numbers]
        margins = RANGE_DEVIATIONS * np.hypot(spread, ranking.spreads[ranking.numbers])
        return np.exp([logs, logs - margins, logs + margins])

    def _recommendations(self, encoded: Floats, ranking: Ranking) -> list[Recommendation]:
        ordered = [COMBINATIONS[number] for number in ranking.numbers.tolist()]
        return list(map(Recommendation, ordered, *self.seconds(encoded, ranking).tolist()))


@cache
def signature() -> str:
    """A digest of all that gives the stored arrays their meaning."""
    scales = [(name, feature.floor) for name, feature in FEATURES.items()]
    return hashlib.sha256(repr((FORMAT, scales, TERMS, COMBINATIONS)).encode()).hexdigest()


def _flatten(part: Any, path: str) -> Iterator[tuple[str, NDArray]]:
    if not is_dataclass(part):
        yield path, part
        return
    for field in fields(part):
        yield from _flatten(getattr(part, field.name), f"{path}.{field.name}")


def _assemble(kind: Any, arrays: Mapping[str, NDArray], path: str) -> Any:
    if not (isinstance(kind, type) and is_dataclass(kind)):
        return arrays[path]
    hints = get_type_hints(kind).items()
    return kind(**{name: _assemble(hint, arrays, f"{path}.{name}") for name, hint in hints})
