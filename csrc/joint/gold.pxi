# Gold links, held fixed in training.

cdef enum:
    POSSIBLE = 1
    SURE = 2

ctypedef struct GoldLink:
    int32_t source, target
    uint8_t strength

# What remains of an emission that the gold links rule out. It is not zero, so that a path always exists.
cdef float RULED_OUT = 1e-7


@cython.final
cdef class Gold:
    cdef const int64_t[::1] offsets
    cdef const int32_t[::1] source, target
    cdef const uint8_t[::1] sure
    cdef vector[GoldLink] links  # of the piece in hand
    cdef vector[uint8_t] grid

    def __init__(self, links):
        self.offsets, self.source, self.target = links.offsets, links.source, links.target
        self.sure = links.sure.view("uint8")

    cdef inline bint annotates(self, Py_ssize_t line) noexcept nogil:
        return line + 1 < self.offsets.shape[0] and self.offsets[line] < self.offsets[line + 1]

    cdef int select(self, Py_ssize_t line, Sentence source, Sentence target) except -1 nogil:
        """Keep the line's links that lie within a piece, and return whether there are any."""
        cdef int64_t k
        cdef int i, j
        self.links.clear()
        if not self.annotates(line):
            return False
        for k in range(self.offsets[line], self.offsets[line + 1]):
            i, j = source.text.place_of(self.source[k]), target.text.place_of(self.target[k])
            if source.holds(i) and target.holds(j):
                self.links.push_back(GoldLink(i - source.start, j - target.start, SURE if self.sure[k] else POSSIBLE))
        return not self.links.empty()

    cdef int confine(self, Trellis trellis, bint is_forward) except -1 nogil:
        """A word with sure links takes one of its gold links; any other may take NULL too."""
        cdef int states = trellis.given.length, steps = trellis.generated.length, state, step
        cdef size_t k
        cdef uint8_t strongest
        if self.links.empty():
            return 0
        self.grid.assign(<size_t>steps * states, 0)
        for k in range(self.links.size()):
            state, step = self.links[k].source, self.links[k].target
            if not is_forward:
                state, step = step, state
            self.grid[<size_t>step * states + state] = self.links[k].strength
        for step in range(steps):
            strongest = 0
            for state in range(states):
                strongest = max(strongest, self.grid[<size_t>step * states + state])
                if not self.grid[<size_t>step * states + state]:
                    trellis.emissions[<size_t>step * trellis.given.width + state] *= RULED_OUT
            if strongest == SURE:
                trellis.null[step] *= RULED_OUT
        return 0
