import numpy as np
from numpy.typing import NDArray

from solver.core.watch import Watch

class Tree:
    order: NDArray[np.int32]
    parent: NDArray[np.int32]
    counts: NDArray[np.int32]
    def __init__(
        self,
        start: NDArray[np.int32],
        index: NDArray[np.int32],
        order: NDArray[np.int32],
        watch: Watch,
    ) -> None: ...
