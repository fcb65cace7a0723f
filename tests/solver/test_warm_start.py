"""Solves from a basis, which keep their scaling and factors from one to the next."""

import gc
import pickle
import weakref
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

import solver
from solver import Combination, Status, generators
from tests.solver.proof.awkward import typed
from tests.solver.samples import factory, mixed, packing

METHODS = [
    None,
    Combination("dual", "geometric-mean", "pfi", "devex"),
    Combination("revised", "none", "mpfi", "bland"),
    Combination("revised", "entropy", "lu", "queue"),
    Combination("exterior", "ibm-mpsx", "forrest-tomlin", "steepest-edge"),
    Combination("interior"),
]


def changed(problem, first, rng):
    """One number changed, or put back to what it was at `first`."""
    field = rng.choice(["c", "lower", "upper", "row_lower", "row_upper"])
    numbers = getattr(problem, field).copy()
    place = rng.integers(len(numbers))
    far = 1e12 if field.endswith("upper") else -1e12
    others = [-numbers[place]] if field == "c" else [far, far * np.inf]
    moved = np.nan_to_num(numbers[place], posinf=0, neginf=0) + rng.choice([-2, -0.1, 0.3, 1])
    numbers[place] = rng.choice([*typed(np.array([moved, moved]), 6), *others])
    return replace(problem, **{field: numbers if rng.random() < 0.6 else getattr(first, field)})


def capped(problem, result, column):
    upper = problem.upper.copy()
    upper[column] = round(result.x[column] / 2, 3)
    return replace(problem, upper=upper)


def kept_for(result):
    return None if result.basis is None else result.basis.warm_start


@pytest.mark.parametrize("combination", METHODS, ids=str)
def test_a_chain_of_changes_agrees_with_exact_solves_from_scratch(combination):
    rng, seen, resumed = np.random.default_rng(7), set(), 0
    for seed in range(12):
        problem = first = mixed(seed, spread=2 * (seed % 2))
        basis = solver.solve(problem, combination).basis
        for _ in range(15):
            problem = changed(problem, first, rng)
            kept = getattr(basis, "warm_start", None)
            engine = kept and kept.engine
            result = solver.solve(problem, combination, basis=basis, rescue=False)
            truth = solver.solve(problem, exact=True)
            assert result.status == truth.status, seed
            if truth.status is Status.OPTIMAL:
                assert result.objective == pytest.approx(truth.objective, rel=1e-12, abs=1e-9)
            resumed += bool(engine and kept.engine is engine)
            basis = basis if result.basis is None else result.basis
            seen.add(result.status)
    assert seen == {Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED}
    assert resumed > 100


def test_a_chain_scales_once():
    problem = generators.staircase(200)
    first = solver.solve(problem)
    results = [solver.solve(problem, basis=first.basis)]
    for column in np.flatnonzero(first.x > 0.1)[:20]:
        results.append(solver.solve(capped(problem, first, column), basis=results[-1].basis))
    assert sum(result.iterations for result in results) > 20
    assert results[0].seconds.scaling > 0
    assert not any(result.seconds.scaling for result in results[1:])
    assert kept_for(results[0]) is kept_for(results[-1])


def test_what_ifs_from_one_basis_do_not_depend_on_each_other():
    problem = packing(3)
    first = solver.solve(problem)
    variants = [capped(problem, first, column) for column in np.flatnonzero(first.x)]
    alone = [solver.solve(one, basis=first.basis.copy()) for one in variants]
    together = [solver.solve(one, basis=first.basis) for one in reversed(variants)][::-1]
    assert len({id(kept_for(one).scaled.row_factors) for one in together}) == 1
    for one, other in zip(alone, together, strict=True):
        assert (one.iterations, one.objective) == (other.iterations, other.objective)


@pytest.mark.parametrize("dense", [False, True])
def test_arrays_that_were_changed_in_place_are_noticed(dense):
    problem = packing(1, rows=100, columns=100, share=0.9 if dense else 0.1)
    assert problem.is_dense == dense
    result = solver.solve(problem, basis=solver.solve(problem).basis)
    for numbers in (problem.row_upper, problem.c, problem.A if dense else problem.A.data):
        before = result.objective
        numbers *= 1.5
        result = solver.solve(problem, basis=result.basis)
        assert result.objective == pytest.approx(solver.solve(problem).objective, rel=1e-12)
        assert result.objective != pytest.approx(before)


def test_an_equal_matrix_in_a_new_problem_uses_what_was_kept():
    result = solver.solve(factory(), basis=solver.solve(factory()).basis)
    again = solver.solve(factory(cost_unit=1e9), basis=result.basis)
    assert again.objective == 36e9
    assert kept_for(again) is kept_for(result) is not None


@pytest.mark.parametrize(
    "limit", [{"iteration_limit": 1}, {"time_limit": 0}, {"cancelled": lambda: True}]
)
def test_a_solve_that_was_stopped_spoils_nothing(limit):
    problem = packing(2)
    result = solver.solve(problem, basis=solver.solve(problem).basis)
    other = replace(problem, row_upper=problem.row_upper[::-1].copy())
    stopped = solver.solve(other, basis=result.basis, **limit)
    assert not stopped.status.is_answer
    for basis in (result.basis, stopped.basis):
        again = solver.solve(other, basis=basis)
        assert again.objective == pytest.approx(solver.solve(other).objective, rel=1e-12)


def test_threads_can_start_from_the_same_basis():
    problem = generators.staircase(200)
    first = solver.solve(problem)
    variants = [capped(problem, first, column) for column in np.flatnonzero(first.x > 0.1)[:30]]
    with ThreadPoolExecutor(4) as pool:
        found = [*pool.map(lambda one: solver.solve(one, basis=first.basis).objective, variants)]
    assert found == pytest.approx([solver.solve(one).objective for one in variants], rel=1e-12)


def test_what_was_kept_goes_with_the_last_result():
    problem = packing(4)
    result = solver.solve(problem, basis=solver.solve(problem).basis)
    kept = weakref.ref(kept_for(result))
    assert pickle.loads(pickle.dumps(result)).objective == result.objective
    gc.disable()
    try:
        del result
        assert kept() is None
    finally:
        gc.enable()


def test_a_returned_basis_behaves_as_a_plain_array():
    result = solver.solve(factory(), basis=solver.solve(factory()).basis)
    basis = result.basis
    assert basis.warm_start and basis.copy().warm_start is None
    assert type(pickle.loads(pickle.dumps(basis))) is type(basis == 0) is np.ndarray
    assert type(basis.max()) is np.int8
    assert repr(basis).startswith("array(")


def test_a_long_chain_claims_no_more_memory_than_a_short_one():
    problem = packing(5)
    first = solver.solve(problem)
    claimed = []
    for column in np.tile(np.flatnonzero(first.x)[:3], 10):
        result = solver.solve(capped(problem, first, column), basis=first.basis)
        claimed.append(kept_for(result).watch.claimed)
    assert max(claimed) == max(claimed[:3])


def test_a_limit_with_no_room_to_keep_anything_still_solves():
    problem = generators.staircase(200)
    basis = solver.solve(problem).basis
    outcomes = set()
    for limit in np.geomspace(1e5, 1e7, 25):
        result = solver.solve(problem, basis=basis, memory_limit=limit)
        unkept = solver.solve(problem, basis=basis.tolist(), memory_limit=limit)
        assert result.status == unkept.status
        outcomes.add((result.status, kept_for(result) is not None))
    assert {(Status.OPTIMAL, False), (Status.OPTIMAL, True)} <= outcomes
