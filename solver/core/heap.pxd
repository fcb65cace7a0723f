# A binary heap of items by their keys, least first, for ratio tests that seldom need a full sort.

cdef inline void sift_down(int *items, int size, const double *keys, int place) noexcept nogil:
    cdef int child = 2 * place + 1, item = items[place]
    while child < size:
        child += child + 1 < size and keys[items[child + 1]] < keys[items[child]]
        if keys[items[child]] >= keys[item]:
            break
        items[place], place, child = items[child], child, 2 * child + 1
    items[place] = item


cdef inline void heapify(int *items, int size, const double *keys) noexcept nogil:
    cdef int place
    for place in reversed(range(size // 2)):
        sift_down(items, size, keys, place)


cdef inline int pop_least(int *items, int size, const double *keys) noexcept nogil:
    """Move the least item to `items[size - 1]`, just behind the shrunken heap, and return it."""
    items[0], items[size - 1] = items[size - 1], items[0]
    if size > 1:
        sift_down(items, size - 1, keys, 0)
    return items[size - 1]
