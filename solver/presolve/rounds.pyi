import numpy as np
from numpy.typing import NDArray

from solver.core.watch import Watch
from solver.presolve.journal import Journal
from solver.problem import Floats, Problem

def reduce(
    problem: Problem,
    watch: Watch,
) -> (
    tuple[
        Journal,
        NDArray[np.intp],
        tuple[Floats, NDArray[np.int32], NDArray[np.int32]],
        Floats,
        Floats,
        Floats,
        float,
        dict[int, float],
    ]
    | None
): ...
