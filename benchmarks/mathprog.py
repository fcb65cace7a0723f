"""Times the MathProg reader beside `glpsol --check`, and its refusal of models past the limits.

python -m benchmarks.mathprog [--variables 250000] [--random 1000]
"""

import argparse
import random
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import solver

TRANSPORT = """\
set PLANTS; set TOWNS;
param supply{PLANTS} >= 0; param demand{TOWNS} >= 0; param miles{PLANTS, TOWNS} >= 0;
param rate;
param cost{p in PLANTS, t in TOWNS} := rate * miles[p,t] / 100;
var ship{PLANTS, TOWNS} >= 0;
minimize freight: sum{p in PLANTS, t in TOWNS} cost[p,t] * ship[p,t];
s.t. sent{p in PLANTS}: sum{t in TOWNS} ship[p,t] <= supply[p];
s.t. received{t in TOWNS}: sum{p in PLANTS} ship[p,t] >= demand[t];
"""
PERIODS = """\
set GOODS; set SHOPS; set ROUTES within GOODS cross SHOPS; param last;
set WEEKS := 1..last;
param demand{GOODS, WEEKS} default 0; param hours{ROUTES}; param margin{GOODS};
param worth{w in WEEKS} := if w = 1 then 1 else worth[w-1] / 1.001;
var make{GOODS, WEEKS} >= 0; var stock{GOODS, 0..last} >= 0;
var sell{g in GOODS, w in WEEKS} >= 0, <= demand[g,w];
maximize profit: sum{g in GOODS, w in WEEKS} worth[w] * (margin[g] * sell[g,w] - 0.1 * stock[g,w]);
s.t. balance{g in GOODS, w in WEEKS}:
    stock[g,w] = (if w > 1 then stock[g,w-1]) + make[g,w] - sell[g,w];
s.t. shop{s in SHOPS, w in WEEKS}: sum{(g,s) in ROUTES} hours[g,s] * make[g,w] <= 4000;
"""
PAST_THE_LIMITS = {
    "a sum over 1..1e12": "s.t. c: sum{i in 1..1e12} x >= 1;",
    "a sum of 100 million terms": "s.t. c: sum{i in 1..1e8} i * x >= 1;",
    "a condition on 10^12 tuples": (
        "set I := 1..100; s.t. c: x >= sum{a in I, I, I, I, I, I: a = 0} 1;"
    ),
    "a set of 100 million members": "set I := 1..1e8; s.t. c: x >= card(I);",
    "100 million variables": "var y{1..1e8}; s.t. c: sum{i in 1..1e8} y[i] >= 1;",
    "100 million constraints": "s.t. c{i in 1..1e8}: x >= i;",
    "24 million nonzeros": "var y{1..4800}; s.t. c{i in 1..5000}: sum{j in 1..4800} y[j] >= i;",
    "scattered look-ups": (
        "set I := 1..5e6; s.t. c: x >= sum{i in 1..1e8: (i * 7919) mod 5e6 in I} 1;"
    ),
    "100 million texts": "s.t. c: x >= sum{i in 1..1e8} length('a' & i);",
    "a recursion of 10^9 steps": (
        "param p{i in 0..1e9} := if i = 0 then 1 else p[i-1] + 1; s.t. c: x >= p[1e9];"
    ),
}
# The reader's time and memory are taken in a process of its own. Its start is not counted.
MEASURE = """
import resource, sys, time, solver
start = time.process_time()
try:
    said = solver.load(sys.argv[1]).problem.columns
except solver.ReadError as error:
    said = error.cause
print(time.process_time() - start, resource.getrusage(0).ru_maxrss // 1024, said)
"""


def table(rows: list[str], columns: list[str], cell: Callable[[], object]) -> str:
    lines = (" ".join([row, *(str(cell()) for _ in columns)]) for row in rows)
    return f": {' '.join(columns)} :=\n" + "\n".join(lines) + ";\n"


def listing(names: list[str], value: Callable[[], object]) -> str:
    return " := " + "\n".join(f"{name} {value()}" for name in names) + ";\n"


def transport(variables: int) -> str:
    pick, side = random.Random(1), round(variables**0.5)
    plants, towns = ([f"{stem}{at}" for at in range(side)] for stem in "pt")
    return (
        f"{TRANSPORT}data;\nset PLANTS := {' '.join(plants)};\nset TOWNS := {' '.join(towns)};\n"
        f"param rate := 90;\nparam supply{listing(plants, lambda: pick.randint(100, 200))}"
        f"param demand{listing(towns, lambda: pick.randint(10, 90))}"
        f"param miles{table(plants, towns, lambda: round(pick.uniform(1, 3000), 2))}end;\n"
    )


def periods(variables: int) -> str:
    pick, goods = random.Random(1), [f"g{at}" for at in range(160)]
    weeks = [str(at + 1) for at in range(round(variables / 3 / len(goods)))]
    routes = [f"{one} s{shop}" for one in goods for shop in pick.sample(range(12), 2)]
    return (
        f"{PERIODS}data;\nset GOODS := {' '.join(goods)};\nparam last := {len(weeks)};\n"
        f"set SHOPS := {' '.join(f's{at}' for at in range(12))};\n"
        f"param : ROUTES : hours{listing(routes, lambda: pick.randint(1, 9))}"
        f"param margin{listing(goods, lambda: pick.randint(5, 50))}"
        f"param demand{table(goods, weeks, lambda: pick.randint(0, 99))}end;\n"
    )


def ours(path: Path) -> tuple[float, int, str]:
    said = subprocess.check_output([sys.executable, "-c", MEASURE, path], text=True)
    seconds, megabytes, outcome = said.strip().split(" ", 2)
    return float(seconds), int(megabytes), outcome


def glpsol(path: Path) -> float:
    def spent() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    start = spent()
    subprocess.run(["glpsol", "--check", "--math", path], check=True, capture_output=True)
    return spent() - start


def agreement(count: int, path: Path) -> None:
    from tests.solver.formats.mathprog.oracle import agrees
    from tests.solver.formats.mathprog.random_models import damaged, random_model

    data, read, refused, slowest = path.with_suffix(".dat"), 0, 0, 0.0
    crashed = 0
    for seed in range(count):
        texts = random_model(seed)
        path.write_text(texts[0]), data.write_text(texts[1])
        try:
            read += agrees(path, data, path.parent)
        except ChildProcessError:
            crashed += 1
        (path, data)[seed % 2].write_text(damaged(texts[seed % 2], seed))
        start = time.process_time()
        try:
            solver.load(path, data=data)
        except solver.ReadError:
            refused += 1
        slowest = max(slowest, time.process_time() - start)
    print(f"Of {count} random models, {read} give glpsol's matrix, and it crashes on {crashed}.")
    print(f"Damaged, {refused} are refused, and none takes more than {slowest:.2f} s.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--variables", type=int, default=250_000)
    parser.add_argument("--random", type=int, default=1000, help="models to compare with glpsol")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.mod")
        print("model        variables  seconds     MB  glpsol  ratio  growth")
        for write in (transport, periods):
            before = 0.0
            for size in (options.variables, 10 * options.variables):
                path.write_text(write(size))
                seconds, megabytes, columns = min(ours(path) for _ in range(1 if before else 3))
                line = f"{write.__name__:10} {int(columns):11,} {seconds:8.2f} {megabytes:6}"
                if before:
                    print(f"{line} {seconds / before:22.1f}", flush=True)
                else:
                    theirs = min(glpsol(path) for _ in range(3))
                    print(f"{line} {theirs:7.2f} {seconds / theirs:6.2f}", flush=True)
                before = seconds
        for title, text in PAST_THE_LIMITS.items():
            path.write_text(f"var x; minimize z: x; {text}")
            seconds, megabytes, cause = ours(path)
            print(f"{title:30} {seconds:5.1f} s {megabytes:5} MB  {cause}", flush=True)
        if options.random:
            agreement(options.random, path)


if __name__ == "__main__":
    main()
