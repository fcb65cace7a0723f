from typing import Any

import numpy as np
from numpy.typing import NDArray

from solver.core.watch import Watch
from solver.engines.interior.newton import NewtonSystem
from solver.problem import Indices, Matrix

def graph_of(
    matrix: Matrix, by_row: Matrix, kept: NDArray[np.uint8], watch: Watch
) -> tuple[NDArray[np.int32], NDArray[np.int32]]: ...

class SparseSystem(NewtonSystem):
    def __init__(self, matrix: Matrix, columns: Indices, layout: Any, watch: Watch) -> None: ...
