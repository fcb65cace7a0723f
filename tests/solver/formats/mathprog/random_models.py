"""Seeded models that use all of the language, with data in each of its forms."""

import random
from itertools import product

TEXTS = ["oak", "elm", "'New York'", "x-1", "3a", "'it''s'", "Z"]
DECLARATIONS = """\
set A; set B; set E within A cross B; set F dimen 3; set G{A} within B default {};
param n integer > 0; set T := 1..n;
param a{A}; param b{A, B} default 2; param c{E}; param d{A, B, T}; param e{A} >= -9;
param s{B} symbolic;
"""


class Writer:
    """`scope` maps each dummy to the name of the set that it is known to be in."""

    def __init__(self, seed):
        self.random, self.count = random.Random(seed), 0
        self.parameters = {"a": "A", "b": "AB", "d": "ABT", "e": "A", "n": ""}
        self.sets, self.variables = {"A": [], "B": [], "T": []}, {}

    def one(self, *ways):
        way = self.random.choice(ways)
        return way() if callable(way) else way

    def name(self, stem):
        self.count += 1
        return f"{stem}{self.count}"

    def member(self, home, scope):
        known = [name for name, own in scope.items() if own == home]
        if known and self.random.random() < 0.9:
            name = self.random.choice(known)
            return self.one(name, name, f"max(1, {name} - 1)") if home == "T" else name
        return {"A": "'oak'", "B": "10", "T": self.one("1", "n")}[home]

    def reference(self, table, scope):
        name = self.random.choice(list(table))
        subscripts = ", ".join(self.member(home, scope) for home in table[name])
        return f"{name}[{subscripts}]" if subscripts else name

    def subset(self, home, scope, depth):
        if depth <= 0:
            return self.one(home, *self.sets[home])

        def inner():
            return self.subset(home, scope, depth - 1)

        ways = [
            home,
            lambda: f"({inner()} {self.one('union', 'diff', 'symdiff', 'inter')} {inner()})",
            lambda: f"{{{self.member(home, scope)}}}",
            lambda: f"(if {self.condition(scope, depth - 1)} then {inner()} else {inner()})",
        ]
        if home == "B":
            ways += [lambda: f"G[{self.member('A', scope)}]"]
        if home == "T":
            ways += [lambda: f"{self.member('T', scope)}..n by 2", "n..1 by -1"]
        return self.one(*ways)

    def built(self, home, scope):
        """GLPK cannot index over such a set unless it has a name."""
        new = self.name("i")
        domain = (
            f"{{{new} in {self.subset(home, scope, 1)}: {self.condition(scope | {new: home}, 1)}}}"
        )
        return self.one(domain, f"setof{domain} {new}", lambda: self.subset(home, scope, 2))

    def domain(self, scope, depth):
        entries, scope = [], dict(scope)
        for _ in range(self.random.randint(1, 2)):
            home, first, second = self.one(*"ABT"), self.name("i"), self.name("j")
            way = self.random.randrange(7)
            if way == 0:
                entries.append(f"({first}, {second}) in {self.one('E', 'A cross B')}")
                scope |= {first: "A", second: "B"}
            elif way == 1:
                entries.append(f"({self.member('A', scope)}, {second}) in E")
                scope |= {second: "B"}
            elif way == 2:
                entries.append(f"({first}, {self.member('B', scope)}, {second}) in F")
                scope |= {first: "A", second: "T"}
            else:
                entries.append(f"{first} in {self.subset(home, scope, depth)}")
                scope |= {first: home}
        condition = self.one("", lambda: ": " + self.condition(scope, depth))
        return "{" + ", ".join(entries) + condition + "}", scope

    def over(self, word, body, scope, depth):
        domain, inner = self.domain(scope, depth - 1)
        return f"{word}{domain} ({body(inner, depth - 1)})"

    def text(self, scope):
        return self.one(
            lambda: self.member(self.one(*"AB"), scope),
            lambda: f"s[{self.member('B', scope)}]",
            lambda: f"{self.member('A', scope)} & {self.member('T', scope)} / 4",
            lambda: f"substr({self.member('A', scope)}, 1, 1)",
        )

    def condition(self, scope, depth):
        sign, home = self.one("<", "<=", "=", "==", "<>", "!=", ">=", ">"), self.one(*"ABT")
        ways = [
            lambda: f"round({self.number(scope, depth - 1)}, 3) {sign} {self.one('0', '2', 'n')}",
            lambda: f"{self.text(scope)} {sign} {self.text(scope)}",
            lambda: f"({self.member('A', scope)}, {self.member('B', scope)}) in E",
            lambda: (
                f"{self.member(home, scope)} {self.one('in', 'not in', '!in')} "
                + self.one(home, *self.sets[home], "1..19 by 3")
            ),
        ]
        if depth > 0:

            def inner():
                return self.condition(scope, depth - 1)

            ways += [
                lambda: f"{inner()} {self.one('and', 'or', '&&', '||')} {inner()}",
                lambda: f"not ({inner()})",
                lambda: (
                    f"({self.over(self.one('exists', 'forall'), self.condition, scope, depth)})"
                ),
                lambda: f"{self.subset(home, scope, 1)} within {self.subset(home, scope, 0)}",
            ]
        return self.one(*ways)

    def number(self, scope, depth):
        if depth <= 0:
            return self.one(
                lambda: self.reference(self.parameters, scope),
                lambda: self.reference(self.parameters, scope),
                lambda: self.one("0", "1", "2.5", ".1", "3e-1", "7.", self.member("T", scope)),
            )

        def inner():
            return self.number(scope, depth - 1)

        def plain():
            return self.number(scope, 0)

        return self.one(
            plain,
            lambda: f"{inner()} {self.one('+', '-', '*', 'less')} {inner()}",
            lambda: f"(-{plain()} {self.one('/', 'div', 'mod')} {self.one('2', '-3', '.7', 'n')})",
            lambda: f"(-{plain()} {self.one('^', '**')} 2 ^ {self.one('0', '1')})",
            lambda: f"{self.one('abs', 'sin', 'cos', 'atan')}({inner()})",
            lambda: f"{self.one('ceil', 'floor', 'round', 'trunc')}({plain()} / 2)",
            lambda: f"{self.one('round', 'trunc')}({plain()} * 7.77, {self.one('1', '-1')})",
            lambda: f"{self.one('log', 'log10', 'sqrt')}(1 + abs({inner()}))",
            lambda: f"{self.one('min', 'max', 'atan')}({plain()}, {plain()})",
            lambda: f"card({self.built(self.one(*'ABT'), scope)})",
            lambda: f"length({self.text(scope)})",
            lambda: self.branches(self.number, scope, depth),
            lambda: self.over("sum", self.number, scope, depth).join("()"),
            lambda: self.over("prod", lambda *_: "1.25", scope, 1).join("()"),
            lambda: self.extreme(scope),
        )

    def extreme(self, scope):
        new, home = self.name("i"), self.one(*"ABT")
        return (
            f"({self.one('min', 'max')}{{{new} in {home}}} {self.number(scope | {new: home}, 0)})"
        )

    def branches(self, body, scope, depth):
        other = self.one("", lambda: f" else {body(scope, depth - 1)}")
        return f"(if {self.condition(scope, depth - 1)} then {body(scope, depth - 1)}{other})"

    def linear(self, scope, depth):
        if depth <= 0:
            return self.reference(self.variables, scope)

        def inner():
            return self.linear(scope, depth - 1)

        return self.one(
            lambda: f"{inner()} {self.one('+', '-')} {inner()}",
            lambda: f"({self.number(scope, depth - 1)}) * ({inner()})",
            lambda: f"-({inner()} + ({self.number(scope, 1)})) {self.one('*', '/')} 4",
            lambda: self.branches(self.linear, scope, depth),
            lambda: self.over("sum", self.linear, scope, depth),
            lambda: self.over("sum", self.linear, scope, depth),
        )

    def declared(self, stem):
        homes = self.one("", "A", "AB", "T", "BT")
        scope = {self.name("k"): home for home in homes}
        index = ", ".join(f"{name} in {home}" for name, home in scope.items())
        return self.name(stem), homes, f"{{{index}}}" * bool(index), scope

    def statements(self):
        yield DECLARATIONS
        for home in "ABT":
            yield f"set {(name := self.name('S'))} := {self.built(home, {})};"
            self.sets[home].append(name)
        step = self.one("1 then a[i] else r[i, t - 1]", "n then 1 else r[i, t + 1]")
        yield f"param r{{i in A, t in T}} := if t = {step} + d[i, 10, t];"
        self.parameters["r"] = "AT"
        for _ in range(3):
            name, homes, index, scope = self.declared("p")
            yield f"param {name}{index} {self.one(':=', 'default')} {self.number(scope, 2)};"
            self.parameters[name] = homes
        for _ in range(3):
            name, homes, index, scope = self.declared("x")
            bound = self.number(scope, 1)
            kind = self.one("", ">= 0", "binary", f"integer, <= {bound}", f"= {bound}")
            yield f"var {name}{index} {kind};"
            self.variables[name] = homes
        for _ in range(self.random.randint(1, 2)):
            yield f"{self.one('minimize', 'maximize')} {self.name('z')}: {self.linear({}, 3)};"
        term = self.linear({"i": "A", "j": "B"}, 0)
        yield f"s.t. arcs: sum{{(i, j) in E}} c[i, j] * {term} >= 1;"
        for _ in range(4):
            domain, scope = self.one(("", {}), lambda: self.domain({}, 1))
            left, sign = self.linear(scope, 3), self.one("<=", ">=", "=")
            body = self.one(
                f"{left} {sign} {self.number(scope, 2)}",
                f"{self.number(scope, 1)} {sign} {left}",
                f"{left}, {sign} {self.linear(scope, 1)}",
                f"-5 <= {left} <= 5 + abs({self.number(scope, 1)})",
            )
            yield f"{self.one('s.t. ', 'subject to ', '')}{self.name('c')}{domain}: {body};"

    def table(self, rows, columns, cell):
        """A cell is asked for by its row and its column, however the table is turned."""
        if self.random.random() < 0.5:
            lines = (" ".join([row, *(cell(row, one) for one in columns)]) for row in rows)
            return f": {' '.join(columns)} :=\n" + "\n".join(lines)
        return "(tr) " + self.table_turned(rows, columns, cell)

    def table_turned(self, rows, columns, cell):
        lines = (" ".join([column, *(cell(one, column) for one in rows)]) for column in columns)
        return f"{self.one(':', '')} {' '.join(rows)} :=\n" + "\n".join(lines)

    def data(self):
        pick, comma = self.random, self.one(" ", ", ")
        first = ["oak", *pick.sample(TEXTS[1:], pick.randint(1, 3))]
        second = pick.sample(["10", *pick.sample(["-2", "1.5", "jan", "'10'"], 2)], 3)
        times = [str(at + 1) for at in range(pick.randint(1, 4))]
        arcs = [pair for pair in product(first, second) if pick.random() < 0.6]

        def value(*_):
            return self.one("0", "1", "-3", "2.5", "+4", ".25", "1e1", "0.1")

        yield f"param n := {len(times)};\nset B := {comma.join(second)};"
        yield self.one(
            "param : A : a e := " + "\n".join(f"{one} {value()} {value()}" for one in first) + ";",
            f"set A {comma.join(first)};\nparam default 3 : a, e := oak . {value()};",
        )
        yield (
            "set E "
            + self.one(
                ":= " + comma.join(f"({one},{other})" for one, other in arcs),
                ":= " + comma.join(f"{one} {other}" for one, other in arcs),
                " ".join(f"({one}, *) {other}" for one, other in arcs),
                self.table(first, second, lambda *pair: "+" if pair in arcs else "-"),
            )
            + ";"
        )
        yield (
            "param c "
            + self.one(
                ":= " + comma.join(f"{one} {other} {value()}" for one, other in arcs),
                ":= " + comma.join(f"[{one},{other}] {value()}" for one, other in arcs),
                self.table(first, second, lambda *pair: value() if pair in arcs else "."),
            )
            + ";"
        )
        signs = (
            f"(*,{one},*) " + self.table(first, times, lambda *_: self.one(*"+-")) for one in second
        )
        yield "set F := " + "\n".join(signs) + ";"
        yield f"set G[oak] := {comma.join(pick.sample(second, 2))};"
        yield f"param b := [*, 10] oak {value()} [{first[1]}, *] {second[0]} {value()};"
        slices = (f"[*,*,{one}] " + self.table(first, second, value) for one in times[1:])
        yield "param d default 1.5 := " + "\n".join(slices) + ";"
        yield "param s := " + " ".join(f"{one} {self.one(*TEXTS, '7')}" for one in second) + ";"


def random_model(seed):
    """The model's text, and that of its data."""
    writer = Writer(seed)
    return "\n".join(writer.statements()) + "\n", "\n".join(writer.data()) + "\nend;\n"


def damaged(text, seed):
    pick = random.Random(seed)
    at = pick.randrange(len(text))
    other = pick.choice([*"{}[]();:,*'\"#.-<=0i \n", "", "/*", " in ", "1e999", "\0", "é", " sum"])
    return text[:at] + other + text[at + pick.choice((0, 1, 1, 5, 40)) :]
