from solver import problem

class Matrix:
    rows: int
    columns: int

class SparseMatrix(Matrix):
    def __init__(
        self, matrix: problem.Matrix, row_factors: problem.Floats, column_factors: problem.Floats
    ) -> None: ...

class DenseMatrix(Matrix):
    def __init__(
        self, matrix: problem.Floats, row_factors: problem.Floats, column_factors: problem.Floats
    ) -> None: ...
