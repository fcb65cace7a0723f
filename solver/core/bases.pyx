"""Passes over a basis. Every solve makes them, and on a small problem NumPy would take longer."""

import numpy as np

from solver.result import VariableStatus

from libc.math cimport INFINITY

cdef signed char BASIC = VariableStatus.BASIC, AT_LOWER = VariableStatus.AT_LOWER
cdef signed char AT_UPPER = VariableStatus.AT_UPPER, AT_ZERO = VariableStatus.AT_ZERO


def count_basic(const signed char[:] basis):
    """How many variables are basic, or -1 if some entry is no VariableStatus."""
    cdef Py_ssize_t k, count = 0
    for k in range(basis.shape[0]):
        if not BASIC <= basis[k] <= AT_ZERO:
            return -1
        count += basis[k] == BASIC
    return count


def within_bounds(const signed char[:] basis, problem):
    """The same basis, with each nonbasic variable at a bound that it has, or at zero if none."""
    cdef Py_ssize_t k
    cdef const double[:] lower, upper
    lower, upper = problem.variable_bounds
    result = np.empty(basis.shape[0], np.int8)
    cdef signed char[::1] places = result
    for k in range(basis.shape[0]):
        if basis[k] == BASIC:
            places[k] = BASIC
        elif upper[k] < INFINITY and (lower[k] == -INFINITY or basis[k] == AT_UPPER):
            places[k] = AT_UPPER
        else:
            places[k] = AT_LOWER if lower[k] > -INFINITY else AT_ZERO
    return result


def mirrored(const signed char[:] basis, Py_ssize_t columns):
    """The basis with the two bounds of each row exchanged."""
    cdef Py_ssize_t k
    result = np.empty(basis.shape[0], np.int8)
    cdef signed char[::1] places = result
    for k in range(basis.shape[0]):
        places[k] = basis[k]
        if k >= columns and (basis[k] == AT_LOWER or basis[k] == AT_UPPER):
            places[k] = AT_LOWER + AT_UPPER - basis[k]
    return result


def resting_values(const signed char[:] basis, const double[:, :] lower, const double[:, :] upper):
    """From double-double bounds: each nonbasic variable's value, and zero for the basic ones."""
    cdef Py_ssize_t k
    result = np.zeros((2, basis.shape[0]))
    cdef double[:, ::1] values = result
    for k in range(basis.shape[0]):
        if basis[k] == AT_LOWER:
            values[0, k], values[1, k] = lower[0, k], lower[1, k]
        elif basis[k] == AT_UPPER:
            values[0, k], values[1, k] = upper[0, k], upper[1, k]
    return result
