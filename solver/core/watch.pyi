from collections.abc import Callable

class Stopped(Exception): ...

class Watch:
    iterations: int
    phase1_iterations: int
    safeguard_iterations: int
    update_seconds: float
    pivoting_seconds: float
    trace: list[tuple[int, float]]
    safeguarding: bool
    def __init__(
        self,
        seconds: float,
        iterations: int,
        memory: float,
        cancelled: Callable[[], bool] | None,
        trace: bool,
    ) -> None: ...
    def claim(self, size: float) -> None: ...
    def release(self) -> None: ...
