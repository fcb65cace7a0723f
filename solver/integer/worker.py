"""HiGHS's branch and cut, as a program that does one search after another.

It is run by its path and imports nothing of PivotLab's, so that it starts quickly. Jobs come on
standard input, and the process ends when that closes. Reports go to standard output. Each is a
dictionary with any of `x`, `bound` and `nodes`, and the last one of a search has `status`.
"""

import ctypes
import math
import os
import pickle
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path
from queue import SimpleQueue
from typing import IO, Any

Message = dict[str, Any]

READY = b"ready to search\n"
LENGTH_BYTES = 8
REPORT_SECONDS = 0.05
WATCH_SECONDS = 0.02
# A process that has grown by more than this is not kept, so that the memory is given back.
KEPT_BYTES = 64 << 20


def write(pipe: IO[bytes], message: Message) -> None:
    content = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    rest = memoryview(len(content).to_bytes(LENGTH_BYTES) + content)
    while rest:
        rest = rest[pipe.write(rest) :]


def read(pipe: IO[bytes]) -> Message:
    message: Message = pickle.loads(_take(pipe, int.from_bytes(_take(pipe, LENGTH_BYTES))))
    return message


def _take(pipe: IO[bytes], size: int) -> bytearray:
    content = bytearray()
    while len(content) < size:
        if not (part := pipe.read(min(size - len(content), 1 << 20))):
            raise EOFError
        content += part
    return content


def search(job: Message, report: Callable[[Message], object], stop: Callable[[], bool]) -> Message:
    """Do one search, and return its last report. HiGHS asks `stop` only now and then."""
    import highspy  # which takes time that a linear program should not pay

    highs, reported = highspy.Highs(), time.monotonic()
    for name, value in job["options"].items():
        highs.setOptionValue(name, value)
    model = highspy.HighsLp()
    for name, value in job["model"].items():
        setattr(model, name, value)
    model.a_matrix_.start_, model.a_matrix_.index_, model.a_matrix_.value_ = job["matrix"]
    model.integrality_ = [highspy.HighsVarType(flag) for flag in job["integer"]]
    if highs.passModel(model) == highspy.HighsStatus.kError:
        return {"status": "kModelError"}
    if job["start"] is not None:
        start = highspy.HighsSolution()
        start.col_value = job["start"]
        highs.setSolution(start)

    def on_plan(event: Any) -> None:
        report({"x": event.data_out.mip_solution, **_standing(event.data_out)})

    def on_pause(event: Any) -> None:
        nonlocal reported
        if time.monotonic() - reported >= REPORT_SECONDS:
            reported = time.monotonic()
            report(_standing(event.data_out))
        event.interrupt(stop())

    highs.cbMipImprovingSolution.subscribe(on_plan)
    highs.cbMipInterrupt.subscribe(on_pause)
    try:
        highs.run()
    except MemoryError:
        return {"status": "kMemoryLimit"}
    info = highs.getInfo()
    last = {"status": highs.getModelStatus().name, **_standing(info)}
    if info.primal_solution_status == highspy.kSolutionStatusFeasible:
        last["x"] = highs.getSolution().col_value
    return last


def _standing(info: Any) -> Message:
    return {"bound": info.mip_dual_bound, "nodes": max(0, info.mip_node_count)}


def _memory_in_use() -> int:
    if sys.platform == "linux":
        pages = int(Path("/proc/self/statm").read_bytes().split()[1])
        return pages * os.sysconf("SC_PAGE_SIZE")
    if sys.platform == "win32":
        # PROCESS_MEMORY_COUNTERS: two 32-bit numbers, the peak working set, and the present one.
        counters = (ctypes.c_uint64 * 9)()
        this_process = ctypes.c_void_p(-1)
        ctypes.windll.psapi.GetProcessMemoryInfo(this_process, counters, ctypes.sizeof(counters))
        return int(counters[2])
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak if sys.platform == "darwin" else peak * 1024


class _Server:
    """Searches in the main thread. Two others listen to the parent and watch the memory."""

    def __init__(self) -> None:
        self._reports = os.fdopen(os.dup(1), "wb", buffering=0)
        os.dup2(2, 1)  # or a line that HiGHS prints would be taken for a report
        self._jobs: SimpleQueue[Message] = SimpleQueue()
        self._writing = threading.Lock()
        self._searching = threading.Event()
        self._most_memory = math.inf

    def serve(self) -> None:
        import highspy  # noqa: F401  (so that it counts against no search's limits)

        at_rest = _memory_in_use()
        for duty in (self._listen, self._watch):
            threading.Thread(target=duty, daemon=True).start()
        self._reports.write(READY)
        while True:
            job = self._jobs.get()
            self._most_memory = at_rest + job["memory_limit"]
            self._searching.set()
            last = search(job, self._report, lambda: False)
            del job
            with self._writing:
                self._searching.clear()
            self._report(last | {"reusable": _memory_in_use() - at_rest <= KEPT_BYTES})

    def _report(self, message: Message) -> None:
        with self._writing:
            write(self._reports, message)

    def _listen(self) -> None:
        try:
            with open(0, "rb", buffering=0) as jobs:
                while True:
                    self._jobs.put(read(jobs))
        finally:
            os._exit(0)

    def _watch(self) -> None:
        while self._searching.wait():
            with self._writing:
                if self._searching.is_set() and _memory_in_use() > self._most_memory:
                    write(self._reports, {"status": "kMemoryLimit"})
                    os._exit(0)
            time.sleep(WATCH_SECONDS)


if __name__ == "__main__":
    sys.path[:] = sys.argv[1:]
    _Server().serve()
