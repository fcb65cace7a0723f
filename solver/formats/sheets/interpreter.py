"""Works out one formula.

Where Excel expects one value and is given a range, it does one of two things. In an array formula,
and within functions such as SUMPRODUCT, it repeats the calculation for every cell of the range.
Elsewhere it takes the cell in the formula's own row or column. `spread` says which of them holds.
"""

from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Protocol

from solver.formats.linear import ONE, Linear, difference, product, quotient, weighted_sum
from solver.formats.sheets import arithmetic, lookups
from solver.formats.sheets.formulas import Call, Chain, Constant, Name, Node, Parsed, Reference
from solver.formats.sheets.functions import FUNCTIONS, Cells, Function
from solver.formats.sheets.scope import OutsideLinkError, Scope
from solver.formats.sheets.values import (
    LONGEST_TEXT,
    Area,
    Cell,
    ExcelError,
    Grid,
    NotUnderstoodError,
    Scalar,
    Union,
    UnusableError,
    Value,
    amount,
    compare,
    text,
    truth,
    whole,
)

# What these read cannot be told from the formula's own references.
ROAMING = {"OFFSET", "INDIRECT", ":", "TABLE", "ANCHORARRAY"}


def _comparison(test: Callable[[int, int], bool]) -> Callable[[Scalar, Scalar], Scalar]:
    return lambda left, right: test(compare(left, right), 0)


SIGNS: dict[str, Callable[[Scalar, Scalar], Scalar]] = {
    "+": lambda left, right: weighted_sum(((ONE, amount(left)), (ONE, amount(right)))),
    "-": lambda left, right: difference(amount(left), amount(right)),
    "*": lambda left, right: product(amount(left), amount(right)),
    "/": lambda left, right: quotient(amount(left), amount(right)),
    "^": arithmetic.power,
    "&": lambda left, right: (text(left) + text(right))[:LONGEST_TEXT],
    **{sign: _comparison(test) for sign, test in lookups.COMPARISONS.items()},
}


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

    def varies(self, parsed: Parsed) -> bool:
        """Whether the formula might depend on the variable cells, whatever its functions do."""
        if parsed.functions & ROAMING:
            return True
        for source in parsed.sources:
            self.source.spend(1)
            try:
                if isinstance(source, Name):
                    definition, scope = self.scope.define(source)
                    if Interpreter(self.source, scope).varies(definition):
                        return True
                elif any(map(self._area_varies, _areas(self.scope.resolve(source)))):
                    return True
            except (OutsideLinkError, ExcelError):
                continue
        return False

    def _area_varies(self, area: Area) -> bool:
        items = self.source.grid(area).items
        self.source.spend(len(items))
        return any(
            isinstance(item, Linear) or (isinstance(item, UnusableError) and item.varies)
            for item in items
        )

    def _value(self, node: Node, spread: bool) -> Value:
        """A reference stays one, and an error value is returned, not raised."""
        try:
            if isinstance(node, Constant):
                return node.value
            if isinstance(node, Chain):
                return self._chain(node, spread)
            if isinstance(node, Call):
                return self._call(node, spread)
            if isinstance(node, Name):
                self.source.spend(10)
                definition, scope = self.scope.define(node)
                return Interpreter(self.source, scope)._value(definition.root, spread=True)
            return self.scope.resolve(node)
        except ExcelError as error:
            return error
        except ArithmeticError as error:
            return _as_error(error)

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
        self.source.spend(10 * len(chain.rest))
        value = self._operand(chain.first, spread)
        for sign, node in chain.rest:
            value = self._each(SIGNS[sign], [value, self._operand(node, spread)])
        return value

    def _each(
        self, rule: Callable[..., Scalar], operands: Sequence[Scalar | Grid]
    ) -> Scalar | Grid:
        """Apply a rule for single values, once or for each place in the operands."""
        grids = [operand for operand in operands if isinstance(operand, Grid)]
        if not grids:
            return _tried(rule, operands)
        height, width = max(grid.height for grid in grids), max(grid.width for grid in grids)
        self.source.spend(4 * height * width)
        columns = [_stretched(operand, height, width) for operand in operands]
        return Grid(height, width, [_tried(rule, each) for each in zip(*columns, strict=True)])

    def _call(self, call: Call, spread: bool) -> Value:
        self.source.spend(10 + 5 * len(call.arguments))
        name, nodes = call.name, call.arguments
        if name in (",", ":"):
            values = [self._value(node, spread) for node in nodes]
            areas = tuple(area for value in values for area in _areas(value))
            self.source.spend(len(areas))
            return Union(areas) if name == "," else lookups.enclosing(areas)
        if name in ("IF", "CHOOSE", "IFERROR", "IFNA") and len(nodes) > 1:
            return self._choice(name, nodes, spread)
        if name == "IFS" and len(nodes) > 1:
            rest = Call("IFS", nodes[2:]) if nodes[2:] else Constant(ExcelError("#N/A"))
            return self._choice("IF", [*nodes[:2], rest], spread)
        if name in ("ROW", "COLUMN") and not nodes:
            return Decimal(self.scope.cell.row if name == "ROW" else self.scope.cell.column)
        if name == "SINGLE" and len(nodes) == 1:
            return self.single(nodes[0])
        if name == "INDIRECT" and len(nodes) == 1:
            target = self.scope.parse(text(self.single(nodes[0]))).root
            if not isinstance(target, Reference | Name):
                raise ExcelError("#REF!")
            scope = Scope(
                self.scope.book, self.scope.cell, self.scope.parse, depth=self.scope.depth
            )
            return Interpreter(self.source, scope)._value(target, spread)
        if name not in FUNCTIONS:
            raise NotUnderstoodError(f"uses the function {name[:40]}, which PivotLab does not know")
        return self._function(FUNCTIONS[name], call, spread)

    def _function(self, function: Function, call: Call, spread: bool) -> Value:
        kinds = function.kinds(len(call.arguments))
        if kinds is None:
            raise NotUnderstoodError(
                f"gives {call.name} a number of arguments that is not supported"
            )
        arguments: list[Value] = [
            self._operand(node, spread) if kind == "v" else self._value(node, spread or kind == "a")
            for kind, node in zip(kinds, call.arguments, strict=True)
        ]
        places = [at for at, kind in enumerate(kinds) if kind == "v"]
        singles = [one for at in places if not isinstance(one := arguments[at], Area | Union)]
        if not any(isinstance(single, Grid) for single in singles):
            return function.rule(self.source, *arguments)

        def once(*values: Scalar) -> Scalar:
            for at, value in zip(places, values, strict=True):
                arguments[at] = value
            result = function.rule(self.source, *arguments)
            if isinstance(result, Area) and result.size == 1:
                return self.source.scalar(Cell(*result[:3]))
            if isinstance(result, Area | Union | Grid):
                raise NotUnderstoodError(f"asks {call.name} for several ranges at once")
            return result

        return self._each(once, singles)

    def _choice(self, name: str, nodes: list[Node], spread: bool) -> Value:
        """Only the branch that is taken is worked out, unless the test is an array."""
        if name == "IF" and len(nodes) == 2:
            nodes = [*nodes, Constant(False)]

        def taken(test: Scalar) -> int:
            if name == "IF":
                return 1 if truth(test) else 2
            if name != "CHOOSE":
                return int(isinstance(test, ExcelError) and (name != "IFNA" or "#N/A" in test.args))
            if not 0 < whole(test) < len(nodes):
                raise ExcelError("#VALUE!")
            return whole(test)

        test = self._operand(nodes[0], spread)
        if not isinstance(test, Grid):
            return self._value(nodes[taken(test)], spread) if taken(test) else test
        branches = [self._operand(node, spread=True) for node in nodes[1:]]
        return self._each(lambda *values: values[taken(values[0])], [test, *branches])


def _areas(value: Value) -> tuple[Area, ...]:
    if isinstance(value, Area | Union):
        return (value,) if isinstance(value, Area) else value.areas
    raise value if isinstance(value, Exception) else ExcelError("#VALUE!")


def _stretched(operand: Scalar | Grid, height: int, width: int) -> list[Scalar]:
    if not isinstance(operand, Grid):
        return [operand] * (height * width)
    if (operand.height, operand.width) == (height, width):
        return operand.items
    return [operand.at(row, column) for row in range(height) for column in range(width)]


def _tried(rule: Callable[..., Scalar], values: Sequence[object]) -> Scalar:
    try:
        return rule(*values)
    except ExcelError as error:
        return error
    except ArithmeticError as error:
        return _as_error(error)


def _as_error(error: ArithmeticError) -> ExcelError:
    return ExcelError("#DIV/0!" if isinstance(error, ZeroDivisionError) else "#NUM!")
