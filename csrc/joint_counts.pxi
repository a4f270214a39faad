# From posteriors to counts.

@cython.final
cdef class Tally:
    """Additions to an array of counts."""

    cdef vector[uint32_t] slots
    cdef vector[int64_t] values

    cdef inline int add(self, uint32_t slot, float count) except -1 nogil:
        self.slots.push_back(slot)
        self.values.push_back(fixed(count))
        return 0

    cdef tuple arrays(self):
        return copied(self.slots.data(), self.slots.size(), "uint32"), long_array(self.values)


@cython.final
cdef class DirectionCounts:
    cdef Lattice lattice
    cdef Fertility fertility
    cdef Tally unlinked, jumps_from, jumps_to, fertilities
    cdef double log_likelihood, words

    def __cinit__(self):
        self.unlinked, self.jumps_from, self.jumps_to, self.fertilities = Tally(), Tally(), Tally(), Tally()

    cdef int add(self, float weight) except -1 nogil:
        cdef int step
        cdef int32_t word
        self.log_likelihood += weight * self.lattice.log_likelihood()
        self.words += weight * self.lattice.generated.length
        for step in range(self.lattice.generated.length):
            word = min(self.lattice.generated.words[step], self.lattice.generated.language.words)
            self.unlinked.add(word, weight * self.lattice.unlinked[step])
        if self.lattice.constants.has_jumps:
            self.add_jumps(weight)
            self.add_fertilities(weight)
        return 0

    cdef inline int32_t context_at(self, int state) noexcept nogil:
        return self.lattice.given.forms[state].context if state >= 0 else self.lattice.given.language.contexts - 1

    cdef int add_jumps(self, float weight) except -1 nogil:
        cdef const Live* likely = self.lattice.likely.data()
        cdef const int32_t* starts = self.lattice.likely_starts.data() + 1
        cdef int steps = self.lattice.generated.length, width = self.lattice.given.width, step, to, origin, jump
        cdef const float* factors
        cdef float arriving, count
        for step in range(steps):
            factors = self.lattice.factors(step) + JUMP_CENTRE - REACH
            for to in range(starts[step], starts[step + 1]):
                if likely[to].linked <= self.lattice.constants.posterior_floor:
                    continue
                arriving = (
                    likely[to].onward * self.lattice.scales[step]
                    * self.lattice.emissions[<size_t>step * width + likely[to].state]
                )
                for origin in range(starts[step - 1], starts[step]):
                    jump = bucket(likely[to].state - likely[origin].state)
                    count = weight * likely[origin].mass * arriving * factors[jump] * (
                        self.lattice.transitions[<Py_ssize_t>likely[origin].state * width + likely[to].state]
                    )
                    self.jumps_from.add(self.context_at(likely[origin].state) * BUCKETS + jump, count)
                    self.jumps_to.add(self.lattice.generated.forms[step].context * BUCKETS + jump, count)
        for origin in range(starts[steps - 1], starts[steps]):
            self.jumps_from.add(
                self.context_at(likely[origin].state) * BUCKETS
                + bucket(self.lattice.given.length - likely[origin].state),
                weight * likely[origin].mass * likely[origin].onward,
            )
        return 0

    cdef int add_fertilities(self, float weight) except -1 nogil:
        cdef float[FERTILITIES] numbers
        cdef int state, k
        self.fertility.gather()
        for state in range(self.lattice.given.length):
            self.fertility.distribution(state, -1, numbers)
            for k in range(FERTILITIES):
                if numbers[k] > 0:
                    self.fertilities.add(self.context_at(state) * FERTILITIES + k, weight * numbers[k])
        return 0

    cdef dict arrays(self):
        return {
            "unlinked": self.unlinked.arrays(),
            "jumps_from": self.jumps_from.arrays(),
            "jumps_to": self.jumps_to.arrays(),
            "fertilities": self.fertilities.arrays(),
        }


@cython.final
cdef class LinkCounts:
    """A link counts the product of its two posteriors."""

    cdef vector[uint64_t] keys
    cdef vector[int64_t] values
    cdef vector[OwnCount] own
    cdef vector[int64_t] own_offsets

    cdef inline int add_cell(self, Sentence source, Sentence target, int i, int j, float count) except -1 nogil:
        cdef OwnCount own
        if source.words[i] >= source.language.words or target.words[j] >= target.language.words:
            return 0
        self.keys.push_back(pair_key(source.words[i], target.words[j]))
        self.values.push_back(fixed(count))
        if source.words[i] >= source.language.remembered_from or target.words[j] >= target.language.remembered_from:
            own.positions[0], own.positions[1], own.count = i, j, count
            self.own.push_back(own)
        return 0

    cdef int add(self, Lattice forward, Lattice reverse, float weight, float* scratch) except -1 nogil:
        cdef int width = forward.given.width, i, j, block
        cdef float floor = forward.constants.count_floor
        cdef uint32_t large
        cdef size_t at
        cdef Vec products
        if not forward.constants.has_jumps:
            # Even a flat start must give counts.
            floor = min(floor, <float>0.5 / (forward.given.length + 1) / (forward.generated.length + 1))
        transpose(reverse.posteriors, width, forward.generated.width, scratch)
        for j in range(forward.generated.length):
            for block in range(0, width, 8):
                at = <size_t>j * width + block
                products = vec_load(forward.posteriors + at) * vec_load(scratch + at)
                large = vec_above(products, vec_all(floor))
                while large:
                    i = lowest_bit(large)
                    large &= large - 1
                    if block + i < forward.given.length:
                        self.add_cell(
                            forward.given, forward.generated, block + i, j,
                            weight * forward.posteriors[at + i] * scratch[at + i],
                        )
        return 0
