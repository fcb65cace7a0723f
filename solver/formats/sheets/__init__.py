"""Workbooks (.xlsx, .xlsm and .ods) that hold a model for Excel's Solver, or a plain table.

`workbook` reads the cells, `formulas` parses what they hold, `evaluation` works out each cell as a
linear expression in the variable cells, and `model` turns Solver's settings into a problem.
`filling` writes a plan back, or the settings of a `dialog`. No macro is run, and no link is
followed.
"""

from solver.formats.sheets.filling import filled_in, unpacked_size
from solver.formats.sheets.reading import NoModelError, SeveralModelsError, read_workbook

__all__ = ["NoModelError", "SeveralModelsError", "filled_in", "read_workbook", "unpacked_size"]
