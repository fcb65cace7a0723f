"""The tokens of an LP file."""

cimport cython

from solver.formats._store cimport read_number

import re

import numpy as np

from solver.formats.errors import AlgebraError, ReadError, quoted, unsupported
from solver.formats.lp_words import (
    NUMBER_WORDS,
    PHRASE_PATTERN,
    PHRASE_STARTS,
    RESERVED,
    SECTION_PHRASES,
    SECTION_WORDS,
)
from solver.formats.numerals import parse_number

cdef object WITH_COMMA = re.compile(r"[\d.]*,\d[\d.,]*")
cdef object PULP_HEADING = re.compile(r"\\\* \S+ \*\\\r?\nM(in|ax)imize\r?\n\S+:")


@cython.final
@cython.freelist(8)
@cython.no_gc
cdef class Token:
    """`section` is the one that the text may begin. The text of a fault is its cause."""

    cpdef str text(self):
        """Cut out only on demand: most tokens are read where they stand."""
        return self.source[self.start:self.end]

    cdef bint may_be_reserved(self) except -1:
        """Most names end in a digit, but of the reserved words only `sos1` and `sos2` do."""
        return not is_digit(self.source[self.end - 1]) or self.end - self.start == len("sos1")

    cdef refuse(self, error):
        self.kind = ALGEBRA if isinstance(error, AlgebraError) else FAULT
        self.source, self.start, self.end = error.cause, 0, len(error.cause)


@cython.final
cdef class Scanner:
    """Shows `token` and the `following` one. A fault is raised only once it is in the way."""

    def __init__(self, blocks, on_comment):
        self.blocks, self.on_comment = iter(blocks), on_comment
        self.load("")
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
        if token.kind in (FAULT, ALGEBRA):
            return (ReadError if token.kind == FAULT else AlgebraError)(token.text(), token.line)
        found = "the end of the file" if token.kind == END_OF_FILE else quoted(token.text())
        return ReadError(f"expected {expected}, but found {found}", token.line)

    cdef int comparison(self, str expected) except -2:
        """Pass an operator: -1 stands for at most, 0 for equal and 1 for at least."""
        if self.token.kind != OPERATOR:
            raise self.unexpected(expected)
        return <int>self.advance().value

    cdef double signed_number(self, str expected) except? -1:
        cdef double sign = self.signs()
        if self.token.kind != NUMBER:
            raise self.unexpected(expected)
        return sign * self.advance().value

    cdef double signs(self) except 0:
        cdef double sign = 1
        while self.token.kind == SIGN:
            sign *= self.advance().value
        return sign

    cdef load(self, str block):
        self.text, self.at, self.line_start = block, 0, 0
        # Indexing a string costs several times as much as indexing an array.
        self.letters = np.frombuffer(block.encode("utf-32", "surrogatepass"), np.uintc)[1:]

    cdef inline Py_UCS4 letter(self, Py_ssize_t at) noexcept:
        return self.letters[at]

    cdef Token scan(self):
        cdef Token token = Token.__new__(Token)
        cdef Py_UCS4 letter
        if not self.skip_blanks():
            token.kind, token.source, token.starts_line = END_OF_FILE, "", True
            token.line = self.last_line
            return token
        token.line = self.line
        token.starts_line = self.line != self.last_line
        token.indented = self.at > self.line_start
        self.last_line = self.line
        # Every block ends with a line feed, which stops each of the scans below.
        letter = self.letter(self.at)
        if token.starts_line and self.scan_label(token):
            pass
        elif is_digit(letter) or (letter == "." and is_digit(self.letter(self.at + 1))):
            self.scan_number(token)
        elif ends_name(letter) or letter in "[(,;./" or self.at_dash():
            self.scan_symbol(token, letter)
        else:
            self.scan_word(token)
        return token

    cdef bint at_dash(self) except -1:
        """Word processors turn a minus into a dash, but in a misread code page it is a letter."""
        if self.letter(self.at) != "–":
            return False
        return self.letter(self.at + 1).isspace() or is_digit(self.letter(self.at + 1))

    cdef bint skip_blanks(self) except -1:
        cdef Py_UCS4 letter
        while True:
            if self.at >= self.letters.shape[0]:
                self.load(next(self.blocks, ""))
                if not self.text:
                    return False
            letter = self.letter(self.at)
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
        cdef bint closable = self.letter(end) == "*"
        while self.letter(end) != "\n":
            end += 1
            if closable and self.letter(end - 1) == "\\" and self.letter(end - 2) == "*":
                break
        if self.line != self.last_line:
            self.on_comment(self.text[self.at:end], self.line)
        if self.line == 1 and PULP_HEADING.match(self.text):
            self.spaces_coefficients = True
        self.at = end

    cdef bint scan_label(self, Token token) except -1:
        """At the start of a line, a label may also hold signs, and begin with a digit."""
        cdef Py_ssize_t end = self.at, depth = 0
        cdef Py_UCS4 letter = self.letter(end)
        while not (letter.isspace() or letter in "<>=\\" or (letter == ":" and depth <= 0)):
            depth += (letter in "[(") - (letter in "])")
            end += 1
            letter = self.letter(end)
        if letter != ":" or end == self.at or self.letter(end + 1) == ":":
            return False
        self.take(token, LABEL, end)
        if token.may_be_reserved():
            token.section = SECTION_WORDS.get(token.text().lower())
        self.at += 1
        return True

    cdef scan_number(self, Token token):
        cdef Py_ssize_t end = self.digits_end(self.at), exponent
        if self.letter(end) == ".":
            end = self.digits_end(end + 1)
        if self.letter(end) in ",.":
            if comma := WITH_COMMA.match(self.text, self.at):
                return self.take_number(token, comma.end())
        if self.letter(end) in "eE":
            exponent = end + 1 + (self.letter(end + 1) in "+-−")
            if is_digit(self.letter(exponent)):
                end = self.digits_end(exponent)
        # PuLP writes names such as 1_stock and 2nd, but always a blank after a coefficient.
        if self.letter(end) == "_" or (self.spaces_coefficients and self.letter(end).isalpha()):
            return self.scan_word(token)
        self.take(token, NUMBER, end)
        token.value = read_number(self.text, token.start, end, token.line)

    cdef Py_ssize_t digits_end(self, Py_ssize_t end) except -1:
        while is_digit(self.letter(end)):
            end += 1
        return end

    cdef take_number(self, Token token, Py_ssize_t end):
        self.take(token, NUMBER, end)
        try:
            token.value = parse_number(token.text(), token.line)
        except ReadError as error:
            token.refuse(error)

    cdef scan_symbol(self, Token token, Py_UCS4 letter):
        cdef Py_UCS4 after = self.letter(self.at + 1)
        cdef bint is_arrow = (letter == "-" and after == ">") or (
            letter == "<" and after == "-" and self.letter(self.at + 2) == ">"
        )
        if letter in "+-−–" and not is_arrow:
            self.take(token, SIGN, self.at + 1)
            token.value = 1 if letter == "+" else -1
        elif letter in "<>=≤≥" and not is_arrow:
            self.scan_operator(token, letter)
        elif letter == "*" and after != "*":
            self.take(token, TIMES, self.at + 1)
        elif letter == "," and is_digit(after):
            self.take_number(token, self.digits_end(self.at + 1))
        else:
            token.refuse(misuse(letter, after))
            self.at += 1

    cdef scan_operator(self, Token token, Py_UCS4 first):
        cdef Py_ssize_t second_at = self.blanks_end(self.at + 1)
        cdef Py_UCS4 second = self.letter(second_at)
        cdef bint paired = second in "<>=" and (first == "=" or second == "=")
        self.take(token, OPERATOR, second_at + 1 if paired else self.at + 1)
        if paired and first == "=":
            first = second
        token.value = (first in ">≥") - (first in "<≤")

    cdef Py_ssize_t blanks_end(self, Py_ssize_t end) except -1:
        while self.letter(end) != "\n" and self.letter(end).isspace():
            end += 1
        return end

    cdef scan_word(self, Token token):
        self.take(token, NAME, self.word_end())
        cdef Py_UCS4 last = self.letter(self.at - 1)
        cdef Py_ssize_t after = self.blanks_end(self.at)
        if token.may_be_reserved() and self.take_reserved(token, self.letter(after) == ":"):
            return
        if self.letter(after) == ":" and self.letter(after + 1) != ":":
            token.kind = LABEL
            self.at = after + 1
        elif last in ",;":
            token.refuse(misuse(last, " "))

    cdef bint take_reserved(self, Token token, bint label) except -1:
        """True if the word turns out to be neither a name nor a label."""
        word = token.text().lower()
        if word not in RESERVED:
            return False
        if word in PHRASE_STARTS and (phrase := PHRASE_PATTERN.match(self.text, token.start)):
            self.at = token.start
            self.take(token, PHRASE, phrase.end())
            token.section = SECTION_PHRASES[" ".join(phrase[1].lower().split())]
            return True
        if word in NUMBER_WORDS and not label:
            self.at = token.start
            self.take_number(token, token.end)
            return True
        token.section = SECTION_WORDS.get(word)
        return False

    cdef Py_ssize_t word_end(self) except -1:
        """Between brackets anything but a blank belongs to the name, as in flow[a-b,10:30]."""
        cdef Py_ssize_t end = self.at, depth = 0, first_stop = -1
        cdef Py_UCS4 letter = self.letter(end)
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
            letter = self.letter(end)
        return end if first_stop < 0 else first_stop

    cdef void take(self, Token token, Kind kind, Py_ssize_t end) noexcept:
        token.kind, token.source, token.start, token.end = kind, self.text, self.at, end
        self.at = end


cdef inline bint is_digit(Py_UCS4 letter) noexcept:
    return "0" <= letter <= "9"


cdef inline bint ends_name(Py_UCS4 letter) noexcept:
    return letter in "+-<>=:*^]−≤≥"


cdef misuse(str symbol, str after):
    """Why a symbol that begins no token is refused."""
    if symbol in "[]^*":
        return unsupported("a quadratic term", 0)
    if symbol in "-<":
        return unsupported("an indicator constraint", 0)
    if symbol + after == "::":
        return unsupported("a special ordered set (SOS)", 0)
    if symbol == "(":
        return AlgebraError("LP format has no parentheses around terms; multiply them out")
    if symbol == "/":
        return AlgebraError("LP format has no division, and its comments begin with \\")
    if symbol == ";":
        return AlgebraError("LP format has no semicolons")
    return AlgebraError(f"{quoted(symbol)} has no meaning here")
