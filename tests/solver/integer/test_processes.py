"""The search's process: it can be ended at any moment, and is a good guest."""

import multiprocessing
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import solver
from solver.integer import processes
from tests.solver.test_integer import hard_problem

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="uses signals and fork")


def chairs(wood=5):
    return solver.Problem.from_arrays([5, 2], [[2, 1]], row_upper=wood, maximize=True, integer=True)


def pids(which):
    return {process._popen.pid for process in which}


def searching():
    (pid,) = pids(processes._all) - pids(processes._idle)
    return pid


def once_there_is_a_plan(act):
    done = []

    def progress(best):
        if best.x is not None and not done:
            done.append(act())

    return progress, done


def test_one_process_serves_search_after_search_and_is_replaced_if_it_dies():
    solver.solve_integer(chairs())
    kept = pids(processes._all)
    assert [solver.solve_integer(chairs(wood)).objective for wood in (2, 3, 4)] == [5, 7, 10]
    assert pids(processes._all) == kept != set()
    for process in processes._idle:
        process.kill()
    assert solver.solve_integer(chairs()).objective == 12
    assert not pids(processes._all) & kept


def test_threads_do_not_get_each_others_plans():
    with ThreadPoolExecutor(3) as pool:
        found = pool.map(lambda pairs: solver.solve_integer(chairs(2 * pairs)).objective, range(30))
    assert list(found) == list(range(0, 150, 5))


@pytest.mark.parametrize("status", ["cancelled", "time_limit"])
def test_a_search_that_does_not_listen_is_stopped_all_the_same(status):
    solver.solve_integer(chairs())
    progress, frozen = once_there_is_a_plan(lambda: os.kill(searching(), signal.SIGSTOP))
    limit = {"time_limit": 1.5} if status == "time_limit" else {"cancelled": lambda: bool(frozen)}
    result = solver.solve_integer(hard_problem(), progress=progress, **limit)
    assert (result.status, result.x is not None) == (status, True)


def test_ctrl_c_ends_the_process(request):
    # A shell has its background jobs ignore Ctrl-C.
    before, seen = signal.signal(signal.SIGINT, signal.default_int_handler), []
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    progress, _ = once_there_is_a_plan(
        lambda: (seen.append(searching()), signal.raise_signal(signal.SIGINT))
    )
    with pytest.raises(KeyboardInterrupt):
        solver.solve_integer(hard_problem(), 60, progress=progress)
    with pytest.raises(ProcessLookupError):
        os.kill(seen[0], 0)


def test_the_death_of_the_process_loses_no_plan():
    progress, _ = once_there_is_a_plan(lambda: os.kill(searching(), signal.SIGKILL))
    result = solver.solve_integer(hard_problem(), progress=progress)
    assert (result.status, result.x is not None) == ("memory_limit", True)
    assert "ran out of memory" in result.warnings[0]


def test_the_memory_limit_holds():
    result = solver.solve_integer(hard_problem(), 60, memory_limit=3 << 20)
    assert (result.status, result.relaxation.status) == ("memory_limit", "optimal")
    assert solver.solve_integer(chairs()).objective == 12


def search_in_a_child(parents):
    is_right = solver.solve_integer(chairs()).objective == 12
    os._exit(0 if is_right and pids(processes._all) - parents else 1)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_daemon_has_a_process_of_its_own():
    solver.solve_integer(chairs())
    kept, context = pids(processes._all), multiprocessing.get_context("fork")
    child = context.Process(target=search_in_a_child, args=(kept,), daemon=True)
    child.start()
    child.join(60)
    assert child.exitcode == 0
    assert (solver.solve_integer(chairs()).objective, pids(processes._all)) == (12, kept)


SCRIPT = """
import os, signal, sys
import solver
from solver.integer import processes
from tests.solver.test_integer import hard_problem

def die(best):
    if best.x is not None:
        if not os.fork():  # a child that lives on must not keep the search alive
            sys.stdin.read()
            os._exit(0)
        print(*(process._popen.pid for process in processes._all), flush=True)
        os.kill(os.getpid(), signal.SIGKILL)

solver.solve_integer(hard_problem(), 60, progress=die)
"""


def test_the_process_ends_with_a_killed_script_that_has_no_main_guard():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", SCRIPT], **pipes) as script:
        pid, deadline = int(script.stdout.readline()), time.monotonic() + 20
        while is_running(pid):
            assert time.monotonic() < deadline
            time.sleep(0.02)


def is_running(pid):
    """An orphan that has ended stays listed until someone collects it."""
    try:
        os.kill(pid, 0)
        return sys.platform != "linux" or ") Z " not in Path(f"/proc/{pid}/stat").read_text()
    except (ProcessLookupError, FileNotFoundError):
        return False


@pytest.mark.parametrize("program", ["uwsgi", "python-that-is-missing", "python-that-fails"])
def test_where_no_python_can_be_started_a_thread_searches(program, monkeypatch, tmp_path):
    (tmp_path / "python-that-fails").write_text("#!/bin/sh\necho no\n")
    (tmp_path / "python-that-fails").chmod(0o700)
    monkeypatch.setattr(processes, "_idle", [])
    monkeypatch.setattr(sys, "executable", str(tmp_path / program))
    assert solver.solve_integer(chairs()).objective == 12
    assert not processes._idle
