"""The statements of an LP file: the objective, a constraint, a bound, an integer's name."""

cimport cython
from cpython cimport array
from libc.math cimport INFINITY, isinf, isnan

from solver.formats._lp_scanner cimport (
    END_OF_FILE,
    LABEL,
    NAME,
    NUMBER,
    OPERATOR,
    SIGN,
    TIMES,
    Scanner,
    Token,
)
from solver.formats._names cimport ABSENT
from solver.formats._store cimport Store, append_float

import numpy as np

from solver.formats.draft import INTEGER
from solver.formats.errors import AlgebraError, ReadError, quoted, unmeetable, unsupported
from solver.formats.lp_words import ARITHMETIC, SENSES, UPPER_HALF
from solver.formats.written import WrittenRow, as_limit
from solver.problem import INFINITE_FROM

cdef enum:
    AT_MOST = -1
    EQUAL = 0
    AT_LEAST = 1
    UNSTATED = 2

ctypedef (double, double) Interval

cdef double INFINITE = INFINITE_FROM

LIKE_ARITHMETIC = "These are read as names of variables, though they look like arithmetic: {}."
LIKE_PRODUCT = (
    "These are read as names of variables, though they begin with a digit: {}. "
    "If the digits are a coefficient, put a blank after them."
)
LIKE_NAME = (
    "These constraints have a number on the left, which is read as a constant: {}. "
    "If it is a variable's name, give the variable a name with a letter."
)
LIKE_SECTION = "With its colon, {} is read as the name of a constraint, not as a section."
MOVED = "Variables on the right of these constraints are moved to the left: {}."
ONLY_DECLARED = "These variables are in neither the objective nor a constraint; misspelt? {}."
TWO_SIDES = "a constraint with two sides has the form 1 <= x + y <= 5"


@cython.final
cdef class Terms:
    """The first `count` of `columns` and `values` are the terms of a sum, one for each column.

    `places` says where a column's term is. It is believed only if `columns` agrees, so setting
    `count` to 0 empties the sum.
    """

    cdef int count
    cdef int[::1] columns, places
    cdef double[::1] values

    def __init__(self):
        self.columns, self.places = np.zeros(0, np.intc), np.zeros(0, np.intc)
        self.values = np.zeros(0)

    cdef int find(self, int column) except -2:
        if column >= self.places.shape[0]:
            return ABSENT
        cdef int place = self.places[column]
        return place if place < self.count and self.columns[place] == column else ABSENT

    cdef double add(self, int column, double value) except? -1:
        """Add to a column's coefficient, and return the total."""
        cdef int place = self.find(column)
        if place == ABSENT:
            if column >= self.places.shape[0]:
                self.grow(2 * (<Py_ssize_t>column + 1))
            place = self.places[column] = self.count
            self.columns[place], self.values[place] = column, 0
            self.count += 1
        self.values[place] += value
        return self.values[place]

    cdef grow(self, Py_ssize_t size):
        self.columns, self.places = np.resize(self.columns, size), np.resize(self.places, size)
        self.values = np.resize(self.values, size)


@cython.final
cdef class Statements:
    """Fills a draft, a statement at a time, from where the scanner stands."""

    cdef public bint titles_have_colons
    cdef readonly array.array row_lower, row_upper
    cdef readonly set binaries
    cdef readonly dict written
    cdef readonly bint has_arithmetic  # in a name
    cdef Scanner scanner
    cdef Store draft
    cdef Terms terms, right_terms
    # Where the last row's entries begin in the draft.
    cdef Py_ssize_t last_row_start
    # The constant that stands beside the variables of the constraint that is being read.
    cdef double constant

    def __init__(self, Scanner scanner, Store draft):
        self.scanner, self.draft = scanner, draft
        self.row_lower, self.row_upper = array.array("d"), array.array("d")
        self.binaries, self.written = set(), {}
        self.terms, self.right_terms = Terms(), Terms()

    cpdef bint at_section(self) except -1:
        """Whether a statement that would begin here is rather a section's title, or the end."""
        cdef Token token = self.scanner.token, following = self.scanner.following
        if token.section is None:
            return token.kind == END_OF_FILE
        if token.kind == LABEL:
            return self.is_title(token, following.starts_line)
        if token.kind != NAME or following.starts_line:
            return True
        if following.kind == SIGN:
            return token.section in ("constraints", "bounds") and self.find(token) == ABSENT
        return following.kind not in (OPERATOR, TIMES) and not is_free(following)

    cdef bint is_title(self, Token label, bint alone) except -1:
        """Tells the title `Bounds:` from a constraint of that name."""
        cdef bint capitalized = label.text().istitle() and not label.indented
        cdef bint titled = self.titles_have_colons or capitalized
        if alone and titled and label.section not in SENSES:
            return True
        if alone or titled:
            self.draft.note(LIKE_SECTION, label.text())
        return False

    def at_listed_name(self, Token title):
        """A variable called `bin` or `gen` is in the list unless it is laid out like the title."""
        cdef Token token = self.scanner.token
        return (
            token.kind == NAME
            and self.find(token) != ABSENT
            and (
                not token.starts_line
                or token.indented != title.indented
                or token.text().islower() != title.text().islower()
            )
        )

    def objective(self):
        """Set the costs, and return the constant."""
        cdef Terms terms = self.terms
        cdef int place
        terms.count = 0
        constant = self.expression(terms, False)
        for place in range(terms.count):
            self.draft.costs.data.as_doubles[terms.columns[place]] = terms.values[place]
        return constant

    def constraint(self):
        cdef Scanner scanner = self.scanner
        cdef long line = scanner.token.line
        cdef str name = scanner.advance().text() if scanner.token.kind == LABEL else ""
        # HiGHS leaves the left of an empty row blank.
        cdef bint blank = len(name) > 0 and scanner.token.kind == OPERATOR
        cdef double lower, upper
        self.terms.count = self.right_terms.count = 0
        cdef double left = 0 if blank else self.expression(self.terms, False)
        if left != 0 and scanner.spaces_coefficients:
            self.draft.note(LIKE_NAME, name or self.default_name())
        cdef int relation = scanner.comparison("+, - or a comparison such as <=")
        if self.terms.count or blank:
            self.constant = left
            lower, upper = interval(relation, self.right_side(name, line))
        else:
            lower, upper = self.from_the_left(left, relation)
        cdef Token token = scanner.token
        if token.kind == OPERATOR:
            raise ReadError(TWO_SIDES, token.line)
        if not (token.starts_line or token.kind == LABEL or token.section):
            raise scanner.unexpected("the end of the constraint")
        if not (lower - self.constant < INFINITE and upper - self.constant > -INFINITE):
            raise unmeetable("constraint", name or self.default_name(), line)
        self.add_row(name, lower, upper, line)

    cdef double right_side(self, str name, long line) except? -1:
        """It ends with its line, since the next constraint may begin with a sign."""
        cdef list columns = self.draft.columns.names
        cdef Py_ssize_t place, known = len(columns)
        cdef Terms moved = self.right_terms
        cdef double constant = self.expression(moved, True)
        # In `x <= 5 kg` or `x <= 1O` no variable is meant.
        if len(columns) > known:
            raise ReadError(
                f"expected a number on the right, but found {quoted(columns[len(columns) - 1])}; "
                "if it is a variable, move it to the left",
                line,
            )
        for place in range(moved.count):
            self.terms.add(moved.columns[place], -moved.values[place])
            self.draft.note(MOVED, name or self.default_name())
        return constant

    cdef Interval from_the_left(self, double left, int relation) except *:
        """The rest of `4 <= x + y` or `4 <= x + y <= 12`."""
        cdef Scanner scanner = self.scanner
        cdef double middle = self.expression(self.terms, True)
        if self.terms.count and scanner.token.kind == SIGN:
            middle += self.expression(self.terms, False)
        self.constant = middle
        if scanner.token.kind != OPERATOR:
            if self.terms.count:
                return interval(-relation, left)
            if scanner.token.kind != LABEL and not self.at_section():
                raise scanner.unexpected("a variable on the line of the comparison")
            self.constant = left
            return interval(relation, middle)
        cdef long line = scanner.token.line
        cdef int second = scanner.comparison("a comparison")
        cdef double right = self.expression(self.right_terms, True)
        if self.right_terms.count or second != relation or relation == EQUAL:
            raise ReadError(TWO_SIDES, line)
        if relation == AT_MOST:
            return left, right
        return right, left

    cdef str default_name(self):
        return f"r{len(self.draft.row_names) + 1}"

    cdef add_row(self, str name, double lower, double upper, long line):
        """The limits are those that were written, and so include the row's constant."""
        cdef int row, place
        cdef Terms right = self.right_terms
        cdef bint is_plain = self.constant == 0 and right.count == 0
        if lower == -INFINITY and is_plain and self.completes_last_row(name):
            self.row_upper[len(self.row_upper) - 1] = upper
            return
        row = self.draft.add_row(name, line)
        self.last_row_start = len(self.draft.entry_values)
        for place in range(self.terms.count):
            self.draft.add_entry(row, self.terms.columns[place], self.terms.values[place], line)
        append_float(self.row_lower, lower - self.constant)
        append_float(self.row_upper, upper - self.constant)
        if not is_plain:
            moved = {}
            for place in range(right.count):
                moved[right.columns[place]] = right.values[place]
            self.written[row] = WrittenRow(self.constant, as_limit(lower), as_limit(upper), moved)

    cdef bint completes_last_row(self, str name) except -1:
        """Whether this is the upper half of a row with two sides, as our writer divides it."""
        cdef Store draft = self.draft
        cdef Py_ssize_t entry, entries = len(draft.entry_values), last = len(draft.row_names) - 1
        cdef int place
        if last < 0 or self.row_upper.data.as_doubles[last] != INFINITY:
            return False
        if name != draft.row_names[last] + UPPER_HALF or last in self.written:
            return False
        for entry in range(self.last_row_start, entries):
            place = self.terms.find(draft.entry_columns[entry])
            if place == ABSENT or self.terms.values[place] != draft.entry_values[entry]:
                return False
        return self.terms.count == entries - self.last_row_start

    def bound(self):
        cdef Scanner scanner = self.scanner
        # How the variable compares with the number on its left, and with that on its right.
        cdef int first = UNSTATED, second = UNSTATED
        cdef double left = 0, right = 0
        if scanner.token.kind != NAME:
            left = scanner.signed_number("a bound such as 0 <= x <= 5")
            first = -scanner.comparison("a comparison (a bound has no coefficient)")
        if scanner.token.kind != NAME:
            raise scanner.unexpected("a variable")
        cdef Token name = scanner.advance()
        if first == UNSTATED and is_free(scanner.token):
            scanner.advance()
            first, left, second, right = AT_LEAST, -INFINITY, AT_MOST, INFINITY
        elif first == UNSTATED or scanner.token.kind == OPERATOR:
            second = scanner.comparison("a comparison or 'free' (a bound has one variable)")
            if first != UNSTATED and first * second != -1:
                raise ReadError("a bound with two sides has the form 1 <= x <= 5", name.line)
            right = scanner.signed_number("a number")
        cdef int column = self.declared(name)
        self.set_bound(column, first, left, name.line)
        self.set_bound(column, second, right, name.line)

    cdef set_bound(self, int column, int relation, double value, long line):
        if relation in (AT_LEAST, EQUAL):
            self.draft.set_lower(column, value, line)
        if relation in (AT_MOST, EQUAL):
            self.draft.set_upper(column, value, line)

    def integer(self, Token title):
        if self.scanner.token.kind != NAME:
            raise self.scanner.unexpected(f"a variable under {quoted(title.text())}")
        cdef Token name = self.scanner.advance()
        cdef int column = self.declared(name)
        self.draft.note(INTEGER, name.text())
        if title.section == "binary":
            self.binaries.add(column)

    cdef double expression(self, Terms terms, bint within_line) except? -1:
        """Add the coefficients of a sum to `terms`, and return its constant."""
        cdef Scanner scanner = self.scanner
        cdef long line = scanner.token.line
        cdef double constant = self.term(terms, within_line)
        while scanner.token.kind == SIGN and not (within_line and scanner.token.starts_line):
            line = scanner.token.line
            constant += self.term(terms, within_line)
            if isinf(constant) or isnan(constant):
                break
        else:
            if not (terms.count and isinf(constant)):
                return constant
        raise ReadError("infinity must stand alone, as the limit of a constraint", line)

    cdef double term(self, Terms terms, bint within_line) except? -1:
        cdef Scanner scanner = self.scanner
        cdef double value = scanner.signs()
        if scanner.token.kind == NUMBER:
            value *= scanner.advance().value
            if scanner.token.kind == TIMES:
                scanner.advance()
            elif not self.at_variable(within_line):
                return value
        if scanner.token.kind != NAME:
            raise scanner.unexpected("a number or a variable")
        cdef Token name = scanner.advance()
        if scanner.token.kind == TIMES:
            if scanner.following.kind == NUMBER:
                raise AlgebraError(f"write the coefficient before {quoted(name.text())}", name.line)
            raise unsupported("a quadratic term", name.line)
        cdef int column = self.find(name)
        if column == ABSENT:
            column = self.add_column(name.text(), name.line)
        if isinf(terms.add(column, value)):
            raise ReadError(f"the coefficient of {quoted(name.text())} is infinite", name.line)
        return 0

    cdef bint at_variable(self, bint within_line) except -1:
        """Whether the number just passed is a coefficient."""
        cdef Token token = self.scanner.token
        if token.kind != NAME:
            return False
        if within_line:
            return not token.starts_line and (token.section is None or self.find(token) != ABSENT)
        return not (token.starts_line and self.at_section())

    cdef int find(self, Token name) except -2:
        return self.draft.columns.find_within(name.source, name.start, name.end)

    cdef int declared(self, Token name) except -1:
        """The column of a name among the bounds or the integers, where it should not be new."""
        cdef int column = self.find(name)
        if column != ABSENT:
            return column
        self.draft.note(ONLY_DECLARED, name.text())
        return self.add_column(name.text(), name.line)

    cdef int add_column(self, str name, long line) except -1:
        cdef int column = self.draft.add_column(name, line)
        if not name.isidentifier() and ARITHMETIC.search(name):
            self.draft.note(LIKE_ARITHMETIC, name)
            self.has_arithmetic = True
        if name[0].isdigit():
            self.draft.note(LIKE_PRODUCT, name)
        return column


cdef inline bint is_free(Token token) except -1:
    return token.kind in (NAME, LABEL) and token.text().lower() == "free"


cdef inline Interval interval(int relation, double side) noexcept:
    return -INFINITY if relation == AT_MOST else side, INFINITY if relation == AT_LEAST else side
