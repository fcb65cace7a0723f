"""What only larger problems reach: several cores, nested dissection, tall shapes, flat faces."""

import itertools
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

import solver
from solver import generators
from solver.core.sparse import SparseMatrix
from solver.core.watch import Stopped, Watch
from solver.engines.interior import engine, graph
from solver.engines.interior.analysis import best_layout, dissected
from solver.engines.interior.crossover import independent
from solver.engines.interior.supernodes import Supernodes
from solver.result import VariableStatus
from solver.solving.attempt import Attempt
from solver.solving.preparation import Prepared
from solver.solving.single import conclude
from tests.solver.interior.test_interior import INTERIOR, assert_own_optimum, with_full_columns
from tests.solver.samples import packing, unlimited


def cube(side):
    """The edges of a grid in three dimensions, as columns."""
    path = sparse.eye_array(side, side - 1) + sparse.eye_array(side, side - 1, k=-1)
    same, square = sparse.eye_array(side), sparse.eye_array(side**2)
    parts = [(path, square), (same, sparse.kron(path, same)), (square, path)]
    return sparse.hstack([sparse.kron(*part) for part in parts], format="csc")


def matching(side):
    edges = cube(side)
    gains = np.random.default_rng(0).integers(1, 100, edges.shape[1])
    return solver.Problem.from_arrays(gains, edges, row_upper=1, maximize=True)


def on_cores(problem, cores, cancelled=None):
    """More than the machine may have, which `solve` would not start."""
    watch = Watch(np.inf, 2**62, 4 << 30, cancelled, True)
    watch.cores = cores
    return conclude(Attempt(Prepared(problem), INTERIOR, watch, may_rescue=False)), watch.trace


@pytest.mark.parametrize(
    "problem",
    [matching(20), with_full_columns(generators.set_covering(700), 40), packing(1, 700, 600, 1)],
    ids=["grid", "kept columns", "dense"],
)
def test_any_number_of_cores_follows_the_very_same_path(problem):
    (alone, path), (together, other) = on_cores(problem, 1), on_cores(problem, 3)
    assert (alone.status, alone.safeguard_iterations) == ("optimal", 0)
    assert path == other
    assert (alone.objective, alone.iterations) == (together.objective, together.iterations)


def test_that_grid_has_work_for_several_cores():
    blocks = Supernodes(best_layout(cube(20), unlimited()).tree, unlimited())
    assert min(blocks.branches, blocks.trunks) > 3
    assert min(blocks.factor_work, blocks.solve_work) > 1e6


def test_a_cancel_stops_all_the_cores():
    asked = itertools.count()
    result, _ = on_cores(matching(24), 3, cancelled=lambda: next(asked) > 12)
    assert result.status == "cancelled"


def test_cores_must_be_one_or_more():
    assert solver.solve(matching(4), INTERIOR, cores=64).status == "optimal"
    with pytest.raises(ValueError, match="cores must be one or more"):
        solver.solve(matching(4), INTERIOR, cores=0)


def test_nested_dissection_is_taken_where_it_is_less_work():
    by_degree = best_layout(cube(26), unlimited())
    chosen = dissected(by_degree, unlimited())
    assert sorted(chosen.tree.order) == list(range(26**3))
    assert chosen.operations < 0.9 * by_degree.operations
    small = best_layout(cube(6), unlimited())
    assert dissected(small, unlimited()) is small


def test_a_cancel_ends_the_process_of_nested_dissection(monkeypatch):
    started = []

    class Noted(subprocess.Popen):
        def __enter__(self):
            started.append(self)
            return self

    monkeypatch.setattr(graph.subprocess, "Popen", Noted)
    watch = Watch(np.inf, 0, 4 << 30, lambda: bool(started), False)
    with pytest.raises(Stopped, match="cancelled"):
        dissected(best_layout(cube(26), watch), watch)
    assert started[0].returncode != 0


def test_a_tall_problem_is_ordered_by_its_columns():
    rng, rows, columns = np.random.default_rng(0), 6000, 150
    chosen = np.array([rng.choice(columns, 3, replace=False) for _ in range(rows)])
    matrix = sparse.csr_array((np.ones(3 * rows), chosen.ravel(), 3 * np.arange(rows + 1)))
    problem = solver.Problem.from_arrays(rng.integers(1, 9, columns), matrix, row_lower=1)
    layout = best_layout(problem.A, unlimited())
    assert len(layout.graph.core) < 2 * columns
    assert layout.entries <= 4 * rows + columns**2
    assert_own_optimum(problem, INTERIOR)


@pytest.mark.parametrize("seed", range(4))
def test_the_crossover_on_the_dual_leaves_the_simplex_nothing_to_do(seed, monkeypatch):
    """With every kind of bound and row, and ties in both the plan and the prices."""
    rng, rows, columns, pivots = np.random.default_rng(seed), 1200, 40, []
    matrix = rng.integers(-2, 3, (rows, columns)) * (rng.random((rows, columns)) < 0.1)
    x = rng.integers(-2, 3, columns)
    rooms = rng.choice([0, 1, 3, np.inf], (2, rows), p=[0.012, 0.3, 0.3, 0.388])
    ranges = rng.choice([0, 1, 2, np.inf], (2, columns))
    ends = matrix @ x - rooms[0], matrix @ x + rooms[1], x - ranges[0], x + ranges[1]
    problem = solver.Problem.from_arrays(rng.integers(-1, 2, columns), matrix, *ends)
    run = engine._Finisher.run

    def counted(simplex, *given, **named):
        before, ending = simplex.watch.iterations, run(simplex, *given, **named)
        pivots.append((simplex.scaled.problem.rows, simplex.watch.iterations - before))
        return ending

    monkeypatch.setattr(engine._Finisher, "run", counted)
    assert_own_optimum(problem, solver.Combination("interior"))
    assert pivots == [(columns, 0), (rows, 0)]


def test_a_flat_optimal_face_is_searched_by_the_primal_algorithm(monkeypatch):
    searched, search = [], engine.InteriorEngine._on_the_face
    monkeypatch.setattr(
        engine.InteriorEngine, "_on_the_face", lambda *given: searched.append(1) or search(*given)
    )
    problem = generators.transport(30)
    assert_own_optimum(replace(problem, c=(problem.c > 100).astype(float)), INTERIOR)
    assert searched


def test_a_second_path_spares_the_pushes_across_a_large_optimal_face(monkeypatch):
    problem = generators.sensors(250)
    short = solver.solve(problem, INTERIOR)
    monkeypatch.setattr(engine, "LEAST_PATH_WORK", np.inf)
    long = solver.solve(problem, INTERIOR)
    assert short.objective == pytest.approx(long.objective) and not short.safeguard_iterations
    assert short.interior_iterations > long.interior_iterations
    assert 5 * short.crossover_iterations < long.crossover_iterations


def test_elimination_finds_the_rank_among_many_negligible_columns():
    """They come first in each search for a pivot, until they are set aside."""
    size, rng = 400, np.random.default_rng(0)
    ring = 2 * np.eye(size) + np.roll(np.eye(size), 1, 0) + 0.5 * np.roll(np.eye(size), 3, 0)
    dust = 1e-13 * (np.eye(size) + np.roll(np.eye(size), 1, 0))[:, rng.permutation(size)]
    square = sparse.csc_array(np.block([[ring, dust], [np.zeros((size, 2 * size))]]))
    rows, columns = independent(SparseMatrix(square, *np.ones((2, 2 * size))), unlimited())
    assert sorted(rows) == sorted(columns) == list(range(size))


@pytest.mark.parametrize("diagonal", [30, 3], ids=["deferred", "they grow if deferred"])
def test_a_basis_with_a_few_full_columns_is_factorized_rightly(diagonal):
    """With as many equations as variables, there is only one plan."""
    size, rng = 1500, np.random.default_rng(0)
    ring = sparse.diags_array([-1.0, diagonal, 1.0], offsets=[-2, 0, 1], shape=(size, size))
    matrix = sparse.hstack([ring.tocsc()[:, 3:], rng.uniform(1, 2, (size, 3))], format="csc")
    x = rng.uniform(1, 2, size)
    problem = solver.Problem.from_arrays(np.ones(size), matrix, matrix @ x, matrix @ x)
    basis = np.repeat([VariableStatus.BASIC, VariableStatus.AT_LOWER], size)
    result = solver.solve(problem, time_limit=20, basis=basis)
    assert (result.iterations, result.proof) == (0, "floating-point")
    assert result.x == pytest.approx(x)


def test_a_solve_that_is_stopped_after_the_path_still_gives_its_objective():
    problem = generators.assignment(40)
    problem = replace(problem, c=problem.c // 300, constant=7.0, maximize=True)
    whole = solver.solve(problem, INTERIOR)
    assert whole.estimate is None and whole.crossover_iterations
    stopped = solver.solve(problem, INTERIOR, iteration_limit=whole.interior_iterations)
    assert (stopped.status, stopped.objective, stopped.proof) == ("iteration_limit", None, None)
    assert stopped.estimate.objective == pytest.approx(whole.objective)
    assert stopped.estimate.gap < 1e-6 and "not proved" in stopped.warnings[0]
    assert solver.solve(problem, INTERIOR, iteration_limit=2).estimate is None
