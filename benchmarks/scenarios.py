"""How long a scenario takes, beside reading its workbook and solving it anew with HiGHS.

python -m benchmarks.scenarios [--count N]
"""

import argparse
import random
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import mean, median
from time import process_time

import solver
from benchmarks import peers
from solver.formats import read_bytes
from solver.models import load_bytes
from solver.models.workbook import WorkbookModel

WORKBOOK = Path(__file__).parents[1] / "tests" / "planning" / "year-fractions.xlsx"
REPEATS = 3


def fastest(work: Callable[[], object]) -> float:
    times = []
    for _ in range(REPEATS):
        started = process_time()
        work()
        times.append(process_time() - started)
    return min(times)


def one_input(model: solver.Model, content: bytes) -> None:
    """Each is timed next to a reading, so that a change in the machine's speed cancels."""
    firsts = (next(one for *_, one in block.cells()) for block in model.blocks)
    readings, shares = [], {}
    for name in (entry.name for entry in firsts if entry.is_input):
        readings.append(fastest(lambda: read_bytes(content)))
        change = partial(model.changed, {name: model.inputs[name] + 1})
        shares[model.label(name)] = fastest(change) / readings[-1]
    worst = max(shares, key=shares.__getitem__)
    print(f"Reading takes {1000 * median(readings):.0f} ms. Changing one input takes, of that:")
    print(f"  median {median(shares.values()):.2f}, worst {shares[worst]:.2f} ({worst})")


def scenarios(model: WorkbookModel, count: int) -> None:
    rng, base = random.Random(1), solver.solve(model.problem)
    ours = theirs = 0.0
    warm, cold = [], []
    for _ in range(count):
        names = rng.sample(list(model.inputs), 3)
        values = {name: round(model.inputs[name] * rng.uniform(0.8, 1.2), 2) for name in names}
        started = process_time()
        changed = model.changed(values)
        result = solver.solve(changed.problem, basis=base.basis)
        ours += process_time() - started
        content = changed.filled(None)
        started = process_time()
        peer = peers.highs(read_bytes(content))
        theirs += process_time() - started
        size = 1 + abs(peer.objective or 0)
        miss = abs((result.objective or 0) - (peer.objective or 0))
        if result.status != peer.status or miss > 1e-6 * size:
            raise SystemExit(f"HiGHS disagrees after {values}")
        warm.append(result.iterations)
        cold.append(solver.solve(changed.problem).iterations)
    print(f"{count:,} scenarios of three inputs each take {ours:.2f} s, changed and solved.")
    print(f"Reading each anew and solving it with HiGHS takes {theirs:.2f} s.")
    print(f"Iterations: {mean(warm):.1f} from the base's basis, {mean(cold):.1f} from nothing.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=1000)
    content = WORKBOOK.read_bytes()
    model = load_bytes(content)
    assert isinstance(model, WorkbookModel)
    count = parser.parse_args().count
    one_input(model, content)
    scenarios(model, count)


if __name__ == "__main__":
    main()
