# Numbers, names, tags and addresses that stand unchanged on both sides.

ctypedef struct Copy:
    int32_t source, target


@cython.final
cdef class Copies:
    cdef Sentence source, target
    cdef vector[Copy] in_order  # the k-th occurrence on each side, for tokens that are equally many on both
    cdef vector[Copy] parts  # a token with each of the tokens that spell it out on the other side
    cdef vector[Copy] certain  # those parts, and the copies that stand once on each side
    cdef vector[int32_t] found

    cdef int find(self) except -1 nogil:
        cdef int i, j
        cdef uint32_t digest
        self.in_order.clear()
        self.parts.clear()
        self.certain.clear()
        for i in range(self.source.length):
            if self.source.first[i] != i or not self.is_literal(i):
                continue
            digest = self.source.features[i].digest
            self.found.clear()
            for j in range(self.target.length):
                if self.target.features[j].digest == digest:
                    self.found.push_back(j)
            if not self.found.empty():
                self.pair_occurrences(i)
        self.find_parts(self.source, self.target, False)
        return self.find_parts(self.target, self.source, True)

    cdef inline bint is_literal(self, int i) noexcept nogil:
        """So is a row of like marks, however common they are."""
        return self.source.roles[i] & LITERAL or (
            not self.source.roles[i] & HAS_LETTERS and i + 1 < self.source.length and self.source.first[i + 1] == i
        )

    cdef int pair_occurrences(self, int first) except -1 nogil:
        """`found` has the target's copies of the source's token at `first`."""
        cdef size_t paired = self.in_order.size(), occurrences = 0
        cdef int i
        for i in range(first, self.source.length):
            if self.source.first[i] == first:
                if occurrences < self.found.size():
                    self.in_order.push_back(Copy(i, self.found[occurrences]))
                occurrences += 1
        if occurrences != self.found.size():
            self.in_order.resize(paired)
        elif occurrences == 1:
            self.certain.push_back(self.in_order.back())
        return 0

    cdef int find_parts(self, Sentence own, Sentence other, bint is_target) except -1 nogil:
        cdef int position, start, end, k, earlier
        for position in range(own.length):
            if not own.roles[position] & DIVISIBLE:
                continue
            earlier = 0
            for k in range(own.first[position], position):
                earlier += own.first[k] == own.first[position]
            for start in range(other.length):
                end = self.spelt_out(own.features[position], other, start)
                earlier -= end > start
                if earlier < 0:
                    for k in range(start, end if end > start + 1 else start):
                        self.parts.push_back(Copy(k, position) if is_target else Copy(position, k))
                        self.certain.push_back(self.parts.back())
                    break
        return 0

    cdef inline int spelt_out(self, const Features* whole, Sentence other, int start) noexcept nogil:
        """The end of the tokens from `start` on that together spell `whole`; `start`, if they do not."""
        cdef const Features* part
        cdef int end = start, done = 0
        while end < other.length and done < whole.length:
            part = other.features[end]
            if part.letters[0] != whole.letters[done] or done + part.length > whole.length:
                return start
            if memcmp(part.letters, whole.letters + done, part.length):
                return start
            end, done = end + 1, done + part.length
        return end if done == whole.length else start

    cdef void weigh(self, float* by_source, float* by_target, float least, float rival_weight) noexcept nogil:
        """Raise the emissions of copies to `least`, and lower those between two tokens that have other copies."""
        cdef size_t down = self.target.width, across = self.source.width, k, other
        cdef int i, j
        for k in range(self.in_order.size()):
            i = self.in_order[k].source
            for other in range(self.in_order.size()):
                j = self.in_order[other].target
                if other == k:
                    by_source[i * down + j] = max(by_source[i * down + j], least)
                    by_target[j * across + i] = max(by_target[j * across + i], least)
                elif self.source.first[i] != self.source.first[self.in_order[other].source]:
                    by_source[i * down + j] *= rival_weight
                    by_target[j * across + i] *= rival_weight
        for k in range(self.parts.size()):
            i, j = self.parts[k].source, self.parts[k].target
            by_source[i * down + j] = max(by_source[i * down + j], least)
            by_target[j * across + i] = max(by_target[j * across + i], least)
