"""Workbooks (.xlsx and .xlsm) that hold a model for Excel's Solver, or a plain table.

`workbook` reads the cells, `formulas` parses what they hold, `evaluation` works out each cell as a
linear expression in the variable cells, and `model` turns Solver's settings into a problem.
`filling` writes a plan back. No macro is run, and no link is followed.
"""

from solver.formats.sheets.filling import filled_in, unpacked_size
from solver.formats.sheets.reading import SeveralModelsError, read_workbook

__all__ = ["SeveralModelsError", "filled_in", "read_workbook", "unpacked_size"]
