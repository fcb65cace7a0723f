from typing import Any

from solver.engines.simplex.algorithm import Algorithm

class Exterior(Algorithm):
    speed: memoryview
    pushing: bool
    ratio_test: Any
