"""A solve leaves the threads of the program around it as they were."""

import multiprocessing
import os
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from threading import Event, Thread

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import solver
from solver.core import threads
from tests.solver.samples import factory


def blas_threads():
    # CVXPY's tests load a further BLAS, which was built without threads.
    pools = [pool for pool in threadpool_info() if pool.get("threading_layer") != "disabled"]
    return {pool["num_threads"] for pool in pools if pool["user_api"] == "blas"}


@pytest.fixture(autouse=True)
def two_threads():
    """As at the start of a program: BLAS has threads, and no one has set them."""
    before = [(library, library.get_num_threads()) for library in threads._libraries]
    for library, _ in before:
        threads._set_threads(library, 2)
    yield
    for library, count in before:
        threads._set_threads(library, count)


@contextmanager
def paused_in_a_thread(work):
    """`work` is given a function that waits until the block has ended."""
    inside, leave = Event(), Event()
    thread = Thread(target=work, args=(lambda: inside.set() or not leave.wait(),))
    thread.start()
    assert inside.wait(30)
    try:
        yield
    finally:
        leave.set()
        thread.join()


def solving(pause):
    solver.solve(factory(), cancelled=pause)


def test_the_users_own_limit_works_in_another_thread_after_a_solve():
    def limited():
        with threadpool_limits(1):
            return blas_threads()

    solver.solve(factory())
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(limited).result() == {1}
    assert blas_threads() == {2}


def test_overlapping_solves_restore_the_threads_when_the_last_has_ended():
    first = threads.one_blas_thread()
    first.__enter__()
    with paused_in_a_thread(solving):
        first.__exit__(None, None, None)
        assert blas_threads() == {1}
    assert blas_threads() == {2}


def solve_in_a_child():
    is_right = blas_threads() == {2} and solver.solve(factory()).objective == 36
    os._exit(0 if is_right and factory().nonzeros == 4 and blas_threads() == {2} else 1)


def counting(pause):
    class Matrix:
        nnz = property(lambda _: pause())

    return replace(factory(), A=Matrix(), c=np.ones(2)).nonzeros


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("work", [solving, counting])
def test_a_child_forked_during_another_threads_solve_can_solve(work):
    with paused_in_a_thread(work):
        child = multiprocessing.get_context("fork").Process(target=solve_in_a_child, daemon=True)
        child.start()
    child.join(30)
    child.kill()
    assert child.exitcode == 0
