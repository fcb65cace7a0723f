import subprocess
import sys
from itertools import product

import numpy as np
import pytest
from scipy import optimize, sparse

import recommender
import solver
from tests.solver.adapters import models

FACTORY = {"c": [-3, -5], "A_ub": [[1, 0], [0, 2], [3, 2]], "b_ub": [4, 12, 18]}
SIDES = ("ineqlin", "eqlin", "lower", "upper")


def solved_by(linprog, **arguments):
    def solved(problem):
        found = linprog(**models.in_scipy(problem), **arguments)
        if not found.success:
            assert (found.x, found.fun, found.slack, found.lower.marginals) == (None,) * 4
            return [found.status]
        fields = ["residual"] if problem.integer.any() else ["residual", "marginals"]
        parts = [found[side][field] for side in SIDES for field in fields]
        return [found.status, found.fun, found.x, found.slack, found.con, *parts]

    return solved


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("integer", [False, True])
def test_random_problems_agree_with_scipy(maximize, integer):
    # HiGHS's presolve does not always tell an unbounded problem from an infeasible one.
    theirs = solved_by(optimize.linprog, options={"presolve": False, "mip_rel_gap": 0})
    models.compare(solved_by(solver.linprog), theirs, maximize, integer)


def test_the_result_has_scipys_type_and_fields():
    for arguments in (FACTORY, FACTORY | {"integrality": 1}, FACTORY | {"bounds": (9, None)}):
        ours, theirs = solver.linprog(**arguments), optimize.linprog(**arguments)
        assert type(ours) is type(theirs)
        assert ours.keys() == theirs.keys()


@pytest.mark.parametrize(
    ("method", "used"),
    [
        ("HiGHS", "dual /"),
        ("highs-ipm", "interior /"),
        ("interior-point", "interior /"),
        ("simplex", "revised /"),
        ("exterior", "exterior /"),
        (solver.Combination("revised", "entropy", "lu", "bland"), "revised / entropy / lu / bland"),
        (recommender.solve, "dual /"),
    ],
)
def test_the_method_is_the_one_asked_for(method, used):
    found = solver.linprog(**FACTORY, method=method)
    assert found.fun == -36
    assert used in found.message


def test_options_change_the_combination(capsys):
    options = {"presolve": False, "simplex_dual_edge_weight_strategy": "devex", "disp": True}
    assert solver.linprog(**FACTORY, options=options).success
    assert "forrest-tomlin / devex." in capsys.readouterr().out


@pytest.mark.parametrize("method", ["highs", "highs-ds", "highs-ipm", "simplex"])
def test_limits_give_status_one_and_no_values(method):
    arguments = models.in_scipy(models.knapsack()) | {"integrality": 0, "method": method}
    stopped = solver.linprog(**arguments, options={"maxiter": 2})
    assert (stopped.status, stopped.success, stopped.nit, stopped.x) == (1, False, 2, None)
    stopped = solver.linprog(**arguments, options={"time_limit": 0})
    assert (stopped.status, stopped.fun) == (1, None)
    assert stopped.message.startswith("Time limit reached.")


def test_a_stopped_search_gives_its_plan_and_its_gap():
    arguments = models.in_scipy(models.knapsack())
    for options, status in (({"mip_max_nodes": 1}, 1), ({"mip_rel_gap": 0.2}, 0)):
        found = solver.linprog(**arguments, options=options)
        assert found.status == status
        assert found.mip_dual_bound < found.fun == pytest.approx(arguments["c"] @ found.x)
        assert 0 < found.mip_gap <= 0.2
        assert found.slack.min() >= 0


@pytest.mark.parametrize("kind", [2, 3])
@pytest.mark.parametrize(
    "bounds", [(2.5, 7.5), (2.5, None), (-7.5, -2.5), (None, -2.5), (-2, 3), (2.5, 1e12), (5, 3)]
)
def test_a_semi_continuous_variable_is_zero_or_within_its_bounds(kind, bounds):
    low, high = bounds[0] or -np.inf, bounds[1] or np.inf
    whole = (np.ceil(low), np.floor(high)) if kind == 3 else (low, high)
    for target in (-3e6 - 0.25, -4.25, -1, 0.25, 2, 6.25, 3e6 + 0.25):
        # The least distance from the target.
        found = solver.linprog(
            [0, 1], [[1, -1], [-1, -1]], [target, -target],
            bounds=[bounds, (0, None)], integrality=[kind, 0],
        )  # fmt: skip
        nearest = np.clip(round(target) if kind == 3 else target, *whole) if low <= high else 0
        assert found.fun == pytest.approx(min(abs(target), abs(target - nearest))), target
        assert (len(found.x), len(found.slack), len(found.ineqlin.marginals)) == (2, 2, 2)


def test_every_kind_of_matrix_is_read_and_repeated_entries_add_up():
    repeated = sparse.coo_array(([1, 1, 1, 3, 2], ([0, 1, 1, 2, 2], [0, 1, 1, 0, 1])))
    kinds = [np.array, np.matrix, sparse.csr_matrix, sparse.dok_array, sparse.lil_array]
    with pytest.warns(PendingDeprecationWarning):
        matrices = [repeated, *(kind(np.array(FACTORY["A_ub"])) for kind in kinds)]
    for A_ub, A_eq in product(matrices, ([[1, 1]], sparse.csc_array([[1, 1]]))):
        found = solver.linprog(FACTORY["c"], A_ub, [[4], [12], [18]], A_eq, 7)
        assert (found.fun, found.slack.tolist(), found.con.tolist()) == (-33, [3, 0, 3], [0])
    assert repeated.nnz == 5


def test_sizes_from_1e20_are_infinite():
    found = solver.linprog([1], [[1]], [1e25], bounds=(1, 1e30))
    assert (found.fun, found.slack[0], found.upper.marginals[0]) == (1, 1e25, 0)
    assert solver.linprog([1], bounds=(-1e20, 0)).status == 3


@pytest.mark.parametrize(
    ("change", "error", "cause"),
    [
        ({"c": [1, np.nan]}, ValueError, "c must not contain"),
        ({"c": []}, ValueError, "c must not be empty"),
        ({"c": [1j, 1]}, TypeError, "complex"),
        ({"A_ub": sparse.csr_array([[np.inf, 1]] * 3)}, ValueError, "A_ub must not contain"),
        ({"b_ub": [1, 2, None]}, ValueError, "b_ub must not contain"),
        ({"b_ub": [1, 2, -1e20]}, ValueError, "b_ub asks for a size of 1e20"),
        ({"b_ub": None}, ValueError, "b_ub has 0 values, but A_ub has 3 rows"),
        ({"bounds": (1e25, None)}, ValueError, "bounds asks for a size of 1e20"),
        ({"bounds": "none"}, ValueError, "bounds must be pairs"),
        ({"integrality": [1, 4]}, ValueError, "only 0, 1, 2 and 3"),
        ({"integrality": [1, 0, 1]}, ValueError, "one value or 2"),
        ({"method": "best"}, ValueError, "Unknown solver 'best'; choose from highs"),
        ({"method": recommender.solve, "options": {"maxiter": 5}}, ValueError, "no limit on it"),
    ],
)
def test_faulty_input_is_refused_by_name(change, error, cause):
    with pytest.raises(error, match=cause):
        solver.linprog(**FACTORY | change)


@pytest.mark.parametrize("change", [{"x0": [0, 0]}, {"options": {"time_limit": "soon"}}])
def test_a_warning_points_at_the_callers_line(change):
    with pytest.warns(optimize.OptimizeWarning) as caught:
        assert solver.linprog(**FACTORY | change).success
    assert [one.filename for one in caught] == [__file__]


def test_importing_the_solver_imports_no_library_until_it_is_named():
    program = """
import sys
sys.modules["cvxpy"] = None  # as if it were not installed
import solver
assert not {"pulp", "pyomo", "scipy.optimize", "recommender"} & set(sys.modules)
assert solver.adapters.pulp.PivotLab().available()
solver.adapters.cvxpy
"""
    ended = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert ended.stderr.splitlines()[-1].startswith("ModuleNotFoundError: cvxpy is not")
