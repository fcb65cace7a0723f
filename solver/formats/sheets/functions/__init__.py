"""Excel's functions. Each module adds its own to the table.

Those of `sums` are linear and accept variables. Those that pick cells may pick variables. All the
others take their arguments through `number`, `truth` or `text`, which accept only constants.
"""

from solver.formats.sheets.functions import (
    arithmetic,
    arrays,
    criteria,
    dates,
    finance,
    logic,
    lookups,
    samples,
    sums,
    texts,
)
from solver.formats.sheets.functions.table import FUNCTIONS

__all__ = [
    "FUNCTIONS",
    "arithmetic",
    "arrays",
    "criteria",
    "dates",
    "finance",
    "logic",
    "lookups",
    "samples",
    "sums",
    "texts",
]
