from solver.core.matrix import Matrix
from solver.core.watch import Watch
from solver.engines.updates.base import BasisUpdate
from solver.problem import Floats
from solver.result import Basis

class Tableau:
    gain: memoryview
    reduced_costs: Floats
    def __init__(
        self,
        matrix: Matrix,
        cost: Floats,
        lower: Floats,
        upper: Floats,
        update_class: type[BasisUpdate],
        watch: Watch,
    ) -> None: ...
    def set_tolerances(self, primal: float, dual: float, noise: float = 0) -> None: ...
    def restate(self, cost: Floats, lower: Floats, upper: Floats) -> None: ...
    def set_basis(self, places: Basis) -> None: ...
    def places(self) -> Basis: ...
    def dual_values(self, row_factors: Floats, cost_factor: float) -> Floats: ...
    def values(self) -> Floats: ...
