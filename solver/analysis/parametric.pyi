from solver.engines.simplex.tableau import Tableau

class Walk:
    shift: float
    room: float
    distance: float
    def __init__(self, tableau: Tableau, variable: int, way: float, reach: float) -> None: ...
    def to_next_corner(self) -> bool: ...
