import numpy as np
from numpy.typing import NDArray

from solver.core.matrix import Matrix
from solver.core.watch import Watch
from solver.problem import Floats

class Factors:
    regular: bool
    def __init__(
        self, matrix: Matrix, basic: NDArray[np.int32], dense: bool, watch: Watch
    ) -> None: ...
    def solve(self, given: Floats, transposed: bool) -> Floats: ...
