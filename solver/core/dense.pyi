from solver.core.matrix import Matrix
from solver.core.watch import Watch
from solver.problem import Floats

class DenseMatrix(Matrix):
    def __init__(
        self, matrix: Floats, row_factors: Floats, column_factors: Floats, watch: Watch
    ) -> None: ...
