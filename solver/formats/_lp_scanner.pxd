cimport cython


cpdef enum Kind:
    NAME
    LABEL
    # A section's title that, unlike a single word, cannot be a name.
    PHRASE
    NUMBER
    SIGN
    TIMES
    OPERATOR
    FAULT
    # A fault that is none in a typed model.
    ALGEBRA
    END_OF_FILE


@cython.final
cdef class Token:
    cdef readonly Kind kind
    cdef readonly str section
    cdef readonly long line
    cdef readonly bint starts_line
    cdef bint indented
    cdef double value
    cdef str source
    cdef Py_ssize_t start, end

    cpdef str text(self)
    cdef bint may_be_reserved(self) except -1
    cdef refuse(self, error)


@cython.final
cdef class Scanner:
    cdef bint spaces_coefficients  # the file is laid out as PuLP writes it
    cdef readonly Token token
    cdef Token following
    cdef object blocks, on_comment
    cdef str text
    cdef const unsigned int[::1] letters
    cdef Py_ssize_t at, line_start
    cdef long line, last_line

    cpdef Token advance(self)
    cpdef unexpected(self, str expected)
    cdef int comparison(self, str expected) except -2
    cdef double signed_number(self, str expected) except? -1
    cdef double signs(self) except 0
    cdef load(self, str block)
    cdef inline Py_UCS4 letter(self, Py_ssize_t at) noexcept
    cdef Token scan(self)
    cdef bint at_dash(self) except -1
    cdef bint skip_blanks(self) except -1
    cdef skip_comment(self)
    cdef bint scan_label(self, Token token) except -1
    cdef scan_number(self, Token token)
    cdef Py_ssize_t digits_end(self, Py_ssize_t end) except -1
    cdef take_number(self, Token token, Py_ssize_t end)
    cdef scan_symbol(self, Token token, Py_UCS4 letter)
    cdef scan_operator(self, Token token, Py_UCS4 first)
    cdef Py_ssize_t blanks_end(self, Py_ssize_t end) except -1
    cdef scan_word(self, Token token)
    cdef bint take_reserved(self, Token token, bint label) except -1
    cdef Py_ssize_t word_end(self) except -1
    cdef void take(self, Token token, Kind kind, Py_ssize_t end) noexcept
