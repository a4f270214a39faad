# Gold links, held fixed in training.

cdef enum:
    POSSIBLE = 1
    SURE = 2

# What remains of an emission that the gold links rule out. It is not zero, so that a path always exists.
cdef float RULED_OUT = 1e-7


@cython.final
cdef class Gold:
    cdef const int64_t[::1] offsets
    cdef const int32_t[::1] source, target
    cdef const uint8_t[::1] sure
    cdef vector[uint8_t] grid

    def __init__(self, links):
        self.offsets, self.source, self.target = links.offsets, links.source, links.target
        self.sure = links.sure.view("uint8")

    cdef inline bint annotates(self, Py_ssize_t pair) noexcept nogil:
        return pair + 1 < self.offsets.shape[0] and self.offsets[pair] < self.offsets[pair + 1]

    cdef int confine(self, Py_ssize_t pair, Trellis trellis, bint is_forward) except -1 nogil:
        """A word with sure links takes one of its gold links; any other may take NULL too."""
        cdef int states = trellis.given.length, steps = trellis.generated.length, state, step
        cdef int64_t k
        cdef uint8_t strongest
        self.grid.assign(<size_t>steps * states, 0)
        for k in range(self.offsets[pair], self.offsets[pair + 1]):
            state, step = self.source[k], self.target[k]
            if not is_forward:
                state, step = step, state
            if 0 <= state < states and 0 <= step < steps:
                self.grid[<size_t>step * states + state] = SURE if self.sure[k] else POSSIBLE
        for step in range(steps):
            strongest = 0
            for state in range(states):
                strongest = max(strongest, self.grid[<size_t>step * states + state])
                if not self.grid[<size_t>step * states + state]:
                    trellis.emissions[<size_t>step * trellis.given.width + state] *= RULED_OUT
            if strongest == SURE:
                trellis.null[step] *= RULED_OUT
        return 0
