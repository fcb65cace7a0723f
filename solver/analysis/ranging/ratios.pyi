import numpy as np
from numpy.typing import NDArray

from solver.core.matrix import Matrix
from solver.core.watch import Watch
from solver.problem import Floats

class Ratios:
    regular: bool
    def __init__(self, matrix: Matrix, basic: NDArray[np.int32], watch: Watch) -> None: ...
    def move_bounds(self, rows: NDArray[np.int32], room: Floats, steps: Floats) -> None: ...
    def move_costs(self, room: Floats, steps: Floats) -> None: ...
