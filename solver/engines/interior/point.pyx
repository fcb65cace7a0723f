"""The interior point method's points and directions, and how far a step can go.

Every array has one spare entry at its end.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, fabs, pow

from solver.core.vector cimport larger, smaller

cdef enum:
    CHOICES = 9  # of a weight or a length


@cython.final
cdef class Point:
    """A point, or a direction together with the longest steps that it allows."""

    def __init__(self, int columns, int rows, int pairs):
        self.x, self.y = np.zeros(columns + 1), np.zeros(rows + 1)
        self.slack, self.z = np.zeros((2, pairs + 1))

    cdef void copy(self, Point other) noexcept nogil:
        self.x[:] = other.x
        self.y[:] = other.y
        self.slack[:] = other.slack
        self.z[:] = other.z

    cdef void add(self, Point other, double primal, double dual) noexcept nogil:
        cdef int k
        for k in range(self.x.shape[0]):
            self.x[k] += primal * other.x[k]
        for k in range(self.y.shape[0]):
            self.y[k] += dual * other.y[k]
        for k in range(self.z.shape[0]):
            self.slack[k] += primal * other.slack[k]
            self.z[k] += dual * other.z[k]

    cdef void find_steps(self, Point at) noexcept nogil:
        cdef int k
        cdef double primal = 1e30, dual = 1e30
        self.primal_block = self.dual_block = -1
        for k in range(self.z.shape[0] - 1):
            if at.slack[k] + primal * self.slack[k] < 0:
                primal, self.primal_block = -at.slack[k] / self.slack[k], k
            if at.z[k] + dual * self.z[k] < 0:
                dual, self.dual_block = -at.z[k] / self.z[k], k
        self.primal_step, self.dual_step = primal, dual


cdef double best_weight(
    const double[::1] at, const double[::1] step, const double[::1] trial, double least,
    double most, double enough,
) noexcept nogil:
    """The weight of `trial` that lets `step` go furthest (Colombo and Gondzio, 2008).

    Lengths beyond `enough` count as equal, and among equals the weight nearest to one is taken.
    """
    cdef int k, choice, best = 0
    cdef double[CHOICES] weight, speed  # a speed is one over a length
    cdef double slowest = 1 / enough
    for choice in range(CHOICES):
        weight[choice], speed[choice] = least + (most - least) * choice / (CHOICES - 1), slowest
    for k in range(at.shape[0] - 1):
        if slowest * at[k] + step[k] + smaller(least * trial[k], most * trial[k]) < 0:
            slowest = INFINITY
            for choice in range(CHOICES):
                speed[choice] = larger(
                    speed[choice], -(step[k] + weight[choice] * trial[k]) / at[k]
                )
                slowest = smaller(slowest, speed[choice])
    for choice in range(CHOICES):
        if speed[choice] == slowest and (
            speed[best] > slowest or fabs(weight[choice] - 1) < fabs(weight[best] - 1)
        ):
            best = choice
    return weight[best]


cdef double overshooting(
    const double[::1] at, const double[::1] step, double length, double longest, double share,
    double most,
) noexcept nogil:
    """A greater length, at which the numbers pass zero by `share` of their size in the mean.

    None passes it by more than `most`.
    """
    cdef int k, choice
    cdef double[CHOICES] lengths, passed
    if not 0 < length < longest:
        return length
    for choice in range(CHOICES):
        lengths[choice] = length * pow(longest / length, (choice + 1.0) / CHOICES)
        passed[choice] = 0
    for k in range(at.shape[0] - 1):
        if at[k] + lengths[CHOICES - 1] * step[k] < 0:
            longest = smaller(longest, -(at[k] + most) / step[k])
            for choice in range(CHOICES):
                passed[choice] += larger(0, -1 - lengths[choice] * step[k] / at[k])
    for choice in range(CHOICES):
        if passed[choice] <= share * at.shape[0] and lengths[choice] <= longest:
            length = lengths[choice]
    return length
