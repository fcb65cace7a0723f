from typing import Any

from solver.simplex.algorithm import Algorithm

class Exterior(Algorithm):
    speed: memoryview
    pushing: bool
    ratio_test: Any
