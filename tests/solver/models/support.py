import numpy as np

ARRAYS = ("c", "row_lower", "row_upper", "lower", "upper", "integer", "constant", "maximize")


def same(first, second):
    return (
        first.A.shape == second.A.shape
        and not (first.A != second.A).sum()
        and all(np.array_equal(getattr(first, name), getattr(second, name)) for name in ARRAYS)
    )
