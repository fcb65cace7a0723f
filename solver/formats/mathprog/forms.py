"""Works out expressions with variables, as a linear form for each row of a frame."""

import sys
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from solver.formats.mathprog.frames import Frame, frames_of, stacked
from solver.formats.mathprog.syntax import Declaration, Node, Role, Type
from solver.formats.mathprog.work import BY_PYTHON, CALL, Growing, Table
from solver.problem import Floats, Indices

if TYPE_CHECKING:
    from solver.formats.mathprog.evaluation import Evaluator

BYTES_FOR_A_TERM = 24
NO_BOUND = sys.float_info.max


class Terms(NamedTuple):
    """Each has a row, a variable's serial number and a coefficient. A variable may come twice."""

    rows: Indices
    serials: Indices
    values: Floats


@dataclass(slots=True)
class Form:
    constants: Floats
    terms: list[Terms]

    def moved(self, rows: Indices) -> Iterator[Terms]:
        """Its terms, in a frame where its own rows are those."""
        return (Terms(rows[at], serials, values) for at, serials, values in self.terms)


class Variable(NamedTuple):
    """The members that have been used so far, and the serial number of each."""

    keys: Table
    serials: Growing


class Forms:
    def __init__(self, evaluator: "Evaluator") -> None:
        self._evaluator, self._work = evaluator, evaluator.work
        self.variables: dict[Declaration, Variable] = {}
        self.count = 0  # of serial numbers

    def of(self, node: Node, frame: Frame) -> Form:
        """The caller may change the form's coefficients, but not its constants."""
        if node.type is not Type.LINEAR:
            return Form(self._evaluator.value(node, frame), [])
        self._work.spend(2 * CALL + 2 * frame.size)
        if node.op == "variable":
            self._work.hold(BYTES_FOR_A_TERM * frame.size)
            serials = self._serials([node], self._evaluator.values(node.args, frame), frame)
            terms = Terms(np.arange(frame.size), serials, np.ones(frame.size))
            return Form(np.zeros(frame.size), [terms])
        if node.op in ("*", "/"):
            return self._scaled(node, frame)
        form = Form(np.zeros(frame.size), [])
        if node.op == "terms":
            self._add_terms(form, node, frame)
        elif node.op == "if":
            for branch, rows in self._evaluator.branches(node, frame):
                part = self.of(branch, frame.part(rows))
                form.constants[rows] = part.constants
                form.terms += self._counted(part).moved(rows)
        else:
            for inner, owners in self._evaluator.each(node.detail, frame):
                part = self.of(node.args[0], inner)
                if part.constants.any():
                    np.add.at(form.constants, owners, part.constants)
                form.terms += self._counted(part).moved(owners)
        self._evaluator.finite(form.constants, node, frame)
        return form

    def _counted(self, form: Form) -> Form:
        self._work.spend(sum(CALL + len(one.rows) for one in form.terms))
        return form

    def _add_terms(self, form: Form, node: Node, frame: Frame) -> None:
        plain: dict[Declaration, list[tuple[Node, float]]] = {}
        for term, sign in zip(node.args, node.detail, strict=True):
            is_scaled = term.op == "*" and term.args[1].op == "constant"
            variable, factor = (term.args[0], term.args[1].detail) if is_scaled else (term, 1.0)
            if variable.op == "variable" and all(one.op == "constant" for one in variable.args):
                plain.setdefault(variable.detail, []).append((variable, sign * factor))
                continue
            part = self.of(term, frame)
            form.constants += sign * part.constants
            for terms in self._counted(part).terms if sign < 0 else ():
                np.negative(terms.values, terms.values)
            form.terms += part.terms
        if plain:
            form.terms.append(self._plain_terms(plain, frame))

    def _plain_terms(
        self, plain: dict[Declaration, list[tuple[Node, float]]], frame: Frame
    ) -> Terms:
        """Such as `3 * x[7]`, of which a model that is written out in full has very many."""
        serials, values = [], []
        for target, terms in plain.items():
            values += [factor for _, factor in terms]
            if target.width or target not in self.variables:
                nodes = [node for node, _ in terms]
                keys = np.array([[one.detail for one in node.args] for node in nodes], float)
                rows = frame.take(np.zeros(len(nodes), np.intp))
                serials += self._serials(nodes, list(keys.T), rows).tolist()
            else:
                serials += [self.variables[target].serials.array[0]] * len(terms)
        self._work.hold(BYTES_FOR_A_TERM * len(serials) * frame.size)
        self._work.spend(4 * CALL + len(serials) * (BY_PYTHON + 4 * frame.size))
        owners = np.arange(frame.size).repeat(len(serials))
        return Terms(owners, np.tile(serials, frame.size), np.tile(values, frame.size))

    def _scaled(self, node: Node, frame: Frame) -> Form:
        evaluator, scale = self._evaluator, np.multiply if node.op == "*" else np.divide
        factors = evaluator.value(node.args[1], frame)
        has_zeros = not factors.all()
        if has_zeros and node.op == "/":
            row = int(np.argmin(factors != 0))
            raise evaluator.error("the expression divides by zero", node.line, frame, row)
        form = self._counted(self.of(node.args[0], frame))
        for at, terms in enumerate(form.terms):
            scale(terms.values, factors[terms.rows], terms.values)
            if not (are_finite := np.isfinite(terms.values)).all():
                row = terms.rows[are_finite.argmin()]
                raise evaluator.error("a coefficient is too large", node.line, frame, row)
            if has_zeros:
                kept = terms.values.nonzero()[0]
                form.terms[at] = Terms(*(array[kept] for array in terms))  # type: ignore[arg-type]
                self._work.bytes -= BYTES_FOR_A_TERM * (len(terms.values) - len(kept))
        form.constants = evaluator.finite(scale(form.constants, factors), node, frame)
        return form

    def _serials(self, nodes: list[Node], columns: list[Floats], frame: Frame) -> Indices:
        """There is one reference to the variable for all rows, or one for each."""
        target = nodes[0].detail
        self._work.spend(2 * CALL)
        if target not in self.variables:
            self.variables[target] = Variable(Table(target.width, self._work), Growing(np.intp))
        keys, serials = self.variables[target]
        before = len(keys)
        numbers = keys.add(columns, frame.size)
        if new := len(keys) - before:
            members, added = self._evaluator.members, keys.rows[before:]
            if not nodes[0].is_in_domain and (at := members.outsider(target, added)) is not None:
                row = int(np.argmax(numbers == before + at))
                line = nodes[row % len(nodes)].line
                raise self._evaluator.error(members.outside(target, added[at]), line, frame, row)
            self._work.hold(8 * new)
            serials.extend(np.arange(self.count, self.count + new))
            self.count += new
        return serials.array[numbers]

    def sides(self, target: Declaration, own: Frame) -> tuple[Form, list[Terms], Floats, Floats]:
        """A constraint's left side, the terms of its right side, and its limits as written."""
        assert target.body
        left, limits = self.of(target.body, own), dict[Node, Form]()
        for node in filter(None, (target.lower, target.upper)):
            limits[node] = limits.get(node) or self.of(node, own)
        lower, upper = (
            limits[node].constants if node else np.full(own.size, none)
            for node, none in ((target.lower, -np.inf), (target.upper, np.inf))
        )
        return left, [terms for form in limits.values() for terms in form.terms], lower, upper


def bounds(evaluator: "Evaluator", target: Declaration, keys: Floats) -> tuple[Floats, Floats]:
    """Of those members of a variable."""
    found = np.full(len(keys), -np.inf), np.full(len(keys), np.inf)
    for part, own in frames_of(target, keys):
        for side, node in zip(found, (target.lower, target.upper), strict=True):
            if node:
                side[part] = evaluator.value(node, own)
    if target.kind == "binary":
        return np.maximum(found[0], 0), np.minimum(found[1], 1)
    return found


def suffix_values(evaluator: "Evaluator", node: Node, frame: Frame) -> Floats:
    """Of a reference such as `x[i].ub`, or of one to a variable below `solve`."""
    target, plan = node.detail, evaluator.plan
    keys = stacked(evaluator.values(node.args, frame), frame.size)
    evaluator.members.require_in_domain(node, frame, np.arange(frame.size), keys)
    if node.op in (".dual", ".status") or (node.op == ".val" and not plan):
        cause = f"{target.name}{node.op} is known only from a solve"
        raise evaluator.error(cause, node.line, frame, 0)
    if target.role is Role.VARIABLE:
        if plan and node.op == ".val":
            return plan(target, keys)
        return bounds(evaluator, target, keys)[node.op == ".ub"].clip(-NO_BOUND, NO_BOUND)
    found = np.empty(frame.size)
    for part, own in frames_of(target, keys):
        forms = Forms(evaluator)
        left, right, *limits = forms.sides(target, own)
        if plan and node.op == ".val":
            values = np.empty(forms.count)
            for variable, (used, serials) in forms.variables.items():
                values[serials.array] = plan(variable, used.rows)
            total = left.constants * (target.role is Role.OBJECTIVE)
            for sign, terms in [*((1, one) for one in left.terms), *((-1, one) for one in right)]:
                np.add.at(total, terms.rows, sign * terms.values * values[terms.serials])
            found[part] = total
        else:
            found[part] = (limits[node.op == ".ub"] - left.constants).clip(-NO_BOUND, NO_BOUND)
    return found
