import numpy as np
from numpy.typing import NDArray

from solver.core.watch import Watch

def minimum_degree(
    start: NDArray[np.int32], index: NDArray[np.int32], by_fill: bool, crowded: float, watch: Watch
) -> NDArray[np.int32]: ...
