import multiprocessing
import os

from solver.racing.pool import Failure, Pool


def invert(number):
    if number < 0:
        os._exit(1)
    return 1 / number


def test_an_error_or_a_crash_costs_its_own_task_alone():
    waiting, outcomes = [1, -1, 2, 0, 4], {}
    with Pool(2, invert) as pool:
        while waiting or pool.is_busy:
            while waiting and pool.has_room:
                pool.start(waiting.pop())
            outcomes.update([pool.collect()])

    assert outcomes.pop(-1) == Failure("The solver's process died.")
    assert outcomes.pop(0).cause.startswith("ZeroDivisionError")
    assert outcomes == {1: 1, 2: 0.5, 4: 0.25}
    assert multiprocessing.active_children() == []


def test_a_process_that_died_while_idle_costs_no_task():
    with Pool(1, invert) as pool:
        pool.start(1)
        pool.collect()
        [idle] = multiprocessing.active_children()
        idle.kill()
        idle.join()
        pool.start(2)
        assert pool.collect() == (2, 0.5)
