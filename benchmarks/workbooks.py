"""How long a workbook takes to read, and how many of the public workbooks are answered rightly.

python -m benchmarks.workbooks
"""

import csv
import io
from collections import Counter
from time import perf_counter

import xlsxwriter
from xlsxwriter.utility import xl_range_abs, xl_rowcol_to_cell

import solver
from benchmarks import collection
from solver.formats import read_bytes

SHEETS = collection.FOLDER.with_name("sheets")
TOWNS = 100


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


def main() -> None:
    for plants in (10, 100, 1000):
        data = transport(plants)
        started = perf_counter()
        problem = read_bytes(data)
        print(f"{problem.columns:>7,} variables  {perf_counter() - started:6.2f} s")
    print(dict(Counter(map(verdict, cases()))))


if __name__ == "__main__":
    main()
