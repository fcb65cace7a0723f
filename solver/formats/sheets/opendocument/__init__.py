"""OpenDocument spreadsheets (.ods), which are rewritten as .xlsx and then read like any other.

Cells, formulas, names, number formats, colours and the widths of columns carry over. Charts,
pictures, comments and macros do not.
"""

from solver.formats.sheets.opendocument.writing import as_xlsx

__all__ = ["as_xlsx"]
