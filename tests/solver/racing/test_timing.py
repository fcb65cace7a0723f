import subprocess
import sys
import time
from dataclasses import replace

import pytest

import solver
from solver import generators, racing
from solver.racing import timing
from solver.racing.measurement import Measurement
from solver.result import Seconds
from tests.neighbour import busy_neighbour

FIRST, SECOND = solver.combinations(paper=True)[:2]
SLOW = solver.Combination("revised", "none", "gauss", "bland")
TINY = solver.Problem.from_arrays([1], [[1]], row_lower=1)


@pytest.fixture
def script(monkeypatch):
    """The clock time and the processor time of each coming solve."""
    times, used, answer = [], [0.0], solver.solve(TINY)

    def solve(problem, combination, *args, **kwargs):
        clock, processor = times.pop(0)
        used[0] += processor
        return replace(answer, combination=combination, seconds=Seconds(total=clock))

    monkeypatch.delenv(timing.TRUST_TIMINGS)
    monkeypatch.setattr(timing, "_warm_up", lambda process: None)
    monkeypatch.setattr(timing, "_tick", lambda: 0)
    monkeypatch.setattr(timing, "thread_time", lambda: used[0])
    monkeypatch.setattr(timing, "solve", solve)
    return times


@pytest.mark.parametrize(
    ("times", "seconds", "disturbed"),
    [
        ([(0.105, 0.1)], 0.105, False),
        ([(0.466, 0.0025), (0.3, 0.0025), (0.0026, 0.0025)], 0.0026, False),
        ([(0.003, 0.003), (0.001, 0.001), (0.002, 0.002)], 0.002, False),
        ([(0.2, 0.1), (0.1, 0.1)], 0.1, False),
        ([(0.2, 0.1), (0.4, 0.09), (0.3, 0.11)], 0.2, True),
        ([(0.01, 0.001)] * 5, 0.01, True),
        ([(6, 3)], 6, True),
    ],
)
def test_a_disturbed_trial_is_repeated_while_that_is_cheap(script, times, seconds, disturbed):
    script += times
    trial, _ = racing.run_trial(TINY, FIRST, 60)
    assert (trial.total_seconds, trial.disturbed, script) == (seconds, disturbed, [])


def test_a_coarse_processor_clock_marks_no_short_trial(script, monkeypatch):
    monkeypatch.setattr(timing, "_tick", lambda: 1 / 64)
    script += [(0.01, 0)] * 3
    assert not racing.run_trial(TINY, FIRST, 60)[0].disturbed


def test_a_disturbed_leader_gets_another_chance_and_a_timed_one_keeps_its_time(script):
    disturbed = Measurement(FIRST, "optimal", total_seconds=9, processor_seconds=2, disturbed=True)
    timed = Measurement(SECOND, "optimal", total_seconds=3)
    assert racing.leaders(racing.rank([disturbed, timed])) == [timed]
    script += [(2.1, 2), (8, 3)]
    again = racing.retime_leaders(TINY, [timed, disturbed], 60, cancelled=lambda: False)
    assert [(one.total_seconds, one.is_timed) for one in again] == [(2.1, True), (3, True)]


def test_beside_a_busy_neighbour_a_race_gives_each_trial_its_processor_time():
    problem = generators.staircase(3000)
    with busy_neighbour():
        at_the_limit, _ = racing.run_trial(problem, SLOW, 0.3)
        before = time.thread_time()
        outraced, _ = racing.run_trial(problem, SLOW, 60, best_seconds=lambda: 0.03)
        used = time.thread_time() - before
    assert at_the_limit.is_stopped and at_the_limit.disturbed
    assert outraced.is_stopped and not outraced.disturbed
    assert used > outraced.processor_seconds > 0.9 * outraced.time_limit == pytest.approx(0.135)


def test_the_work_of_a_helping_process_counts_as_processor_time(monkeypatch):
    def solve(problem, *args, **kwargs):
        spin = "import time\nwhile time.process_time() < 0.2: pass"
        subprocess.run([sys.executable, "-c", spin], check=True)
        return replace(solver.solve(problem), seconds=Seconds(total=0.2))

    monkeypatch.delenv(timing.TRUST_TIMINGS)
    monkeypatch.setattr(timing, "_warm_up", lambda process: None)
    monkeypatch.setattr(timing, "solve", solve)
    one, _ = timing.time_once(TINY, FIRST, 10, memory_limit=1 << 30, cancelled=lambda: False)
    assert one.processor_seconds > 0.17
