"""Reading workbooks: `python -m benchmarks.workbooks [PART...]`.

size    how long a transport model takes to read
rows    how the time grows with the rows, for a formula in each that looks at all the others
limits  the time and memory that it takes to refuse a workbook that passes a limit
public  how many of the public workbooks are answered rightly
oracle  seeded random formulas against LibreOffice
"""

import argparse
import csv
import io
import multiprocessing
import re
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from time import process_time

import xlsxwriter
from xlsxwriter.utility import xl_range_abs, xl_rowcol_to_cell

import solver
from benchmarks import collection
from solver.formats import read_bytes
from tests.solver.formats.sheets import large, oracle

SHEETS = collection.FOLDER.with_name("sheets")
TOWNS = 100
ROWS = 1_500, 15_000
ORACLE_BOOKS, ORACLE_FORMULAS, BOOKS_AT_ONCE = 200, 500, 50


def transport(plants: int) -> bytes:
    """A transport model with a variable, a cost and a formula for each plant and town."""
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        sheet = book.add_worksheet("Model")
        sheet.write_row(0, 1, [f"Town {town}" for town in range(TOWNS)])
        for row in range(1, plants + 1):
            sheet.write(row, 0, f"Plant {row}")
            sheet.write(row, TOWNS + 1, f"=SUM({xl_range_abs(row, 1, row, TOWNS)})")
            for column in range(1, TOWNS + 1):
                sheet.write_number(row, column + 200, 1 + (row * column) % 17)
                flow, cost = (xl_rowcol_to_cell(row, column + gap) for gap in (0, 200))
                sheet.write_formula(row, column + 400, f"={flow}*{cost}")
        last = plants + 1
        for column in range(1, TOWNS + 1):
            sheet.write(last, column, f"=SUM({xl_range_abs(1, column, plants, column)})")
        sheet.write(0, 0, f"=SUM({xl_range_abs(1, 401, plants, 400 + TOWNS)})")
        settings = {
            "adj": f"Model!{xl_range_abs(1, 1, plants, TOWNS)}",
            "opt": "Model!$A$1",
            "num": 2,
            "lhs1": f"Model!{xl_range_abs(1, TOWNS + 1, plants, TOWNS + 1)}",
            "rhs1": TOWNS,
            "lhs2": f"Model!{xl_range_abs(last, 1, last, TOWNS)}",
            "rel2": 3,
            "rhs2": plants,
        }
        for key, value in settings.items():
            book.define_name(f"Model!solver_{key}", f"={value}")
    return file.getvalue()


def verdict(case: dict[str, str]) -> str:
    try:
        problem = solver.read(SHEETS / case["file"], case["sheet"])
    except solver.ReadError:
        return "right" if case["status"] == "refused" else "refused"
    result = solver.solve_integer(problem, 60)
    if result.status != case["status"] or result.objective is None:
        return "wrong"
    expected = float(case["objective"])
    return "right" if abs(result.objective - expected) <= 1e-6 * (1 + abs(expected)) else "wrong"


def cases() -> list[dict[str, str]]:
    listing = SHEETS / "expected.csv"
    return list(csv.DictReader(listing.read_text().splitlines())) if listing.exists() else []


def seconds(data: bytes) -> float:
    started = process_time()
    read_bytes(data)
    return process_time() - started


def size() -> None:
    for plants in (10, 100, 1000):
        print(f"{plants * TOWNS:>7,} variables  {seconds(transport(plants)):6.2f} s")


def rows() -> None:
    print(f"{'seconds for so many rows':36}{ROWS[0]:8,}{ROWS[1]:8,}   ratio")
    for name, formula in large.IN_EVERY_ROW.items():
        few, many = (seconds(large.in_every_row(formula, count)) for count in ROWS)
        print(f"{name:36}{few:8.2f}{many:8.2f}{many / few:8.1f}")


def refusal(data: bytes) -> str:
    """To be called in a new process, whose peak memory it reports."""
    started, cause = process_time(), "NOT REFUSED"
    try:
        read_bytes(data)
    except solver.ReadError as error:
        cause = error.cause
    peak = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]
    return f"{process_time() - started:5.1f} s {int(peak) / 1000:5.0f} MB  {cause[:70]}"


def limits() -> None:
    for name, make in large.PAST_A_LIMIT.items():
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            print(f"{name:36}{pool.submit(refusal, make()).result()}")


def public() -> None:
    print(dict(Counter(map(verdict, cases()))))


def against_libreoffice() -> None:
    tally: Counter[str] = Counter()
    for first in range(0, ORACLE_BOOKS, BOOKS_AT_ONCE):
        seeds = range(first, first + BOOKS_AT_ONCE)
        books = [oracle.random_case(seed, ORACLE_FORMULAS) for seed in seeds]
        with tempfile.TemporaryDirectory() as folder:
            for seed, formula, ours, theirs in oracle.compared(books, Path(folder)):
                tally["agree" if (agree := oracle.agree(ours, theirs)) else "differ"] += 1
                if not agree:
                    print(f"seed {seed}: {formula} gives {ours!r}, and in LibreOffice {theirs!r}")
    print(dict(tally))


def main() -> None:
    parts = {part.__name__: part for part in (size, rows, limits, public)}
    parts["oracle"] = against_libreoffice
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("parts", nargs="*", metavar="PART", help="all, if none is named")
    chosen = parser.parse_args().parts or list(parts)
    if unknown := set(chosen) - set(parts):
        parser.error(f"there is no part {unknown.pop()}")
    for name in chosen:
        parts[name]()


if __name__ == "__main__":
    main()
