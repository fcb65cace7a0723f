from solver.problem import Problem
from solver.result import Basis

def crash(problem: Problem, keep_duals: bool = False) -> Basis: ...
