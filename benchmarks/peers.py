"""Other solvers, each on one thread and timed without reading the problem."""

import ctypes
import ctypes.util
from dataclasses import dataclass
from functools import cache
from time import perf_counter
from typing import Any

import highspy
import numpy as np
import swiglpk as glpk
from scipy import sparse

import solver

PRIMAL_WITHOUT_PRESOLVE: dict[str, Any] = {"simplex_strategy": 4, "presolve": "off"}
GLPK_STATUSES = {
    glpk.GLP_OPT: "optimal",
    glpk.GLP_NOFEAS: "infeasible",
    glpk.GLP_UNBND: "unbounded",
}
CLP_STATUSES = {0: "optimal", 1: "infeasible", 2: "unbounded"}


@dataclass(frozen=True)
class Timing:
    status: str
    objective: float | None
    seconds: float
    iterations: int


def ours(
    problem: solver.Problem, time_limit: float, combination: solver.Combination | None = None
) -> Timing:
    started = perf_counter()
    result = solver.solve(problem, combination, time_limit)
    return Timing(result.status, result.objective, perf_counter() - started, result.iterations)


def loaded_highs(problem: solver.Problem, **options: Any) -> highspy.Highs:
    matrix = sparse.csc_array(problem.A)
    model = highspy.HighsLp()
    model.num_row_, model.num_col_ = problem.rows, problem.columns
    model.col_cost_, model.offset_ = problem.c, problem.constant
    model.col_lower_, model.col_upper_ = problem.lower, problem.upper
    model.row_lower_, model.row_upper_ = problem.row_lower, problem.row_upper
    model.a_matrix_.start_, model.a_matrix_.index_ = matrix.indptr, matrix.indices
    model.a_matrix_.value_ = matrix.data
    model.sense_ = highspy.ObjSense.kMaximize if problem.maximize else highspy.ObjSense.kMinimize
    # Its pool of threads is global, and it refuses to run with another count than the pool's.
    highspy.Highs.resetGlobalScheduler(True)
    peer = highspy.Highs()
    defaults = {"output_flag": False, "solver": "simplex", "threads": 1}
    for name, value in {**defaults, **options}.items():
        peer.setOptionValue(name, value)
    peer.passModel(model)
    return peer


def highs(problem: solver.Problem, time_limit: float = np.inf, **options: Any) -> Timing:
    peer = loaded_highs(problem, time_limit=float(time_limit), **options)
    started = perf_counter()
    peer.run()
    seconds = perf_counter() - started
    status = peer.modelStatusToString(peer.getModelStatus()).lower()
    info = peer.getInfo()
    objective = info.objective_function_value if status == "optimal" else None
    return Timing(status, objective, seconds, info.simplex_iteration_count)


def gnu(problem: solver.Problem, time_limit: float) -> Timing:
    """GLPK as its `glpsol` command runs it: presolve, scaling, a crash basis, primal simplex."""
    glpk.glp_term_out(glpk.GLP_OFF)
    model = glpk.glp_create_prob()
    glpk.glp_set_obj_dir(model, glpk.GLP_MAX if problem.maximize else glpk.GLP_MIN)
    glpk.glp_add_rows(model, problem.rows)
    glpk.glp_add_cols(model, problem.columns)
    for set_bounds, lowers, uppers in (
        (glpk.glp_set_row_bnds, problem.row_lower, problem.row_upper),
        (glpk.glp_set_col_bnds, problem.lower, problem.upper),
    ):
        for index, (lower, upper) in enumerate(zip(lowers, uppers, strict=True), 1):
            set_bounds(model, index, _glpk_kind(lower, upper), lower, upper)
    for index, cost in enumerate([problem.constant, *problem.c]):
        glpk.glp_set_obj_coef(model, index, cost)
    entries = sparse.coo_array(problem.A)
    arrays = [kind(entries.nnz + 1) for kind in (glpk.intArray, glpk.intArray, glpk.doubleArray)]
    for array, values in zip(arrays, (entries.row + 1, entries.col + 1, entries.data), strict=True):
        for index, value in enumerate(values.tolist(), 1):
            array[index] = value
    glpk.glp_load_matrix(model, entries.nnz, *arrays)
    settings = glpk.glp_smcp()
    glpk.glp_init_smcp(settings)
    settings.presolve, settings.tm_lim = glpk.GLP_ON, int(1000 * time_limit)
    started = perf_counter()
    code = glpk.glp_simplex(model, settings)
    seconds = perf_counter() - started
    outcome = glpk.GLP_NOFEAS if code == glpk.GLP_ENOPFS else glpk.glp_get_status(model)
    status = GLPK_STATUSES.get(outcome, "unsolved")
    objective = glpk.glp_get_obj_val(model) if status == "optimal" else None
    iterations = glpk.glp_get_it_cnt(model)
    glpk.glp_delete_prob(model)
    return Timing(status, objective, seconds, iterations)


def _glpk_kind(lower: float, upper: float) -> int:
    if lower == upper:
        return glpk.GLP_FX
    kinds = [[glpk.GLP_FR, glpk.GLP_UP], [glpk.GLP_LO, glpk.GLP_DB]]
    return kinds[int(np.isfinite(lower))][int(np.isfinite(upper))]


@cache
def clp_library() -> ctypes.CDLL | None:
    """The library behind Debian's `coinor-clp`, whose command prints times only to 10 ms."""
    name = ctypes.util.find_library("Clp")
    return ctypes.CDLL(name) if name else None


def clp(problem: solver.Problem, time_limit: float) -> Timing:
    """CLP with presolve and its own choice of method, as its command runs it."""
    library = clp_library()
    if library is None:
        raise RuntimeError("CLP is not installed")
    library.Clp_newModel.restype = ctypes.c_void_p
    library.Clp_objectiveValue.restype = ctypes.c_double
    model = ctypes.c_void_p(library.Clp_newModel())
    matrix = sparse.csc_array(problem.A)
    arrays = [matrix.indptr, matrix.indices, matrix.data, problem.lower, problem.upper, problem.c]
    arrays += [problem.row_lower, problem.row_upper]
    library.Clp_setLogLevel(model, 0)
    library.Clp_loadProblem(model, problem.columns, problem.rows, *(one.ctypes for one in arrays))
    library.Clp_setOptimizationDirection(model, ctypes.c_double(-1 if problem.maximize else 1))
    library.Clp_setMaximumSeconds(model, ctypes.c_double(time_limit))
    started = perf_counter()
    library.Clp_initialSolve(model)
    seconds = perf_counter() - started
    status = CLP_STATUSES.get(library.Clp_status(model), "unsolved")
    value = library.Clp_objectiveValue(model) + problem.constant
    iterations = library.Clp_numberIterations(model)
    library.Clp_deleteModel(model)
    return Timing(status, value if status == "optimal" else None, seconds, iterations)
