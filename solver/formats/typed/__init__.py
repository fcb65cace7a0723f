"""Models as people type them: textbook algebra, lp_solve's format and LINDO's."""

from dataclasses import replace

from solver.formats.building import decimal_arithmetic
from solver.formats.draft import Draft
from solver.formats.errors import LimitError, ReadError
from solver.formats.limits import Limits
from solver.formats.typed.exponents import judge_exponents
from solver.formats.typed.lindo import Lindo
from solver.formats.typed.lp_solve import LpSolve
from solver.formats.typed.source import Dialect, Source
from solver.formats.typed.statements import Textbook
from solver.formats.written import Reading

READERS = {Dialect.TEXTBOOK: Textbook, Dialect.LP_SOLVE: LpSolve, Dialect.LINDO: Lindo}


def read_typed(source: Source, limits: Limits) -> Reading:
    source.refuse_doubtful_comments()
    reader = READERS[source.dialect](source, limits)
    try:
        with decimal_arithmetic():
            problem = reader.read()
    except LimitError:
        raise
    except ReadError:
        # If `2E1 + 3E2 >= 9` is said to have no variable, the cause lies in its exponents.
        judge_exponents(source.text, reader.builder.column_names, source.dialect)
        raise
    problem.warnings.extend(judge_exponents(source.text, problem.column_names, source.dialect))
    problem.warnings.extend(source.warnings(problem.column_names))
    # The text may be a file of ours that someone has gone on typing in.
    renamings = Draft(limits)
    for line, comment in enumerate(source.whole.split("\n"), 1):
        renamings.read_renaming(comment, line)
    rows, columns = renamings.true_names(list(problem.row_names), list(problem.column_names))
    problem = replace(problem, given_row_names=rows, given_column_names=columns)
    return Reading(problem, reader.builder.written)
