from solver.core.watch import Watch
from solver.engines.interior.newton import NewtonSystem
from solver.problem import Floats, Indices

class DenseSystem(NewtonSystem):
    def __init__(
        self,
        array: Floats,
        row_factors: Floats,
        column_factors: Floats,
        variables: Indices,
        watch: Watch,
    ) -> None: ...
