from solver.core.watch cimport Watch


cdef class Store:
    cdef int used, capacity
    cdef int[::1] index
    cdef double[::1] value
    cdef Watch watch

    cdef int grow(self, long long needed) except -1 with gil


cdef inline int reserve(Store store, long long more) except -1 nogil:
    """Make room for `more` entries beyond `used`, and a spare one. Pointers go stale."""
    if store.used + more >= store.capacity:
        store.grow(store.used + more)
    return 0


cdef inline void push(Store store, int index, double value) noexcept nogil:
    store.index[store.used] = index
    store.value[store.used] = value
    store.used += 1


cdef inline int move_to_end(Store store, int start, int count, int room) except -1 nogil:
    """Copy a line that outgrew its place to a new one with `room` cells; return where that is."""
    cdef int k, end = store.used
    reserve(store, room)
    for k in range(count):
        store.index[end + k] = store.index[start + k]
        store.value[end + k] = store.value[start + k]
    store.used += room
    return end


cdef inline double sparse_dot(Store store, int start, int end, const double *y) noexcept nogil:
    # Two sums, since each addition would otherwise wait for the one before.
    cdef double even = 0, odd = 0
    while start + 1 < end:
        even += store.value[start] * y[store.index[start]]
        odd += store.value[start + 1] * y[store.index[start + 1]]
        start += 2
    if start < end:
        even += store.value[start] * y[store.index[start]]
    return even + odd
