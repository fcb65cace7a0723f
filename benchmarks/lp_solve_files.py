"""Seeded files in lp_solve's format, as PivotLab reads them and as the lp_solve program does.

lp_solve writes each file back as MPS, and the two models are compared entry by entry. That is
stricter than comparing optima, and it needs no model to be feasible.
"""

import argparse
import random
import subprocess
import tempfile
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy import sparse

import solver
from solver.formats import read_bytes

# Names with every sign that the format allows, and names that are keywords elsewhere.
NAMES = [
    *("x", "X", "y1", "x_2", "z[1]", "z[2][3]", "w{a}", "kg/day", "a.b", "p.", "R&D", "n#1", "q$"),
    *("fat%", "u~v", "y'", "at@home", "up^", "d1", "e", "e1", "E2", "info", "st", "end", "max"),
    *("min", "bounds", "title", "and", "all", "whole", "sum", "gin", "sin", "var"),
    *("set", "subject", "constraints", "with", "general", "b[", "objective", "multi"),
]
SENSES = ("max:", "min:", "MAX:", "Min:", "maximize:", "minimise:", "Maximise :", "minimize:")
NUMBERS = ("1", "2", "3", "7", "12", "250", "0.5", ".25", "4.", "1.75", "1e3", "2.5E-01", "3e+02")
AT_MOST, AT_LEAST = ("<=", "<"), (">=", ">")
GAPS = (*[" "] * 12, "  ", "\t", "\n ", " /* a; b >= 2 */ ", " // max: 3;\n ")


class Writer:
    """Draws one file. It leaves out only what docs/formats.md lists as a difference."""

    def __init__(self, seed: int) -> None:
        self.random = random.Random(seed)
        self.names = self.random.sample(NAMES, self.random.randint(2, 6))

    def text(self) -> str:
        draw = self.random
        objective = self.sum(draw.sample(self.names, draw.randint(0, len(self.names))))
        statements = [self.row(f"c{row}") for row in range(draw.randint(1, 4))]
        statements += [self.bound(name) for name in self.names for _ in range(draw.randint(0, 2))]
        draw.shuffle(statements)
        first = [f"{draw.choice(SENSES)} {objective}", f"all[0]: {self.sum(self.names)} <= 900"]
        body = "".join(f"{one};{draw.choice((' ', chr(10)))}" for one in first + statements)
        return draw.choice(("", "/* A plan */\n", "// A plan\n\n")) + body + self.declarations()

    def sign(self, may_lack: bool) -> str:
        signs = ("+", "+", "-", "-", "+ -", "--", "- +", "-- -")
        return self.random.choice(signs + ("",) * (4 if may_lack else 0))

    def constant(self) -> str:
        return self.sign(may_lack=True) + self.random.choice(NUMBERS)

    def term(self, name: str) -> str:
        draw = self.random
        number = draw.choice(NUMBERS)
        glued = "" if name[0] not in "eE" and "e" not in number.lower() else " "
        return draw.choice(
            (name, f"{number} {name}", f"{number}{glued}{name}", f"{number} * {name}")
        )

    def sum(self, names: list[str], constants: float = 0.15) -> str:
        """Terms and constants, some with no sign between them."""
        draw, parts = self.random, [""]
        for name in names:
            if draw.random() < constants:
                parts += [self.constant(), self.sign(may_lack=False) + self.term(name)]
            else:
                may_lack = len(parts) == 1 or draw.random() < 0.3
                parts.append(self.sign(may_lack) + draw.choice(("", " ")) + self.term(name))
        parts += [self.constant()] * (draw.random() < constants)
        return "".join(part + draw.choice(GAPS) for part in parts)

    def row(self, label: str) -> str:
        draw = self.random
        names = draw.choices(self.names, k=draw.randint(1, 4))
        # If a row begins with one variable twice, lp_solve can give its constant to the row above.
        names = names if len(set(names[:2])) > 1 else names[:1]
        left, start = self.sum(names), draw.choice((f"{label}: ", f"{label} :", ""))
        start = start if len(names) > 1 else f"{label}:"
        at_most, at_least = draw.choice(AT_MOST), draw.choice(AT_LEAST)
        relation = draw.choice((at_most, at_least, "="))
        return draw.choice(
            (
                f"{start}{left}{relation} {self.constant()}",
                f"{start}{left}{relation}{self.constant()} {self.constant()}",
                f"{start}{self.constant()} {relation} {left}",
                f"{start}{left}{relation} {self.sum(draw.choices(self.names, k=2))}",
                f"{start}-40 {at_most} {left}{at_most} 75",
                f"{start}75 {at_least} {self.sum(names, constants=0)}{at_least} -40",
                f"{label}: {left}{at_most} 9000; {label}: {at_least} -9000",
                f"{label}: -9000 {at_most} {left}; {label}: {at_most} 9000",
                f"{start}{left}{at_most} 1e30",
            )
        )

    def bound(self, name: str) -> str:
        """Every bound allows the value 2, since lp_solve refuses bounds that contradict."""
        draw = self.random
        low, high = draw.choice((-8, -1.5, 0, 1, 2)), draw.choice((2, 3.5, 6, 40))
        at_most, at_least = draw.choice(AT_MOST), draw.choice(AT_LEAST)
        return draw.choice(
            (
                f"{name} {at_least} {low}",
                f"{name}{at_most}{high}",
                f"{high} {at_least} {name}",
                f"-{name} {at_least} {-high}",
                f"4 {name} {at_least} {4 * low}",
                f"-2 {name} + 1 {at_most} {1 - 2 * low}",
                f"{low} {at_most} {name} {at_most} {high}",
                f"{high} {at_least} {name} {at_least} {low}",
                f"{name} = 2",
                f"{name} >= {draw.choice(('-1e30', '-1e+30', '-Inf', '-infinity'))}",
                f"{name} <= {draw.choice(('1e30', '1e+30', '+inf'))}",
            )
        )

    def declarations(self) -> str:
        draw, lines = self.random, []
        kinds = {name: draw.choice(("", "", "i", "b", "f", "if", "bf")) for name in self.names}
        for letter, words in (("i", ("int", "INT")), ("b", ("bin", "binary")), ("f", ("free",))):
            if names := [name for name in self.names if letter in kinds[name]]:
                between = draw.choice((",", ", ", " "))
                lines.append(
                    f"\n{draw.choice(words)}{draw.choice(GAPS[:15])}{between.join(names)};"
                )
        return "".join(lines) + "\n"


def as_lp_solve_reads(text: str) -> solver.Problem:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.mps")
        command = ["lp_solve", "-S1", "-parse_only", "-wfmps", str(path)]
        said = subprocess.run(command, input=text, text=True, capture_output=True, timeout=60)
        if not path.exists():
            raise ValueError(f"lp_solve refuses the file: {said.stdout}{said.stderr}")
        problem = solver.read(path)
    # When it minimizes, lp_solve writes the objective's constant with the other sign.
    return problem if problem.maximize else replace(problem, constant=-problem.constant)


def difference(text: str) -> str:
    """The first part in which the two readings differ, or nothing."""
    try:
        theirs, ours = as_lp_solve_reads(text), read_bytes(text.encode())
    except ValueError as error:
        return f"refused: {error}"
    if sorted(ours.column_names) != sorted(theirs.column_names) or ours.rows != theirs.rows:
        return "variables or constraints"
    mine, other = _parts(ours), _parts(theirs)
    return next((part for part in mine if not np.allclose(mine[part], other[part], 1e-9)), "")


def _parts(problem: solver.Problem) -> dict[str, np.ndarray]:
    """The model in one form: minimized, by name, and each row with a positive first entry."""
    order = np.argsort(problem.column_names)
    matrix = sparse.csr_array(problem.A).toarray()[:, order]
    sides = np.array([problem.row_lower, problem.row_upper])
    for row, entries in enumerate(matrix):
        if entries.any() and entries[entries != 0][0] < 0:
            matrix[row], sides[:, row] = -entries, -sides[::-1, row]
        elif not entries.any():
            sides[:, row] = sides[0, row] <= 0 <= sides[1, row]
    sign = -1 if problem.maximize else 1
    return {
        "costs": sign * problem.c[order],
        "constant": np.array(sign * problem.constant),
        "matrix": matrix,
        "limits": sides,
        "bounds": np.array([problem.lower[order], problem.upper[order]]),
        "integers": problem.integer[order].astype(float),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--files", type=int, default=20_000)
    parser.add_argument("--first-seed", type=int, default=1000)
    options = parser.parse_args()
    counts: Counter[str] = Counter()
    for seed in range(options.first_seed, options.first_seed + options.files):
        found = difference(Writer(seed).text())
        counts["differ" if found else "agree"] += 1
        if found:
            print(f"seed {seed}: {found}")
    print(f"{counts['agree']:,} files agree, and {counts['differ']:,} differ.")
    raise SystemExit(bool(counts["differ"]))


if __name__ == "__main__":
    main()
