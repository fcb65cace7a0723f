from solver.core.watch import Watch
from solver.engines.interior.symbolic import Tree

class Supernodes:
    branches: int
    trunks: int
    factor_work: float
    solve_work: float
    def __init__(self, tree: Tree, watch: Watch) -> None: ...
