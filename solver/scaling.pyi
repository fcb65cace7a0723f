from solver.core.watch import Watch
from solver.problem import Floats, Matrix

class Scaling:
    repeats: bool
    def factors(self, matrix: Matrix, watch: Watch | None = None) -> tuple[Floats, Floats]: ...
