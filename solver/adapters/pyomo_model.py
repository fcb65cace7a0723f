"""Reading a Pyomo model as a problem."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.network import Port
from pyomo.repn.linear import LinearRepnVisitor
from pyomo.repn.util import categorize_valid_components

from solver.adapters.assembling import Bounds, Rows, assemble
from solver.display.quoting import listed, quoted
from solver.problem import Problem

UNDERSTOOD = {
    *(pyo.Block, pyo.Constraint, pyo.Expression, pyo.ExternalFunction, pyo.Objective, pyo.Param),
    *(Port, pyo.RangeSet, pyo.Set, pyo.Suffix, pyo.Var),
}


@dataclass(frozen=True, eq=False)
class Compiled:
    """A problem, and the parts of the model that its columns and rows stand for."""

    problem: Problem
    variables: list[Any]
    constraints: list[Any]
    has_objective: bool


def compile_model(model: Any) -> Compiled:
    """The active parts of the model and its blocks, or a ValueError that names what is wrong."""
    if not getattr(model, "is_constructed", lambda: True)():
        raise ValueError("the model is abstract; solve the result of its create_instance()")
    for kind, parts in categorize_valid_components(model, valid=UNDERSTOOD)[1].items():
        raise ValueError(
            f"{kind.__name__} components are not supported, and the model has "
            f"{listed([part.name for part in parts])}; turn them into linear constraints first"
        )
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) > 1:
        names = listed([objective.name for objective in objectives])
        raise ValueError(f"the model has several active objectives: {names}")
    # The walk makes many short-lived objects, and collecting them all the while doubles its time.
    with PauseGC():
        return _compiled(model, objectives[0] if objectives else None)


def _compiled(model: Any, objective: Any) -> Compiled:
    reader, rows = _Reader(model), Rows()
    constant, terms = reader.read(objective, objective.expr) if objective is not None else (0, {})
    cost_columns = reader.columns(terms)
    constraints = list(model.component_data_objects(pyo.Constraint, active=True))
    lower, upper = [], []
    for constraint in constraints:
        low, body, high = constraint.to_bounded_expression(evaluate_bounds=True)
        offset, entries = reader.read(constraint, body)
        rows.add(reader.columns(entries), entries.values())
        lower.append(None if low is None else low - offset)
        upper.append(None if high is None else high - offset)
    variables = reader.variables
    costs = np.zeros(len(variables))
    costs[cost_columns] = list(terms.values())
    bounds = [(one.value, one.value) if one.fixed else one.bounds for one in variables]
    problem = assemble(
        costs,
        rows.matrix(len(variables)),
        Bounds(_names(variables), [pair[0] for pair in bounds], [pair[1] for pair in bounds]),
        Bounds(_names(constraints), lower, upper),
        maximize=objective is not None and objective.sense == pyo.maximize,
        constant=constant,
        name=model.name or "",
        integer=list(map(_is_integer, variables)),
    )
    return Compiled(problem, variables, constraints, objective is not None)


class _Reader:
    """Finds the terms of expressions, and numbers the variables as it meets them.

    A fixed variable is a column between equal bounds. It thereby has a reduced cost, and no sum of
    fixed values is rounded. Its value is put in only where the expression is otherwise not linear.
    """

    def __init__(self, model: Any) -> None:
        self.variables: list[Any] = []
        self._column_of: dict[int, int] = {}
        every = model.component_data_objects(pyo.Var)
        self._fixed = {id(one): one for one in every if one.fixed and one.value is not None}
        # A visitor takes whatever is in its map for a variable, and asks to `add` any other.
        self._keeping = LinearRepnVisitor({}, var_recorder=_Recorder(self, dict(self._fixed)))
        self._substituting = LinearRepnVisitor({}, var_recorder=_Recorder(self, {}))

    def read(self, part: Any, expression: Any) -> tuple[float, dict[int, Any]]:
        """The constant, and the coefficient for each variable's `id`."""
        found = self._keeping.walk_expression(expression)
        if found.nonlinear is not None:
            found = self._substituting.walk_expression(expression)
        if found.nonlinear is not None:
            raise ValueError(f"{quoted(part.name)} is not linear")
        try:
            return float(found.constant), {key: float(one) for key, one in found.linear.items()}
        except (TypeError, ValueError) as error:
            raise ValueError(f"{quoted(part.name)} holds what is not a number: {error}") from error

    def columns(self, terms: dict[int, Any]) -> list[int]:
        known = self._column_of
        return [known[key] if key in known else self.number(self._fixed[key]) for key in terms]

    def number(self, variable: Any) -> int:
        if id(variable) not in self._column_of:
            self._column_of[id(variable)] = len(self.variables)
            self.variables.append(variable)
        return self._column_of[id(variable)]


@dataclass
class _Recorder:
    """Pyomo's own would add every member of an indexed variable, used or not."""

    reader: _Reader
    var_map: dict[int, Any]

    def add(self, variable: Any) -> None:
        self.var_map[id(variable)] = variable
        self.reader.number(variable)


def _names(parts: list[Any]) -> list[str]:
    return [part.name for part in parts]


def _is_integer(variable: Any) -> bool:
    if variable.fixed or variable.is_continuous():
        return False
    if not variable.is_integer():
        name = quoted(variable.name)
        raise ValueError(f"the variable {name} is neither continuous nor a range of whole numbers")
    return True
