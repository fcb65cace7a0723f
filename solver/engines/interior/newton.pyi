class NewtonSystem:
    factor_work: float
    solve_work: float
