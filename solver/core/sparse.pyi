from solver import problem
from solver.core.matrix import Matrix

class SparseMatrix(Matrix):
    def __init__(
        self, matrix: problem.Matrix, row_factors: problem.Floats, column_factors: problem.Floats
    ) -> None: ...
