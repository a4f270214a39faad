# Fertility as a reweighting of emissions by how many other words each position already has.

ctypedef struct Claim:
    int32_t step
    int32_t previous  # the claim on the same state before this one, or -1
    float posterior

cdef enum:
    # A position with more claims than this is so crowded that leaving one out changes nothing.
    MOST_CLAIMS = 16


cdef inline float fertility_ratio(const float* numbers, const float* fertilities) noexcept nogil:
    cdef float with_one_more = 0, without = 0
    cdef int k
    for k in range(FERTILITIES):
        with_one_more += numbers[k] * fertilities[k + 1]
        without += numbers[k] * fertilities[k]
    return with_one_more / without


@cython.final
cdef class Fertility:
    cdef Lattice lattice
    cdef vector[Claim] claims
    cdef vector[int32_t] last_claims
    cdef vector[float] factor_buffer

    cdef int gather(self) except -1 nogil:
        cdef const Live* likely = self.lattice.likely.data()
        cdef const int32_t* starts = self.lattice.likely_starts.data() + 1
        cdef int step, k
        self.claims.clear()
        self.last_claims.assign(self.lattice.given.length, -1)
        for step in range(self.lattice.generated.length):
            for k in range(starts[step], starts[step + 1]):
                if likely[k].linked > self.lattice.constants.posterior_floor:
                    self.claims.push_back(Claim(step, self.last_claims[likely[k].state], min(likely[k].linked, 1)))
                    self.last_claims[likely[k].state] = self.claims.size() - 1
        return 0

    cdef inline int distribution(self, int state, int left_out, float* numbers) noexcept nogil:
        """Fill in P(the state has k links), the last for that many or more. Return how many claims it has."""
        cdef int claim = self.last_claims[state], k, seen = 0
        cdef float p
        for k in range(FERTILITIES):
            numbers[k] = k == 0
        while claim >= 0:
            if claim != left_out:
                p = self.claims[claim].posterior
                numbers[FERTILITIES - 1] += p * numbers[FERTILITIES - 2]
                for k in range(FERTILITIES - 2, 0, -1):
                    numbers[k] += p * (numbers[k - 1] - numbers[k])
                numbers[0] *= 1 - p
            claim = self.claims[claim].previous
            seen += 1
        return seen

    cdef int reweight(self) except -1 nogil:
        cdef int width = self.lattice.given.width, state, claim, step, block
        cdef float* factors = room(self.factor_buffer, width)
        cdef float* emissions = self.lattice.emissions
        cdef const float* fertilities
        cdef float[FERTILITIES] numbers
        cdef int seen
        self.gather()
        clear(factors, width)
        for state in range(self.lattice.given.length):
            fertilities = (
                self.lattice.given.language.fertilities + FERTILITY_ROW * self.lattice.given.forms[state].context
            )
            seen = self.distribution(state, -1, numbers)
            factors[state] = fertility_ratio(numbers, fertilities)
            claim = self.last_claims[state] if seen <= MOST_CLAIMS else -1
            while claim >= 0:
                self.distribution(state, claim, numbers)
                emissions[<size_t>self.claims[claim].step * width + state] *= (
                    fertility_ratio(numbers, fertilities) / factors[state]
                )
                claim = self.claims[claim].previous
        for step in range(self.lattice.generated.length):
            for block in range(0, width, 8):
                vec_store(emissions + block, vec_load(emissions + block) * vec_load(factors + block))
            emissions += width
        return 0
