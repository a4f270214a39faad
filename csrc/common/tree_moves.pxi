# The shape of a sentence, and the kind of move that leads from one of its words to another.

@cython.final
cdef class Forest:
    """A sentence's words under one more node, ROOT, whose number is the sentence's length."""

    cdef int length
    cdef vector[int32_t] parents, depths
    cdef vector[int32_t] order  # every word comes after its parent
    cdef vector[int32_t] trail

    cdef bint enter(self, const int32_t* heads, int length) except -1 nogil:
        """Return whether `heads` is a tree. If not, each word hangs from the one before."""
        cdef int word
        cdef bint is_parsed = True
        self.length = length
        self.parents.resize(length)
        for word in range(length):
            is_parsed &= -1 <= heads[word] < length
            self.parents[word] = length if heads[word] < 0 else heads[word]
        if is_parsed and self.sort():
            return True
        for word in range(length):
            self.parents[word] = word - 1 if word else length
        self.sort()
        return False

    cdef bint sort(self) except -1 nogil:
        """Fill in the depths and the order; False for a cycle."""
        cdef int word, at
        self.depths.assign(self.length + 1, -1)
        self.depths[self.length] = 0
        self.order.clear()
        for word in range(self.length):
            self.trail.clear()
            at = word
            while self.depths[at] < 0:
                if <int>self.trail.size() == self.length:
                    return False
                self.trail.push_back(at)
                at = self.parents[at]
            while not self.trail.empty():
                at = self.trail.back()
                self.trail.pop_back()
                self.depths[at] = self.depths[self.parents[at]] + 1
                self.order.push_back(at)
        return True


@cython.final
cdef class Moves:
    """For each word i and each anchor, the number of the move from the anchor to i: its route, then its jump.

    A route is up * (window + 1) + down, both clipped to the window; the one after these stands for "no tree".
    A jump is the distance in the sentence, clipped to the reach. ROOT stands just before the first word.
    """

    cdef int window, reach
    cdef Forest forest
    cdef vector[uint16_t] kinds
    cdef vector[int32_t] counts, present  # how many moves there are of each kind, and the kinds with any
    cdef vector[int32_t] forks  # for each anchor, the depth of its lowest common ancestor with one word

    def __cinit__(self, int window, int reach):
        self.window, self.reach, self.forest = window, reach, Forest()

    cdef inline const uint16_t* into(self, int i) noexcept nogil:
        return self.kinds.data() + <size_t>i * (self.forest.length + 1)

    cdef int enter(self, const int32_t* heads, int length) except -1 nogil:
        cdef bint is_parsed = self.forest.enter(heads, length)
        cdef int window = self.window, reach = self.reach, route = (window + 1) * (window + 1), i, anchor, jump
        cdef const int32_t* depths = self.forest.depths.data()
        cdef uint16_t* kinds
        self.kinds.resize(<size_t>length * (length + 1))
        self.counts.assign((route + 1) * (2 * reach + 1), 0)
        for i in range(length):
            kinds = <uint16_t*>self.into(i)
            if is_parsed:
                self.find_forks(i)
            for anchor in range(length + 1):
                if is_parsed:
                    route = (min(depths[anchor] - self.forks[anchor], window) * (window + 1)
                             + min(depths[i] - self.forks[anchor], window))
                jump = i - anchor if anchor < length else i + 1
                kinds[anchor] = route * (2 * reach + 1) + reach + max(-reach, min(jump, reach))
                self.counts[kinds[anchor]] += 1
        self.present.clear()
        for i in range(<int>self.counts.size()):
            if self.counts[i]:
                self.present.push_back(i)
        return 0

    cdef int find_forks(self, int word) except -1 nogil:
        self.forks.assign(self.forest.length + 1, 0)
        while word < self.forest.length:
            self.forks[word] = self.forest.depths[word]
            word = self.forest.parents[word]
        for word in self.forest.order:
            self.forks[word] = max(self.forks[word], self.forks[self.forest.parents[word]])
        return 0
