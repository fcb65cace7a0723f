import numpy as np
from numpy.typing import NDArray

from solver.presolve.journal import Journal
from solver.problem import Floats, Problem

def reduce(
    problem: Problem,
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
