"""Models as people type them: textbook algebra, lp_solve's format and LINDO's."""

from solver.formats.typed.statements import read_typed

__all__ = ["read_typed"]
