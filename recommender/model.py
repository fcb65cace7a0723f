"""The fitted model: fit it, ask it, store it."""

import hashlib
import io
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, fields, is_dataclass
from functools import cache, partial
from types import UnionType
from typing import Any, get_args, get_type_hints

import numpy as np
from numpy.typing import NDArray

from recommender.advice import Advice, Recommendation, Recommendations, explain
from recommender.features import FEATURES, Features, encode
from recommender.history import History
from recommender.profiles import Profiles, estimate, setting_of
from recommender.selector import Ranking, Selector
from recommender.space import COMBINATIONS, NUMBERS, STANDARD_OF, TERMS, Integers, numbers_of
from solver import Combination
from solver.core.threads import one_blas_thread
from solver.problem import Floats
from solver.racing.timing import SOLVER_VERSION

# Raise it when the stored arrays change their meaning.
FORMAT = 3
# A method that has been probed keeps its place unless another of its algorithm is this much faster.
WORTH_A_RESTART = 1.3


class UnloadableModel(ValueError):
    """The bytes are damaged, or come from another version or catalogue. Fit the model again."""


@dataclass(frozen=True, eq=False)
class Model:
    selector: Selector

    @classmethod
    def fit(cls, history: History, machine: str | None = None) -> "Model":
        """Learn from a history; the same history gives the same model.

        Times are predicted for `machine` with the installed solver if the history has such trials,
        and otherwise for the machine and version that most of it comes from. Raises ValueError if
        no trial reached an answer.
        """
        with one_blas_thread():
            return cls.from_profiles(estimate(history.sample()), machine)

    @classmethod
    def from_profiles(cls, profiles: Profiles, machine: str | None = None) -> "Model":
        setting = setting_of(machine or "", SOLVER_VERSION)
        if setting not in profiles.settings:
            settings, places = np.unique(profiles.settings, return_inverse=True)
            setting = settings[np.bincount(places, profiles.weights).argmax()]
        return cls(Selector.fit(profiles, setting))

    def recommend(
        self, features: Features, among: Iterable[Combination] | None = None
    ) -> list[Recommendation]:
        """Every candidate, best first."""
        return _recommendations(self._ranking(features, among))

    def advise(self, features: Features, among: Iterable[Combination] | None = None) -> Advice:
        """The same with the reasons."""
        ranking = self._ranking(features, among)
        return explain(self.selector.profiles, features, ranking, _recommendations(ranking))

    def single_best(self, among: Iterable[Combination] | None = None) -> Combination:
        return COMBINATIONS[self.selector.single_best(numbers_of(among))]

    def line_up(self, features: Features, started: list[Combination]) -> dict[Combination, float]:
        """A combination for each standard one that is `started`, best first, with its seconds."""
        ranking = self._ranking(features, None)
        seconds = np.exp(ranking.logs)
        chosen = []
        for standard in map(NUMBERS.__getitem__, started):
            best = ranking.numbers[STANDARD_OF[ranking.numbers] == STANDARD_OF[standard]][0]
            chosen.append(best if WORTH_A_RESTART * seconds[best] < seconds[standard] else standard)
        return {COMBINATIONS[one]: seconds.item(one) for one in sorted(chosen, key=seconds.item)}

    def rank(self, encoded: Floats, candidates: Integers, remember: bool = True) -> Ranking:
        """With `remember`, trials of this very problem count."""
        return self.selector.rank(encoded, candidates, remember)

    def seconds(self, encoded: Floats, ranking: Ranking) -> Floats:
        return ranking.seconds()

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

    def _ranking(self, features: Features, among: Iterable[Combination] | None) -> Ranking:
        return self.rank(encode([features])[0], numbers_of(among))


def _recommendations(ranking: Ranking) -> list[Recommendation]:
    ordered = [COMBINATIONS[number] for number in ranking.numbers.tolist()]
    rows = zip(ordered, *ranking.seconds().tolist(), strict=True)
    made = map(partial(tuple.__new__, Recommendation), rows)  # twice as quick as calls
    return Recommendations(made)


@cache
def signature() -> str:
    """A digest of all that gives the stored arrays their meaning."""
    scales = [(name, feature.floor) for name, feature in FEATURES.items()]
    return hashlib.sha256(repr((FORMAT, scales, TERMS, COMBINATIONS)).encode()).hexdigest()


def _flatten(part: Any, path: str) -> Iterator[tuple[str, NDArray]]:
    if part is None:
        return
    if not is_dataclass(part):
        yield path, part
        return
    for field in fields(part):
        yield from _flatten(getattr(part, field.name), f"{path}.{field.name}")


def _assemble(kind: Any, arrays: Mapping[str, NDArray], path: str) -> Any:
    if isinstance(kind, UnionType):  # a part that may be absent
        is_stored = any(name.startswith(f"{path}.") for name in arrays)
        return _assemble(get_args(kind)[0], arrays, path) if is_stored else None
    if not (isinstance(kind, type) and is_dataclass(kind)):
        return arrays[path]
    hints = get_type_hints(kind).items()
    return kind(**{name: _assemble(hint, arrays, f"{path}.{name}") for name, hint in hints})
