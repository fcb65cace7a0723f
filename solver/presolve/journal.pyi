import numpy as np
from numpy.typing import NDArray

from solver.problem import Floats, Problem
from solver.result import Basis

class Journal:
    size: int
    def undo(
        self, reduced: Problem, kept: NDArray[np.intp], x: Floats, duals: Floats, places: Basis
    ) -> None: ...
    def undo_ray(self, multipliers: Floats, places: Basis) -> None: ...
