from solver.engines.simplex.tableau import Tableau

class PivotingRule:
    def __init__(self, tableau: Tableau, candidates: int) -> None: ...
