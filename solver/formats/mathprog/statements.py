"""Parses the model section."""

from solver.formats.errors import LimitError, ReadError, quoted
from solver.formats.mathprog import ampl
from solver.formats.mathprog.expressions import Expressions
from solver.formats.mathprog.nodes import COMPARISONS, JOIN, UNION
from solver.formats.mathprog.symbols import Symbols, unquoted
from solver.formats.mathprog.syntax import (
    MOST_DIMENSIONS,
    Check,
    Declaration,
    Domain,
    Node,
    Program,
    Role,
    Source,
    Type,
)
from solver.formats.mathprog.tokens import RESERVED, Tokens, note_on_rest
from solver.formats.mathprog.work import Work

ACTIONS = ("check", "display", "printf", "for")


def parse_model(source: Source, symbols: Symbols, work: Work) -> Program:
    tokens = Tokens(source, work)
    try:
        return _Statements(tokens, symbols).all()
    except LimitError as error:
        raise source.error(error.cause, tokens.last.line, LimitError) from None


class _Statements:
    def __init__(self, tokens: Tokens, symbols: Symbols) -> None:
        self.tokens, self.program = tokens, Program(tokens.source)
        self.parser = Expressions(tokens, symbols, self.program.declarations)

    def all(self) -> Program:
        tokens, program = self.tokens, self.program
        while tokens.next.kind != "nothing" and tokens.word() not in ("data", "end"):
            with self.parser.scope():
                self._statement()
        program.end = tokens.next.start
        if tokens.word() == "end":
            program.notes += note_on_rest(tokens.source, program.end + len("end"))
        elif tokens.word() == "data":
            if tokens.after_next.kind != ";":
                advice = "give the data file beside the model"
                raise tokens.error(ampl.lacking("'data' with a file's name", advice))
            program.data_start = tokens.after_next.start + 1
        return program

    def _statement(self) -> None:
        tokens, word = self.tokens, self.tokens.word()
        declarations = {"set": self._set, "param": self._parameter, "var": self._variable}
        if word in ACTIONS:
            self._action(())
            return
        if word == "solve":
            if self.parser.is_solved or tokens.after_next.kind == "name":
                raise tokens.error(ampl.lacking("a second 'solve', or one with a name,"))
            tokens.take()
            self.parser.is_solved = True
        elif word == "table":
            self._table()
        elif word in declarations:
            tokens.take()
            declarations[word]()
        elif word in ("minimize", "maximize"):
            self._objective()
        else:
            self._constraint()
        tokens.expect(";")
        if declared := self.parser.declared:
            nodes = (*declared.nodes(), *(node for _, node in declared.conditions))
            declared.depth = 1 + max((node.depth for node in nodes), default=0)
        self.parser.declared = None

    def _declaration(self, role: Role) -> Declaration:
        """Its name, its alias and its domain."""
        tokens, parser = self.tokens, self.parser
        if tokens.next.kind in RESERVED:
            raise tokens.error(f"{quoted(tokens.next.text)} is reserved, and cannot be a name")
        _, name, line, _ = tokens.expect("name", f"the {role}'s name")
        if earlier := parser.declarations.get(name):
            raise tokens.error(f"{quoted(name)} is declared already, on line {earlier.line}", line)
        if parser.is_solved and role in (Role.VARIABLE, Role.CONSTRAINT, Role.OBJECTIVE):
            raise tokens.error(f"the {role} {quoted(name)} must stand above 'solve'", line)
        declared = Declaration(role, name, line)
        if tokens.next.kind == "string":
            declared.alias = unquoted(tokens.take().text)
        if tokens.next.kind == "{":
            if tokens.after_next.kind == "if":
                advice = "write {1..1: condition}"
                raise tokens.error(ampl.lacking("an index of the form {if condition}", advice))
            declared.domain = parser.domain()
            parser.check_dimension(declared.width)
        if name in parser.dummies:
            raise tokens.error(f"{quoted(name)} names both the {role} and its index", line)
        parser.declarations[name] = parser.declared = declared
        return declared

    def _has_attribute(self) -> bool:
        return self.tokens.accept(",") or self.tokens.next.kind != ";"

    def _formula(self, declared: Declaration, kind: Type) -> Node:
        if declared.formula:
            raise self.tokens.error(f"{quoted(declared.name)} may have only one := or default")
        declared.is_computed = self.tokens.take().kind == ":="
        declared.formula = self.parser.of_type(kind, f"the value of {quoted(declared.name)}")
        return declared.formula

    def _set(self) -> None:
        tokens, declared = self.tokens, self._declaration(Role.SET)
        while self._has_attribute():
            if tokens.word() == "dimen":
                tokens.take()
                number = float(tokens.expect("number", "the dimension").text)
                if number not in range(1, MOST_DIMENSIONS + 1):
                    raise tokens.error(f"a dimension is a whole number from 1 to {MOST_DIMENSIONS}")
                size = int(number)
            elif tokens.accept("within") or tokens.accept("in"):
                superset = self.parser.of_type(Type.SET, "what follows 'within'")
                declared.conditions.append(("within", superset))
                size = superset.dimension
            elif tokens.next.kind == ":=" or tokens.word() == "default":
                size = self._formula(declared, Type.SET).dimension
            elif tokens.next.kind == "=":
                raise tokens.error(ampl.lacking("defining a set with =", "write :="))
            else:
                raise tokens.unexpected("dimen, within, :=, default or ';'")
            if declared.dimension not in (0, size):
                raise tokens.error(
                    f"{quoted(declared.name)} is given the dimensions {declared.dimension} "
                    f"and {size}",
                    tokens.last.line,
                )
            declared.dimension = size
        declared.dimension = declared.dimension or 1

    def _kind(self, declared: Declaration) -> None:
        word = self.tokens.take().text.replace("logical", "binary")
        is_late = declared.kind or declared.conditions or declared.formula
        if declared.kind == "symbolic" or (word == "symbolic" and is_late):
            raise self.tokens.error("'symbolic' must come first, and without integer or binary")
        declared.kind = "binary" if declared.kind == "binary" else word

    def _parameter(self) -> None:
        tokens, declared = self.tokens, self._declaration(Role.PARAMETER)
        while self._has_attribute():
            kind = Type.SYMBOL if declared.kind == "symbolic" else Type.NUMBER
            if tokens.word() in ("integer", "binary", "logical", "symbolic"):
                self._kind(declared)
            elif tokens.next.kind in COMPARISONS:
                op = tokens.take().kind
                declared.conditions.append((op, self.parser.of_type(kind, f"what follows {op}")))
            elif tokens.accept("in") or tokens.accept("within"):
                superset = self.parser.of_type(Type.SET, "what follows 'in'")
                if superset.dimension != 1:
                    raise tokens.error("the set after 'in' must have the dimension 1")
                declared.conditions.append(("in", superset))
            elif tokens.next.kind == ":=" or tokens.word() == "default":
                self._formula(declared, kind)
            else:
                raise tokens.unexpected("a condition, :=, default or ';'")

    def _variable(self) -> None:
        tokens, declared = self.tokens, self._declaration(Role.VARIABLE)
        while self._has_attribute():
            op = tokens.next.kind
            if tokens.word() in ("integer", "binary", "logical"):
                self._kind(declared)
            elif op in ("<=", ">=", "="):
                if (declared.lower and op != "<=") or (declared.upper and op != ">="):
                    raise tokens.error(f"{quoted(declared.name)} has two bounds on one side")
                tokens.take()
                bound = self.parser.expression(JOIN)
                if bound.type is Type.LINEAR:
                    what = "a variable defined by others" if op == "=" else "a variable as a bound"
                    raise tokens.error(ampl.lacking(what, "write a constraint"), bound.line)
                _limit(declared, op, self.parser.typed(bound, Type.NUMBER, "a bound"))
            elif op == ":=" or tokens.word() == "default":
                raise tokens.error(ampl.lacking("a variable's starting value", "leave it out"))
            elif op == "in":
                raise tokens.error(ampl.lacking("a variable that lies 'in' a set"))
            else:
                raise tokens.unexpected("integer, binary, >=, <=, = or ';'")

    def _objective(self) -> None:
        maximize = self.tokens.take().text == "maximize"
        declared = self._declaration(Role.OBJECTIVE)
        self.tokens.expect(":", "a colon, after the objective's name,")
        declared.body = self.parser.of_type(Type.LINEAR, "an objective")
        declared.maximize = maximize
        self.program.steps.append(declared)

    def _constraint(self) -> None:
        tokens, first = self.tokens, self.tokens.next
        if tokens.word() in ("subject", "subj") and tokens.after_next.text == "to":
            tokens.take(), tokens.take()
        elif not tokens.accept("s.t.") and first.kind not in ("name", "if"):
            raise tokens.unexpected("a statement")
        is_bare = tokens.next is first
        try:
            declared = self._declaration(Role.CONSTRAINT)
            tokens.expect(":", "a colon, after the constraint's name,")
        except ReadError:
            if first.text in ampl.COMMANDS:
                what = f"the statement {quoted(first.text)}"
                raise tokens.error(ampl.lacking(what), first.line) from None
            if is_bare and tokens.last is first and tokens.next.kind not in (":", "{", "stray"):
                cause = f"no statement begins with {quoted(first.text)}"
                hint = "; keywords are in small letters" * (not first.text.islower())
                raise tokens.error(cause + hint, first.line) from None
            raise
        self._relation(declared)
        self.program.steps.append(declared)

    def _relation(self, declared: Declaration) -> None:
        tokens, sides, signs = self.tokens, list[Node](), list[str]()
        while True:
            sides.append(self.parser.of_type(Type.LINEAR, "a side of a constraint"))
            has_comma, op = tokens.accept(","), tokens.next.kind
            if op in ("<", ">", "<>"):
                raise tokens.error(f"a constraint takes <=, >= or =, and not {tokens.next.text}")
            if op in ("or", "and"):
                raise tokens.error(ampl.lacking(f"a constraint with {quoted(op)}"))
            if op not in ("<=", ">=", "=") or len(signs) == 2:
                break
            signs.append(tokens.take().kind)
        if has_comma or not signs:
            raise tokens.unexpected("<=, >= or =")
        declared.body = sides[-2]
        _limit(declared, signs[-1], sides[-1])
        if len(signs) == 2:
            if (
                signs[0] != signs[1]
                or "=" in signs
                or Type.LINEAR in (sides[0].type, sides[2].type)
            ):
                raise tokens.error(
                    "a double inequality needs <= twice or >= twice, and variables only in the "
                    "middle",
                    declared.line,
                )
            _limit(declared, ">=" if signs[0] == "<=" else "<=", sides[0])

    def _action(self, outer: tuple[Domain, ...]) -> None:
        tokens, parser = self.tokens, self.parser
        if tokens.word() not in ACTIONS:
            if tokens.next.text in ampl.COMMANDS:
                raise tokens.error(ampl.lacking(f"{quoted(tokens.next.text)} within a loop"))
            raise tokens.unexpected("check, display, printf or for")
        _, word, line, _ = tokens.take()
        with parser.scope(), parser.nested:
            domains = (
                (*outer, parser.domain()) if tokens.next.kind == "{" or word == "for" else outer
            )
            tokens.accept(":")
            if word == "for":
                if not tokens.accept("{"):
                    self._action(domains)
                    return
                while not tokens.accept("}"):
                    self._action(domains)
                return
            if word == "check":
                check = Check(domains, parser.of_type(Type.LOGICAL, "a check"), line)
                if parser.is_solved:
                    self.program.passed_over.setdefault("'check' below 'solve'", line)
                else:
                    self.program.steps.append(check)
            else:
                self._output(word, line)
            tokens.expect(";")

    def _output(self, word: str, line: int) -> None:
        tokens, parser = self.tokens, self.parser
        self.program.passed_over.setdefault(quoted(word), line)
        parser.is_displaying = word == "display"
        parser.expression(0 if word == "display" else JOIN)
        while tokens.accept(","):
            parser.expression(0 if word == "display" else UNION)
        if tokens.accept(">") or tokens.accept(">>"):
            parser.expression(JOIN)
        parser.is_displaying = False

    def _table(self) -> None:
        tokens, line = self.tokens, self.tokens.take().line
        name = self._declaration(Role.TABLE).name
        if tokens.word() in ("IN", "INOUT"):
            raise tokens.error(
                f"the table {quoted(name)} reads data from a file or a database, which a model "
                "may not do here; put its numbers in a data section",
                line,
            )
        if tokens.word() != "OUT":
            raise tokens.unexpected("IN or OUT")
        while tokens.next.kind != ";":
            if tokens.next.kind in ("nothing", "stray"):
                raise tokens.unexpected("';'")
            tokens.take()
        self.program.passed_over.setdefault("'table' with OUT", line)


def _limit(declared: Declaration, op: str, limit: Node) -> None:
    if op != "<=":
        declared.lower = limit
    if op != ">=":
        declared.upper = limit
