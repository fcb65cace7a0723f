from enum import IntEnum

from solver.engines.rules.base import PivotingRule
from solver.engines.simplex.tableau import Tableau

class Exit(IntEnum):
    OPTIMAL = 0
    INFEASIBLE = 1
    UNBOUNDED = 2
    UNFINISHED = 3
    FAILED = 4
    REBUILD = 5

class Algorithm:
    chooses_rows: bool
    ray: memoryview
    phase1: bool
    has_other_bounds: bool
    degenerate: float
    column_entries: float
    row_entries: float
    solve_work: float
    def __init__(self, tableau: Tableau, rule_class: type[PivotingRule]) -> None: ...
    def resume(self) -> Exit: ...
    def run(self, nearly_done: bool) -> Exit: ...
