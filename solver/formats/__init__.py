"""Reading and writing problems: MPS, the CPLEX LP format and NumPy archives."""

from solver.formats.errors import ReadError
from solver.formats.limits import Limits
from solver.formats.reading import read, read_bytes

__all__ = ["Limits", "ReadError", "read", "read_bytes"]
