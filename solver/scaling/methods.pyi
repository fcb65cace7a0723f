from solver.core.watch import Watch
from solver.problem import Floats, Matrix, Problem

def in_units(
    problem: Problem, rows: Floats, columns: Floats
) -> tuple[float, Floats, Floats, Floats]: ...

class Scaling:
    repeats: bool
    def factors(self, matrix: Matrix, watch: Watch | None = None) -> tuple[Floats, Floats]: ...
