"""Reading and writing problems: MPS, the CPLEX LP format and NumPy archives."""

from solver.formats.errors import ReadError
from solver.formats.limits import Limits
from solver.formats.reading import read, read_bytes, read_file
from solver.formats.writing import to_npz, to_text, write

__all__ = ["Limits", "ReadError", "read", "read_bytes", "read_file", "to_npz", "to_text", "write"]
