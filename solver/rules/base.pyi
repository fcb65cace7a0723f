from solver.simplex.tableau import Tableau

class PivotingRule:
    def __init__(self, tableau: Tableau, candidates: int) -> None: ...
