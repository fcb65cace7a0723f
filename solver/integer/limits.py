"""What may end a search before it has an answer."""

from collections.abc import Callable
from dataclasses import dataclass
from time import perf_counter

from solver.result import Status


@dataclass
class Limits:
    """One set for all the stages of a search. `deadline` is on the clock of `perf_counter`."""

    deadline: float
    nodes: float
    memory: int
    gap: float
    asks_to_stop: Callable[[], bool] | None
    cancelled_at: float | None = None

    @property
    def seconds(self) -> float:
        return max(0.0, self.deadline - perf_counter())

    def is_cancelled(self) -> bool:
        """The caller may say so only once, so it is remembered."""
        if self.cancelled_at is None and self.asks_to_stop and self.asks_to_stop():
            self.cancelled_at = perf_counter()
        return self.cancelled_at is not None

    def reached(self) -> Status | None:
        if self.is_cancelled():
            return Status.CANCELLED
        return None if self.seconds else Status.TIME_LIMIT
