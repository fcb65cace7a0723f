from solver.core.matrix import Matrix
from solver.core.watch import Watch
from solver.problem import Floats
from solver.result import Basis
from solver.updates.base import BasisUpdate

class Tableau:
    duals: memoryview
    gain: memoryview
    def __init__(
        self,
        matrix: Matrix,
        cost: Floats,
        lower: Floats,
        upper: Floats,
        update_class: type[BasisUpdate],
        watch: Watch,
    ) -> None: ...
    def set_tolerances(self, primal: float, dual: float) -> None: ...
    def set_basis(self, places: Basis) -> None: ...
    def places(self) -> Basis: ...
    def values(self) -> Floats: ...
