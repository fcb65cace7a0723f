"""The tokens of an LP file, and its linear expressions."""

cimport cython
from libc.math cimport isinf, isnan

from solver.formats._store cimport Store, read_number

import re

from solver.formats.errors import ReadError, quoted, unsupported
from solver.formats.lp_words import (
    ARITHMETIC,
    NUMBER_WORDS,
    PHRASE,
    PHRASE_STARTS,
    RESERVED,
    SECTION_PHRASES,
    SECTION_WORDS,
    Kind,
)
from solver.formats.numerals import parse_number

cdef object NAME = Kind.NAME, LABEL = Kind.LABEL, NUMBER = Kind.NUMBER, SIGN = Kind.SIGN
cdef object TIMES = Kind.TIMES, OPERATOR = Kind.OPERATOR, FAULT = Kind.FAULT
cdef object WITH_COMMA = re.compile(r"[\d.]*,\d[\d.,]*")

LIKE_ARITHMETIC = "These are read as names of variables, though they look like arithmetic: {}."


@cython.freelist(8)
@cython.no_gc
cdef class Token:
    """`section` is the one that the text may begin. The text of a fault is its cause."""

    cdef readonly object kind
    cdef readonly str text, section
    cdef readonly double value
    cdef readonly long line
    cdef readonly bint starts_line, indented


cdef class Scanner:
    """Shows `token` and the `following` one. A fault is raised only once it is in the way."""

    cdef readonly Token token, following
    cdef object blocks, on_comment
    cdef Store draft
    cdef dict columns
    cdef str text
    cdef Py_ssize_t at, line_start
    cdef long line, last_line

    def __init__(self, blocks, Store draft, on_comment):
        self.blocks, self.draft, self.on_comment = iter(blocks), draft, on_comment
        self.columns = draft.columns
        self.text = ""
        self.line = 1
        self.following = self.scan()
        self.advance()

    cpdef Token advance(self):
        cdef Token passed = self.token
        self.token = self.following
        self.following = self.scan()
        return passed

    cpdef unexpected(self, str expected):
        cdef Token token = self.token
        if token.kind is FAULT:
            return ReadError(token.text, token.line)
        found = "the end of the file" if token.kind is Kind.END_OF_FILE else quoted(token.text)
        return ReadError(f"expected {expected}, but found {found}", token.line)

    cpdef bint at_section(self) except -1:
        """Whether a statement that would begin here is rather the title of a section."""
        cdef Token token = self.token, following = self.following
        if token.section is None or token.kind is LABEL:
            return False
        if token.kind is not NAME or following.starts_line:
            return True
        if following.kind is SIGN:
            return token.section in ("constraints", "bounds") and token.text not in self.columns
        return following.kind not in (OPERATOR, TIMES) and following.text.lower() != "free"

    def comparison(self, str expected):
        """Pass an operator: -1 stands for at most, 0 for equal and 1 for at least."""
        if self.token.kind is not OPERATOR:
            raise self.unexpected(expected)
        return <int>self.advance().value

    def signed_number(self, str expected):
        cdef double sign = self.signs()
        if self.token.kind is not NUMBER:
            raise self.unexpected(expected)
        return sign * self.advance().value

    cdef double signs(self) except 0:
        cdef double sign = 1
        while self.token.kind is SIGN:
            sign *= self.advance().value
        return sign

    cpdef column(self, Token name):
        column = self.columns.get(name.text)
        if column is None:
            column = self.draft.add_column(name.text, name.line)
            if not name.text.isidentifier() and ARITHMETIC.search(name.text):
                self.draft.note(LIKE_ARITHMETIC, name.text)
        return column

    def expression(self, dict terms, bint within_line=False):
        """Add the coefficients of a sum to `terms`, by column, and return its constant."""
        cdef long line = self.token.line
        cdef double constant = self.term(terms, within_line)
        while self.token.kind is SIGN and not (within_line and self.token.starts_line):
            line = self.token.line
            constant += self.term(terms, within_line)
            if isinf(constant) or isnan(constant):
                break
        else:
            if not (terms and isinf(constant)):
                return constant
        raise ReadError("infinity must stand alone, as the limit of a constraint", line)

    cdef double term(self, dict terms, bint within_line) except? -1:
        cdef double value = self.signs()
        cdef Token name
        if self.token.kind is NUMBER:
            value *= self.advance().value
            if self.token.kind is TIMES:
                self.advance()
            elif not self.at_variable(within_line):
                return value
        if self.token.kind is not NAME:
            raise self.unexpected("a number or a variable")
        name = self.advance()
        if self.token.kind is TIMES:
            if self.following.kind is NUMBER:
                raise ReadError(f"write the coefficient before {quoted(name.text)}", name.line)
            raise unsupported("a quadratic term", name.line)
        column = self.column(name)
        value += terms.get(column, 0.0)
        if isinf(value):
            raise ReadError(f"the coefficient of {quoted(name.text)} is infinite", name.line)
        terms[column] = value
        return 0

    cdef bint at_variable(self, bint within_line) except -1:
        """Whether the number just passed is a coefficient."""
        cdef Token token = self.token
        if token.kind is not NAME:
            return False
        if within_line:
            return not token.starts_line and (token.section is None or token.text in self.columns)
        return not (token.starts_line and self.at_section())

    cdef Token scan(self):
        cdef Token token = Token.__new__(Token)
        cdef Py_UCS4 letter
        if not self.skip_blanks():
            token.kind, token.text, token.starts_line = Kind.END_OF_FILE, "", True
            token.line = self.last_line
            return token
        token.line = self.line
        token.starts_line = self.line != self.last_line
        token.indented = self.at > self.line_start
        self.last_line = self.line
        # Every block ends with a line feed, which stops each of the scans below.
        letter = self.text[self.at]
        if token.starts_line and self.scan_label(token):
            pass
        elif is_digit(letter) or (letter == "." and is_digit(self.text[self.at + 1])):
            self.scan_number(token)
        elif ends_name(letter) or letter in "[(,;./" or self.at_dash():
            self.scan_symbol(token, letter)
        else:
            self.scan_word(token)
        return token

    cdef bint at_dash(self) except -1:
        """Word processors turn a minus into a dash, but in a misread code page it is a letter."""
        cdef Py_UCS4 after = self.text[self.at + 1]
        return self.text[self.at] == "–" and (after.isspace() or is_digit(after))

    cdef bint skip_blanks(self) except -1:
        cdef Py_UCS4 letter
        while True:
            if self.at >= len(self.text):
                self.text = next(self.blocks, "")
                self.at = self.line_start = 0
                if not self.text:
                    return False
            letter = self.text[self.at]
            if letter == "\\":
                self.skip_comment()
                continue
            if not letter.isspace():
                return True
            self.at += 1
            if letter == "\n":
                self.line += 1
                self.line_start = self.at

    cdef skip_comment(self):
        cdef Py_ssize_t end = self.at + 1
        cdef bint closable = self.text[end] == "*"
        while self.text[end] != "\n":
            end += 1
            if closable and self.text[end - 1] == "\\" and self.text[end - 2] == "*":
                break
        if self.line != self.last_line:
            self.on_comment(self.text[self.at:end], self.line)
        self.at = end

    cdef bint scan_label(self, Token token) except -1:
        """At the start of a line, a label may also hold signs, and begin with a digit."""
        cdef Py_ssize_t end = self.at, depth = 0
        cdef Py_UCS4 letter = self.text[end]
        while not (letter.isspace() or letter in "<>=\\" or (letter == ":" and depth <= 0)):
            depth += (letter in "[(") - (letter in "])")
            end += 1
            letter = self.text[end]
        if letter != ":" or end == self.at or self.text[end + 1] == ":":
            return False
        self.take(token, LABEL, end)
        token.section = SECTION_WORDS.get(token.text.lower())
        self.at += 1
        return True

    cdef scan_number(self, Token token):
        cdef Py_ssize_t end = self.digits_end(self.at), exponent
        if self.text[end] == ".":
            end = self.digits_end(end + 1)
        if self.text[end] in ",.":
            if comma := WITH_COMMA.match(self.text, self.at):
                return self.take_number(token, comma.end())
        if self.text[end] in "eE":
            exponent = end + 1 + (self.text[end + 1] in "+-−")
            if is_digit(self.text[exponent]):
                end = self.digits_end(exponent)
        self.take(token, NUMBER, end)
        token.value = read_number(token.text, token.line)

    cdef Py_ssize_t digits_end(self, Py_ssize_t end):
        while is_digit(self.text[end]):
            end += 1
        return end

    cdef take_number(self, Token token, Py_ssize_t end):
        self.take(token, NUMBER, end)
        try:
            token.value = parse_number(token.text, token.line)
        except ReadError as error:
            token.kind, token.text = FAULT, error.cause

    cdef scan_symbol(self, Token token, Py_UCS4 letter):
        cdef Py_UCS4 after = self.text[self.at + 1]
        if letter in "+-−–" and not (letter == "-" and after == ">"):
            self.take(token, SIGN, self.at + 1)
            token.value = 1 if letter == "+" else -1
        elif letter in "<>=≤≥" and not self.text.startswith("<->", self.at):
            self.scan_operator(token, letter)
        elif letter == "*" and after != "*":
            self.take(token, TIMES, self.at + 1)
        elif letter == "," and is_digit(after):
            self.take_number(token, self.digits_end(self.at + 1))
        else:
            self.take(token, FAULT, self.at + 1)
            token.text = misuse(token.text, after)

    cdef scan_operator(self, Token token, Py_UCS4 first):
        cdef Py_ssize_t second_at = self.blanks_end(self.at + 1)
        cdef Py_UCS4 second = self.text[second_at]
        cdef bint paired = second in "<>=" and (first == "=" or second == "=")
        self.take(token, OPERATOR, second_at + 1 if paired else self.at + 1)
        if paired and first == "=":
            first = second
        token.value = (first in ">≥") - (first in "<≤")

    cdef Py_ssize_t blanks_end(self, Py_ssize_t end):
        while self.text[end] != "\n" and self.text[end].isspace():
            end += 1
        return end

    cdef scan_word(self, Token token):
        cdef Py_ssize_t start = self.at, after
        cdef Py_UCS4 last
        self.take(token, NAME, self.word_end())
        last = self.text[self.at - 1]
        after = self.blanks_end(self.at)
        if not is_digit(last) or len(token.text) == 4:
            word = token.text.lower()
            if word in RESERVED and self.take_reserved(token, word, start, self.text[after] == ":"):
                return
        if self.text[after] == ":" and self.text[after + 1] != ":":
            token.kind = LABEL
            self.at = after + 1
        elif last in ",;":
            token.kind, token.text = FAULT, misuse(last, " ")

    cdef bint take_reserved(self, Token token, str word, Py_ssize_t start, bint label) except -1:
        """True if the token turns out to be neither a name nor a label."""
        if word in PHRASE_STARTS and (phrase := PHRASE.match(self.text, start)):
            self.at = start
            self.take(token, Kind.PHRASE, phrase.end())
            token.section = SECTION_PHRASES[" ".join(phrase[1].lower().split())]
            return True
        if word in NUMBER_WORDS and not label:
            self.at = start
            self.take_number(token, start + len(token.text))
            return True
        token.section = SECTION_WORDS.get(word)
        return False

    cdef Py_ssize_t word_end(self):
        """Between brackets anything but a blank belongs to the name, as in flow[a-b,10:30]."""
        cdef Py_ssize_t end = self.at, depth = 0, first_stop = -1
        cdef Py_UCS4 letter = self.text[end]
        while not (letter.isspace() or letter == "\\"):
            if ends_name(letter):
                if depth == 0:
                    return end
                if first_stop < 0:
                    first_stop = end
            if letter in "[(":
                depth += 1
            elif letter in "])" and depth:
                depth -= 1
                first_stop = first_stop if depth else -1
            end += 1
            letter = self.text[end]
        return end if first_stop < 0 else first_stop

    cdef take(self, Token token, kind, Py_ssize_t end):
        token.kind = kind
        token.text = self.text[self.at:end]
        self.at = end


cdef inline bint is_digit(Py_UCS4 letter) noexcept:
    return "0" <= letter <= "9"


cdef inline bint ends_name(Py_UCS4 letter) noexcept:
    return letter in "+-<>=:*^]−≤≥"


cdef str misuse(str symbol, str after):
    """Why a symbol that begins no token is refused."""
    if symbol in "[]^*":
        return unsupported("a quadratic term", 0).cause
    if symbol in "-<":
        return unsupported("an indicator constraint", 0).cause
    if symbol + after == "::":
        return unsupported("a special ordered set (SOS)", 0).cause
    if symbol == "(":
        return "LP format has no parentheses around terms; multiply them out"
    if symbol == "/":
        return "LP format has no division, and its comments begin with \\"
    if symbol == ";":
        return "LP format has no semicolons; if this is lp_solve's own format, export it as MPS"
    return f"{quoted(symbol)} has no meaning here"
