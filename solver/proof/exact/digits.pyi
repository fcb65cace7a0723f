import numpy as np

from solver.core.watch import Watch
from solver.proof.exact.modular import Elimination

def lift(
    elimination: Elimination,
    transposed: bool,
    matrix: np.ndarray,
    residual: np.ndarray,
    digits: np.ndarray,
    watch: Watch,
) -> None: ...
