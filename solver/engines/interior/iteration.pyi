from solver.core.watch import Watch
from solver.engines.interior.newton import NewtonSystem
from solver.problem import Floats, Indices

class Point:
    x: Floats
    y: Floats
    slack: Floats
    z: Floats

class Barrier:
    at: Point
    best: Point
    error: float
    objective: float
    objective_gap: float
    primal_error: float
    owner: Indices
    side: Floats
    def __init__(
        self, system: NewtonSystem, b: Floats, c: Floats, lower: Floats, upper: Floats, watch: Watch
    ) -> None: ...
    def run(self) -> None: ...
