from solver.core.matrix import Matrix
from solver.core.watch import Watch
from solver.engines.simplex.tableau import Tableau
from solver.problem import Floats, Indices

def independent(square: Matrix, watch: Watch) -> tuple[Indices, Indices]: ...

class Crossover:
    def __init__(self, tableau: Tableau) -> None: ...
    def run(
        self, values: Floats, reduced_costs: Floats, order: Indices, most_work: float
    ) -> bool: ...
