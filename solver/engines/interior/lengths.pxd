# How far positive numbers can go along a direction. Every array has one spare entry at its end.

from libc.math cimport INFINITY, fabs, pow

from solver.core.vector cimport larger, smaller

cdef enum:
    CHOICES = 9


cdef inline double best_weight(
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


cdef inline double overshooting(
    const double[::1] at, const double[::1] step, double length, double longest, double allowed
) noexcept nogil:
    """A greater length, at which the numbers pass zero by `allowed` of their size in the mean."""
    cdef int k, choice
    cdef double[CHOICES] lengths, passed
    if not 0 < length < longest:
        return length
    for choice in range(CHOICES):
        lengths[choice] = length * pow(longest / length, (choice + 1.0) / CHOICES)
        passed[choice] = 0
    for k in range(at.shape[0] - 1):
        if at[k] + longest * step[k] < 0:
            for choice in range(CHOICES):
                passed[choice] += larger(0, -1 - lengths[choice] * step[k] / at[k])
    for choice in range(CHOICES):
        if passed[choice] <= allowed * at.shape[0]:
            length = lengths[choice]
    return length
