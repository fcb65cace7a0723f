"""Works out one formula.

Where Excel expects one value and is given a range, it does one of two things. In an array formula,
and within functions such as SUMPRODUCT, it repeats the calculation for every cell of the range.
Elsewhere it takes the cell in the formula's own row or column. `spread` says which of them holds.
"""

from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal
from functools import partial
from typing import Any, Protocol

from solver.formats.linear import Linear
from solver.formats.sheets.formulas import (
    STRETCHED,
    Call,
    Chain,
    Constant,
    Name,
    Node,
    Parsed,
    Reference,
    TablePart,
    from_r1c1,
)
from solver.formats.sheets.functions import FUNCTIONS, logic, lookups
from solver.formats.sheets.functions.table import Cells, Function
from solver.formats.sheets.operators import applied, as_error, each
from solver.formats.sheets.rewriting import not_linear
from solver.formats.sheets.scope import OutsideLinkError, Scope
from solver.formats.sheets.values import (
    Area,
    Cell,
    ExcelError,
    Grid,
    NotUnderstoodError,
    Scalar,
    Union,
    UnusableError,
    Value,
    VariesError,
    areas_of,
    text,
    truth,
)

# What these read cannot be told from the formula's own references.
ROAMING = {"OFFSET", "INDIRECT", ":", "TABLE", "ANCHORARRAY", STRETCHED}
FLEETING = {"TODAY", "NOW", "RAND", "RANDBETWEEN", "RANDARRAY"}
Lambda = Callable[..., Value]


class Source(Cells, Protocol):
    def scalar(self, cell: Cell) -> Scalar: ...


class Interpreter:
    def __init__(self, source: Source, scope: Scope) -> None:
        self.source, self.scope = source, scope

    def single(self, node: Node) -> Scalar:
        value = self._operand(node, spread=False)
        return value.items[0] if isinstance(value, Grid) else value

    def array(self, node: Node) -> Grid:
        value = self._operand(node, spread=True)
        return value if isinstance(value, Grid) else Grid(1, 1, [value])

    def areas(self, node: Node) -> list[Area]:
        value = self._value(node, spread=True)
        if not isinstance(value, Area | Union | Exception):
            raise NotUnderstoodError("is not a range of cells")
        return list(areas_of(value))

    def varies(self, parsed: Parsed) -> bool:
        """Whether the formula might depend on the variable cells, whatever its functions do."""
        if parsed.functions & ROAMING:
            return True
        lambdas = [Name("", name) for name in parsed.functions if self.scope.knows(Name("", name))]
        for source in (*parsed.sources, *lambdas):
            self.source.spend(10)
            try:
                if isinstance(source, Name):
                    definition, scope = self.scope.define(source)
                    if Interpreter(self.source, scope).varies(definition):
                        return True
                elif any(map(self._area_varies, areas_of(self.scope.resolve(source)))):
                    return True
            except (OutsideLinkError, ExcelError):
                continue
        return False

    def _area_varies(self, area: Area) -> bool:
        grid = self.source.grid(area)
        if "varies" not in grid.notes:
            grid.notes["varies"] = any(
                isinstance(item, Linear) or (isinstance(item, UnusableError) and item.varies)
                for item in grid.items
            )
        return bool(grid.notes["varies"])

    def _value(self, node: Node, spread: bool) -> Value:
        """A reference stays one, and an error value is returned, not raised."""
        try:
            if isinstance(node, Reference):
                return self.scope.resolve(node)
            if isinstance(node, Constant):
                return node.value
            if isinstance(node, Chain):
                return self._chain(node, spread)
            if isinstance(node, Call):
                return self._call(node, spread)
            return self._named(node) if isinstance(node, Name) else self.scope.resolve(node)
        except ExcelError as error:
            return error.with_traceback(None)
        except ArithmeticError as error:
            return as_error(error)

    def _named(self, name: Name) -> Value:
        self.source.spend(30)
        if not name.sheet and name.key in self.scope.bound:
            if callable(value := self.scope.bound[name.key]):
                raise NotUnderstoodError("uses a LAMBDA without giving it its arguments")
            return value
        definition, scope = self.scope.define(name)
        return Interpreter(self.source, scope)._value(definition.root, spread=True)

    def _operand(self, node: Node, spread: bool) -> Scalar | Grid:
        value = self._value(node, spread)
        if isinstance(value, Union):
            return ExcelError("#VALUE!")
        if not isinstance(value, Area):
            return value
        if spread and value.size > 1:
            return self.source.grid(value)
        here = self.scope.cell
        row = value.top if value.height == 1 else here.row
        column = value.left if value.width == 1 else here.column
        if not (0 <= row - value.top < value.height and 0 <= column - value.left < value.width):
            return ExcelError("#VALUE!")
        return self.source.scalar(Cell(value.sheet, row, column))

    def _chain(self, chain: Chain, spread: bool) -> Value:
        self.source.spend(30 * len(chain.rest))
        value = self._operand(chain.first, spread)
        for sign, node in chain.rest:
            other = self._operand(node, spread)
            try:
                value = applied(self.source, sign, value, other)
            except VariesError:
                raise not_linear(sign) from None
            if isinstance(value, str):
                self.source.spend(len(value) // 10)
        return value

    def _call(self, call: Call, spread: bool) -> Value:
        self.source.spend(30 + 10 * len(call.arguments))
        try:
            return self._special(call.name, call.arguments, spread)
        except VariesError:
            raise not_linear(call.name) from None

    def _special(self, name: str, nodes: list[Node], spread: bool) -> Value:
        """First the functions that need more than the values of their arguments."""
        if name in (",", ":", " "):
            areas = tuple(area for node in nodes for area in areas_of(self._value(node, spread)))
            self.source.spend(len(areas))
            return Union(areas) if name == "," else lookups.joined(name, areas)
        if name in logic.CHOICES and len(nodes) > 1:
            return self._choice(name, nodes, spread)
        if name == "LET" and len(nodes) % 2:
            return self._let(nodes, spread)
        if name in ("ROW", "COLUMN") and not nodes:
            return Decimal(self.scope.cell.row if name == "ROW" else self.scope.cell.column)
        if name == "SINGLE" and len(nodes) == 1:
            return self.single(nodes[0])
        if name == "INDIRECT":
            return self._function(Function(self._indirect, "v?v"), name, nodes, spread)
        if name in FUNCTIONS:
            return self._function(FUNCTIONS[name], name, nodes, spread)
        if name == "(":
            return self._lambda(nodes[0])(*(self._value(node, True) for node in nodes[1:]))
        if self.scope.knows(Name("", name)):
            return self._special("(", [Name("", name), *nodes], spread)
        if name in FLEETING:
            raise NotUnderstoodError(f"uses {name}, whose value keeps changing; type it in a cell")
        raise NotUnderstoodError(f"uses the function {name[:40]}, which PivotLab does not know")

    def _function(self, function: Function, name: str, nodes: list[Node], spread: bool) -> Value:
        kinds = function.kinds(len(nodes))
        if kinds is None:
            raise NotUnderstoodError(f"gives {name} a number of arguments that is not supported")
        arguments = [self._argument(*pair, spread) for pair in zip(kinds, nodes, strict=True)]
        places = [at for at, kind in enumerate(kinds) if kind == "v"]

        def once(*values: Scalar) -> Scalar:
            given = dict(zip(places, values, strict=True))
            result = function.rule(self.source, *(given.get(*at) for at in enumerate(arguments)))
            if isinstance(result, Area) and result.size == 1:
                return self.source.scalar(Cell(*result[:3]))
            if isinstance(result, Area | Union | Grid):
                raise NotUnderstoodError(f"asks {name} for several ranges at once")
            return result

        calculate: Callable[[], Value] = partial(function.rule, self.source, *arguments)
        if any(isinstance(arguments[at], Grid) for at in places):
            steps = 100 if len(places) < len(kinds) else 30
            calculate = partial(each, self.source, once, [arguments[at] for at in places], steps)
        if name == "INDIRECT":
            return calculate()
        return self.source.remembered(name, arguments, calculate)

    def _argument(self, kind: str, node: Node, spread: bool) -> Any:
        if kind == "v":
            return self._operand(node, spread)
        return self._lambda(node) if kind == "f" else self._value(node, spread or kind == "a")

    def _choice(self, name: str, nodes: list[Node], spread: bool) -> Value:
        """Only the branch that is taken is worked out, unless a test is an array."""

        def test(at: int) -> Scalar:
            if isinstance(value := self._operand(nodes[at], spread), Grid):
                raise logic.ArrayTestError
            return value

        def taken(values: Callable[[int], Scalar], branch: Callable[[int], Any]) -> Any:
            at = logic.CHOICES[name](values, len(nodes))
            return branch(at) if type(at) is int else at

        try:
            return taken(test, lambda at: self._value(nodes[at], spread))
        except logic.ArrayTestError:
            operands = [self._operand(node, spread=True) for node in nodes]

        def once(*values: Scalar) -> Any:
            return taken(values.__getitem__, lambda at: logic.not_blank(values[at]))

        return self.source.remembered(name, operands, partial(each, self.source, once, operands))

    def _indirect(self, _: Cells, address: Scalar, is_a1: Scalar = True) -> Value:
        written = text(address) if truth(is_a1) else from_r1c1(text(address), self.scope.cell)
        try:
            target = self.scope.parse(written).root
        except NotUnderstoodError:
            raise ExcelError("#REF!") from None
        is_range = isinstance(target, Call) and target.name in (":", "ANCHORARRAY")
        if isinstance(target, Name) and not self.scope.knows(target) and "[" not in target.sheet:
            raise ExcelError("#REF!")
        if not (is_range or isinstance(target, Reference | Name | TablePart)):
            raise ExcelError("#REF!")
        scope = replace(self.scope, shift=(0, 0), bound={})
        value = Interpreter(self.source, scope)._value(target, spread=True)
        return value if isinstance(value, Area | Union | Exception) else ExcelError("#REF!")

    def _let(self, nodes: list[Node], spread: bool) -> Value:
        inner = self
        for name, node in zip(nodes[:-1:2], nodes[1::2], strict=True):
            is_lambda = isinstance(node, Call) and node.name == "LAMBDA"
            inner = inner._with([name], [inner._argument("f" if is_lambda else "a", node, True)])
        return inner._value(nodes[-1], spread)

    def _lambda(self, node: Node) -> Lambda:
        if isinstance(node, Name) and callable(found := self.scope.bound.get(node.key)):
            return found
        if isinstance(node, Name):
            definition, scope = self.scope.define(node)
            return Interpreter(self.source, scope)._lambda(definition.root)
        if not (isinstance(node, Call) and node.name == "LAMBDA" and node.arguments):
            raise NotUnderstoodError("lacks a LAMBDA where one is needed")
        *names, body = node.arguments

        def call(*values: Value) -> Value:
            if len(values) != len(names):
                raise NotUnderstoodError("gives a LAMBDA the wrong number of arguments")
            return self._with(names, list(values))._value(body, spread=True)

        return call

    def _with(self, names: list[Node], values: list[Value | Lambda]) -> "Interpreter":
        self.source.spend(50 + len(self.scope.bound))
        keys = [name.key for name in names if isinstance(name, Name)]
        if len(keys) < len(names):
            raise NotUnderstoodError("lacks a name where LET or LAMBDA needs one")
        bound = self.scope.bound | dict(zip(keys, values, strict=True))
        return Interpreter(self.source, replace(self.scope, bound=bound))
