"""`most[NAME]` and `least[NAME]`, which limit any linear figure of a model by a further row."""

import math
import re
from dataclasses import replace

import numpy as np
from scipy import sparse

from solver.formats.errors import quoted
from solver.formats.written import WrittenRow
from solver.models.errors import InputError, decimal
from solver.problem import Floats, Problem

NAME = re.compile(r"(most|least)\[(.+)\]", re.DOTALL)
NO_LIMIT = {"most": math.inf, "least": -math.inf}


def parts(name: str) -> tuple[str, str] | None:
    """The word and the figure, if it is such a name."""
    found = NAME.fullmatch(name.strip())
    return (found[1], found[2].strip()) if found else None


def limited(
    problem: Problem, label: str, word: str, figure: tuple[Floats, float], limit: float
) -> tuple[Problem, WrittenRow]:
    if limit == -NO_LIMIT[word]:
        raise InputError(f"{quoted(label)} cannot be at {word} {limit}")
    terms, constant = figure
    sides = (-math.inf, limit) if word == "most" else (limit, math.inf)
    lower, upper = (float(decimal(side) - decimal(constant)) for side in sides)
    wider = Problem.from_arrays(
        problem.c,
        sparse.vstack([sparse.csr_array(problem.A), sparse.csr_array(terms[None])]),
        np.append(problem.row_lower, lower),
        np.append(problem.row_upper, upper),
    )
    return replace(
        problem,
        A=wider.A,
        row_lower=wider.row_lower,
        row_upper=wider.row_upper,
        given_row_names=[*problem.row_names, f"{label} (at {word})"],
    ), WrittenRow(constant, *sides, {})
