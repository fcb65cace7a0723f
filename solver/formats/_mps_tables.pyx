"""The data lines of an MPS file: ROWS, COLUMNS, RHS, RANGES and BOUNDS."""

from cpython cimport array
from libc.math cimport INFINITY, isinf

from solver.formats._names cimport ABSENT, NameTable
from solver.formats._store cimport Store, append_int, read_number

from solver.formats.draft import INTEGER
from solver.formats.errors import ReadError, quoted, unsupported
from solver.formats.numerals import is_number

cdef enum:
    OBJECTIVE = -1
    DROPPED = -2
    SECOND_NAME_AT = 14
    # Stands for the column of a row that has no entry yet.
    NO_COLUMN = -1

cdef frozenset SECTIONS = frozenset(["ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA"])
cdef frozenset BOUNDS_WITH_VALUE = frozenset(["UP", "LO", "FX", "LI", "UI"])
cdef frozenset BOUNDS_WITHOUT_VALUE = frozenset(["FR", "MI", "PL", "BV"])

FREE_ROWS = "Only one N row is the objective. These free rows are left out: {}."
MARKED_NAMES = "These are read as names, though $ and * can also begin a comment: {}."
ONLY_BOUNDED = "These columns appear only in BOUNDS: {}."


cdef class Tables:
    """Fills a draft. `fields` splits a line in fixed format; None means free format."""

    cdef public str section, objective_name
    cdef public bint bounds_may_add_columns
    cdef readonly long line
    # Whether some line would also make sense, and another sense, in fixed format.
    cdef readonly bint ambiguous
    cdef readonly dict right_sides, ranges, written_ranges, row_lines
    cdef readonly list row_kinds, marked_columns
    # The line of each entry since a column first came back after another.
    cdef readonly object late_lines
    cdef Store draft
    cdef object fields
    cdef NameTable rows, columns
    # For each name in `rows`: its row in the draft, or OBJECTIVE or DROPPED.
    cdef array.array row_numbers
    cdef dict first_sets, last_sets
    cdef set priced
    cdef array.array last_columns
    cdef int column
    cdef str column_name
    cdef bint marked, scattered

    def __init__(self, Store draft, fields):
        self.draft, self.fields, self.columns = draft, fields, draft.columns
        self.section = self.objective_name = self.column_name = ""
        self.column = NO_COLUMN
        self.rows, self.row_numbers = NameTable(), array.array("i")
        self.right_sides, self.ranges, self.row_lines = {}, {}, {}
        self.written_ranges, self.first_sets, self.last_sets = {}, {}, {}
        self.row_kinds, self.marked_columns, self.priced = [], [], set()
        self.last_columns, self.late_lines = array.array("i"), array.array("i")

    def read(self, str block):
        """Take the indented lines of the five sections, and yield the others that are not blank."""
        cdef str line
        cdef Py_ssize_t start = 0, end
        # One line at a time: a list of them all would push the names out of the cache.
        while start < len(block):
            end = block.find("\n", start)
            line, start = block[start:end], end + 1
            self.line += 1
            if not line or line.isspace():
                continue
            if self.section and line[0].isspace():
                self.take(line)
            else:
                yield line

    def has_objective(self):
        return self.objective_name in self.rows and self.row_named(self.objective_name) == OBJECTIVE

    cpdef take(self, str line):
        cdef list words = line.split()
        cdef Py_UCS4 first = (<str>words[0])[0]
        if first in "$*" and not self.begins_with_name(words):
            return
        if self.fields is not None:
            words = self.fields(line, self.line)
        if "$" in line:
            words = self.without_comment(words)
        if self.section == "COLUMNS":
            self.take_entries(words)
        elif self.section == "ROWS":
            self.take_row(words)
        elif self.section == "BOUNDS":
            self.take_bound(words)
        else:
            self.take_sides(words)
        if len(words) > 3 and self.section != "BOUNDS" and not self.ambiguous:
            self.ambiguous = has_one_fixed_pair(line, words)

    cdef bint begins_with_name(self, list words) except -1:
        if len(words[0]) == 1 or len(words) < 3:
            return False
        if words[1] not in self.rows or not is_number(words[2]):
            return False
        self.draft.note(MARKED_NAMES, words[0])
        return True

    cdef list without_comment(self, list words):
        cdef Py_ssize_t at
        cdef NameTable known = self.columns if self.section == "BOUNDS" else self.rows
        cdef Py_ssize_t start = 2 if self.section == "ROWS" else 1
        for at in range(start, len(words)):
            if words[at].startswith("$") and words[at] not in known:
                return words[:at]
        return words

    cdef take_row(self, list words):
        if len(words) != 2 or not words[1]:
            raise self.misshapen("a kind of row (N, L, G or E) and a name", words)
        kind, name = words[0].upper(), words[1]
        if kind not in ("N", "L", "G", "E"):
            raise self.error(f"{quoted(words[0])} is not a kind of row; expected N, L, G or E")
        if name in self.rows:
            raise self.error(f"the row {quoted(name)} is declared twice")
        if kind != "N":
            self.declare_row(name, self.draft.add_row(name, self.line))
            self.row_kinds.append(kind)
            self.last_columns.append(NO_COLUMN)
            return
        self.draft.admit(name, len(self.rows), "rows", self.line)
        if self.objective_name in ("", name):
            self.objective_name = name
            self.declare_row(name, OBJECTIVE)
        else:
            self.declare_row(name, DROPPED)
            self.draft.note(FREE_ROWS, name)

    cdef declare_row(self, str name, int row):
        self.rows.add(name)
        append_int(self.row_numbers, row)

    cdef take_entries(self, list words):
        cdef Py_ssize_t count = len(words)
        if 2 <= count <= 4 and self.take_marker(words):
            return
        if count != 3 and count != 5:
            raise self.misshapen("a column, then one or two rows each with a value", words)
        if words[0] != self.column_name or self.column == NO_COLUMN:
            self.select_column(words[0])
        self.take_entry(words[1], words[2])
        if count == 5:
            self.take_entry(words[3], words[4])

    cdef bint take_marker(self, list words) except -1:
        cdef Py_ssize_t count = len(words)
        cdef str last = words[count - 1]
        if not last or (<Py_UCS4>last[len(last) - 1]).isdigit():
            return False
        if words[count - 2].strip("'\"").upper() != "MARKER":
            return False
        kind = last.strip("'\"").upper()
        if kind.startswith("SOS"):
            raise unsupported("a special ordered set (SOS)", self.line)
        if kind not in ("INTORG", "INTEND"):
            return False
        self.marked = kind == "INTORG"
        return True

    cdef select_column(self, str name):
        if not name:
            if self.column == NO_COLUMN:
                raise self.error("the first line of COLUMNS names no column")
            return
        self.column_name = name
        self.column = self.columns.find(name)
        if self.column != ABSENT:
            self.scattered = True
            return
        self.column = self.draft.add_column(name, self.line)
        if self.marked:
            self.marked_columns.append(self.column)
            self.draft.note(INTEGER, name)

    cdef take_entry(self, str row_name, str text):
        cdef int row = self.row_named(row_name)
        cdef double value = self.number(text)
        if row == DROPPED:
            return
        if isinf(value):
            raise self.error(f"the coefficient {quoted(text)} is infinite")
        if row == OBJECTIVE:
            if self.column in self.priced:
                raise repeated_entry(self.column_name, row_name, self.line)
            self.priced.add(self.column)
            self.draft.costs.data.as_doubles[self.column] = value
            return
        if self.last_columns.data.as_ints[row] == self.column:
            raise repeated_entry(self.column_name, row_name, self.line)
        self.last_columns.data.as_ints[row] = self.column
        self.draft.add_entry(row, self.column, value, self.line)
        if self.scattered:
            self.late_lines.append(self.line)

    cdef take_sides(self, list words):
        cdef Py_ssize_t at, count = len(words)
        cdef dict values = self.right_sides if self.section == "RHS" else self.ranges
        if not 2 <= count <= 5 or (count % 2 == 0 and lacks_value(words, self.rows)):
            raise self.misshapen("a set name, then one or two rows each with a value", words)
        if not self.in_first_set(words[0] if count % 2 else ""):
            return
        for at in range(count % 2, count, 2):
            row, text = self.row_named(words[at]), words[at + 1]
            value = self.number(text)
            if row == DROPPED:
                continue
            if values.setdefault(row, value) != value:
                raise self.error(f"the row {quoted(words[at])} has two values in {self.section}")
            if values is self.ranges:
                self.written_ranges[row] = text
            self.row_lines[row] = self.line

    cdef take_bound(self, list words):
        cdef Py_ssize_t count = len(words)
        cdef str kind = words[0].upper()
        cdef bint valued = kind in BOUNDS_WITH_VALUE, named
        if not valued and kind not in BOUNDS_WITHOUT_VALUE:
            raise self.unknown_bound(words)
        if not 2 + valued <= count <= 4 or (
            valued and count == 3 and lacks_value(words, self.columns)
        ):
            raise self.misshapen("a kind of bound, a set name, a column and a value", words)
        named = count == 4 or (count == 3 and not valued and self.names_a_set(words))
        if count == 4 and not valued:
            self.number(words[3])
        if not self.in_first_set(words[1] if named else ""):
            return
        name = words[1 + named]
        column = self.columns.find(name)
        if column == ABSENT:
            if not self.bounds_may_add_columns:
                raise self.error(f"the column {quoted(name)} is unknown: it is not in COLUMNS")
            column = self.draft.add_column(name, self.line)
            self.draft.note(ONLY_BOUNDED, name)
        value = self.number(words[2 + named]) if valued else 0.0
        self.set_bound(kind, column, name, value)

    cdef bint names_a_set(self, list words) except -1:
        """Tells `FR set column` from `FR column 0`."""
        if words[1] not in self.columns or not is_number(words[2]):
            return True
        return words[2] in self.columns and self.first_sets.get("BOUNDS") != ""

    cdef set_bound(self, str kind, int column, str name, double value):
        if kind in ("LO", "LI", "FX"):
            self.draft.set_lower(column, value, self.line)
        if kind in ("UP", "UI", "FX"):
            self.draft.set_upper(column, value, self.line)
        if kind in ("MI", "FR", "BV"):
            self.draft.set_lower(column, 0.0 if kind == "BV" else -INFINITY, self.line)
        if kind in ("PL", "FR", "BV"):
            self.draft.set_upper(column, 1.0 if kind == "BV" else INFINITY, self.line)
        if kind in ("BV", "LI", "UI"):
            self.draft.note(INTEGER, name)

    cdef bint in_first_set(self, str name) except -1:
        """A line that names no set belongs to the set of the line above."""
        name = name or self.last_sets.get(self.section, "")
        self.last_sets[self.section] = name
        if self.first_sets.setdefault(self.section, name) == name:
            return True
        self.draft.note(f"Only the first {self.section} set is used. Left out: {{}}.", name)
        return False

    cdef int row_named(self, str name) except? -3:
        cdef int found = self.rows.find(name)
        if found == ABSENT:
            raise self.error(f"the row {quoted(name)} is unknown: it is not declared in ROWS")
        return self.row_numbers.data.as_ints[found]

    cdef double number(self, str text) except? -1:
        return read_number(text, 0, len(text), self.line)

    cdef unknown_bound(self, list words):
        if words[0].upper() in ("SC", "SI"):
            names = [word for word in words[1:3] if word in self.columns] or words
            name = quoted(names[len(names) - 1])
            return unsupported(f"the semi-continuous column {name}", self.line)
        return self.misshapen("a kind of bound (UP, LO, FX, FR, MI, PL, BV, LI or UI)", words)

    cdef misshapen(self, str expected, list words):
        found = " ".join(words).strip()
        if found.upper() in SECTIONS:
            return self.error(f"{quoted(found)} is indented, but a section starts in column 1")
        return self.error(f"expected {expected} in {self.section}, but found {quoted(found)}")

    cdef error(self, str cause):
        return ReadError(cause, self.line)


cdef bint has_one_fixed_pair(str line, list words) except -1:
    """Whether all but the last two words fit in the first name's field, as the name `a 1 2`."""
    cdef Py_ssize_t at, count = 0
    for at in range(1, min(len(line), SECOND_NAME_AT)):
        count += line[at - 1] == " " and line[at] != " "
    return count == len(words) - 2


cdef bint lacks_value(list words, NameTable names) except -1:
    last = words[len(words) - 1]
    return last in names and not is_number(last)


def repeated_entry(column, row, line):
    return ReadError(
        f"the column {quoted(column)} has a repeated entry in the row {quoted(row)}", line
    )
