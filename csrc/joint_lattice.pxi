# Forward-backward for one direction, over the states that are alive.
#
# States are the positions of the given sentence, and -1 before it; steps are the generated words. A state's
# NULL twin keeps its position, so the two share all that follows and are stored as one.

ctypedef struct Live:
    int32_t state
    float linked  # forward mass of the link; after the backward pass, its posterior
    float mass  # forward mass of the link and its NULL twin together
    float onward  # backward mass; afterwards, the posterior of a jump here per unit of mass that takes it


cdef float[JUMP_ROW] LEFT_TAIL, RIGHT_TAIL
for _slot in range(JUMP_ROW):
    LEFT_TAIL[_slot] = _slot <= JUMP_CENTRE - REACH
    RIGHT_TAIL[_slot] = _slot >= JUMP_CENTRE + REACH


cdef inline int jump_slot(int jump) noexcept nogil:
    """Where, in a row of jumps, the vector for this jump and the next seven starts."""
    return min(max(jump + JUMP_CENTRE, 0), JUMP_ROW - LANES)


cdef inline int bucket(int jump) noexcept nogil:
    return min(max(jump, -REACH), REACH) + REACH


@cython.final
cdef class Lattice:
    cdef const Constants* constants
    cdef Sentence given, generated
    cdef vector[float] emission_buffer, null_buffer, posterior_buffer, transition_buffer, scratch_buffer
    cdef float* emissions  # (steps, states)
    cdef float* null  # (steps): the emission of NULL; after `prepare`, times its probability
    cdef float* posteriors  # (steps, states)
    cdef float* unlinked  # (steps): the posterior of NULL
    cdef float* scales  # (steps): one over the forward mass
    cdef float* transitions  # (-1 .. states, states)
    cdef float* endings  # (-1 .. states): the last jump, to just after the sentence
    cdef vector[Live] live
    cdef vector[int32_t] starts  # step t has live[starts[t + 1] : starts[t + 2]]; before them is the start
    cdef vector[Live] likely  # the part of `live` with posteriors worth counting, divided likewise
    cdef vector[int32_t] likely_starts
    cdef float ending

    cdef int allocate(self) except -1 nogil:
        cdef size_t cells = <size_t>self.given.width * self.generated.width
        self.emissions = room(self.emission_buffer, cells)
        self.posteriors = room(self.posterior_buffer, cells)
        self.null = room(self.null_buffer, 3 * self.generated.width)
        self.unlinked = self.null + self.generated.width
        self.scales = self.unlinked + self.generated.width
        return 0

    cdef void without_jumps(self) noexcept nogil:
        """Model 1's posteriors, with NULL as one more word."""
        cdef int width = self.given.width, step, block
        cdef const float* row
        cdef float* out
        cdef Vec total, scale
        for step in range(self.generated.length):
            row, out = self.emissions + <size_t>step * width, self.posteriors + <size_t>step * width
            total = vec_all(0)
            for block in range(0, width, 8):
                total = total + vec_load(row + block)
            self.scales[step] = 1 / (vec_sum(total) + self.null[step])
            self.unlinked[step] = self.null[step] * self.scales[step]
            scale = vec_all(self.scales[step])
            for block in range(0, width, 8):
                vec_store(out + block, vec_load(row + block) * scale)
            self.scales[step] *= self.given.length + 1
        self.ending = 1

    cdef int prepare(self) except -1 nogil:
        cdef int states = self.given.length, width = self.given.width, state, block, slot, step
        cdef const Language* language = self.given.language
        cdef const float* jumps
        cdef float* row
        cdef float linking = 1 - self.constants.null_probability, left_share, right_share, scale
        cdef Vec total, left, right, values, one = vec_all(1), inside
        cdef float[LANES] last_lanes
        self.transitions = room(self.transition_buffer, <size_t>(states + 2) * width + 2 * LANES) + width
        self.endings = self.transitions + <size_t>states * width + LANES
        for slot in range(LANES):
            last_lanes[slot] = width - LANES + slot < states
        inside = vec_load(last_lanes)
        for state in range(-1, states):
            jumps = language.jumps_from + JUMP_ROW * (
                self.given.forms[state].context if state >= 0 else language.contexts - 1
            )
            row = self.transitions + <Py_ssize_t>state * width
            left_share = <float>1 / max(state - REACH + 1, 1)
            right_share = <float>1 / max(states - state - REACH + 1, 1)
            left, right, total = vec_all(left_share - 1), vec_all(right_share - 1), vec_all(0)
            for block in range(0, width, 8):
                slot = jump_slot(block - state)
                values = vec_load(jumps + slot) * (
                    one + left * vec_load(LEFT_TAIL + slot) + right * vec_load(RIGHT_TAIL + slot)
                )
                if block == width - LANES:
                    values = values * inside
                vec_store(row + block, values)
                total = total + values
            self.endings[state] = jumps[JUMP_CENTRE + min(states - state, REACH)] * right_share
            scale = 1 / (vec_sum(total) + self.endings[state])
            if self.constants.x[2] == 1:
                scale = 1
            if self.constants.x[2] == 2:
                scale = 1 / vec_sum(total)
            self.endings[state] *= scale if self.constants.x[2] == 0 else 1
            values = vec_all(scale * linking)
            for block in range(0, width, 8):
                vec_store(row + block, vec_load(row + block) * values)
        for step in range(self.generated.length):
            self.null[step] *= self.constants.null_probability
        return 0

    cdef inline const float* factors(self, int step) noexcept nogil:
        return self.generated.language.jumps_to + JUMP_ROW * self.generated.forms[step].context

    cdef int forward(self) except -1 nogil:
        cdef int width = self.given.width, step, block, state, size = 1, first = 0, last, k
        cdef float* linked = room(self.scratch_buffer, 2 * width + 2 * LANES)
        cdef float* mass = linked + width
        cdef const float* row
        cdef const float* factors
        cdef Live* live
        # However long the sentence, some state holds more than this share.
        cdef float beam = min(self.constants.beam, <float>0.5 / (self.given.length + 1))
        cdef float before_start = 1, scale = 1, total
        cdef uint64_t alive
        cdef Vec weight, values, sums
        self.starts.resize(self.generated.length + 2)
        if self.live.empty():
            self.live.resize(1)
        self.live[0] = Live(-1, 0, 1, 0)
        self.starts[0], self.starts[1] = 0, 1
        clear(mass, width)
        for step in range(self.generated.length):
            if self.live.size() < <size_t>(size + width + 1):
                self.live.resize(2 * (size + width + 1))
            live, factors, last = self.live.data(), self.factors(step), size
            row = self.emissions + <size_t>step * width
            sums, weight = vec_all(0), vec_all(self.null[step] * scale)
            for block in range(0, width, 8):
                values = vec_all(0)
                for k in range(first, last):
                    state = live[k].state
                    values = values + vec_all(live[k].mass) * (
                        vec_load(self.transitions + <Py_ssize_t>state * width + block)
                        * vec_load(factors + jump_slot(block - state))
                    )
                values = values * vec_load(row + block)
                vec_store(linked + block, values)
                values = values + vec_load(mass + block) * weight
                vec_store(mass + block, values)
                sums = sums + values
            before_start *= self.null[step] * scale
            total = vec_sum(sums) + before_start
            scale = self.scales[step] = 1 / total

            if before_start > beam * total:
                live[size] = Live(-1, 0, before_start * scale, 0)
                size += 1
            else:
                before_start = 0
            weight = vec_all(beam * total)
            for k in range(0, width, 64):
                alive = 0
                for block in range(k, min(k + 64, width), 8):
                    alive |= <uint64_t>vec_above(vec_load(mass + block), weight) << (block - k)
                while alive:
                    state = k + lowest_bit(alive)
                    alive &= alive - 1
                    live[size] = Live(state, linked[state] * scale, mass[state] * scale, 0)
                    size += 1
            first = last
            self.starts[step + 2] = size
        return 0

    cdef int backward(self) except -1 nogil:
        cdef int width = self.given.width, steps = self.generated.length, step, block, state, k
        cdef float* arriving = room(self.scratch_buffer, 2 * width + 2 * LANES) + LANES
        cdef float* staying = arriving + width + LANES
        cdef const int32_t* starts = self.starts.data() + 1
        cdef Live* live = self.live.data()
        cdef const float* row
        cdef const float* factors
        cdef float* posteriors
        cdef float total = 0, normaliser, onward, linked
        cdef Vec sums
        clear(self.posteriors, <size_t>steps * width)
        clear(arriving - LANES, 2 * width + 2 * LANES)
        for k in range(starts[steps - 1], starts[steps]):
            live[k].onward = self.endings[live[k].state]
            total += live[k].mass * live[k].onward
        self.ending = total
        for step in range(steps - 1, -1, -1):
            # Pruning leaks a little mass, so each step is normalised on its own.
            normaliser, linked = 1 / total, 0
            row, posteriors = self.emissions + <size_t>step * width, self.posteriors + <size_t>step * width
            for k in range(starts[step], starts[step + 1]):
                state, onward = live[k].state, live[k].onward * normaliser
                staying[state] = onward * self.scales[step]
                live[k].linked *= onward
                live[k].onward = onward
                if state >= 0:
                    arriving[state] = staying[state] * row[state]
                    posteriors[state] = live[k].linked
                    linked += live[k].linked
            self.unlinked[step] = max(1 - linked, 0)

            factors, total = self.factors(step), 0
            for k in range(starts[step - 1], starts[step]):
                state, sums = live[k].state, vec_all(0)
                row = self.transitions + <Py_ssize_t>state * width
                for block in range(0, width, 8):
                    sums = sums + vec_load(arriving + block) * (
                        vec_load(row + block) * vec_load(factors + jump_slot(block - state))
                    )
                live[k].onward = vec_sum(sums) + self.null[step] * staying[state]
                total += live[k].mass * live[k].onward
            for k in range(starts[step], starts[step + 1]):
                arriving[live[k].state] = staying[live[k].state] = 0
        live[0].onward = 1
        return self.keep_likely()

    cdef int keep_likely(self) except -1 nogil:
        cdef int steps = self.generated.length, step, k, size = 0
        cdef const Live* live = self.live.data()
        cdef float floor = self.constants.posterior_floor
        self.likely_starts.resize(steps + 2)
        if self.likely.size() < self.live.size():
            self.likely.resize(self.live.size())
        self.likely_starts[0] = 0
        for step in range(steps + 1):
            for k in range(self.starts[step], self.starts[step + 1]):
                self.likely[size] = live[k]
                size += live[k].mass * live[k].onward > floor
            self.likely_starts[step + 1] = size
        return 0

    cdef int infer(self) except -1 nogil:
        self.forward()
        return self.backward()

    cdef double log_likelihood(self) noexcept nogil:
        cdef double total = 0, product = self.ending
        cdef int step
        for step in range(self.generated.length):
            product /= self.scales[step]
            if step % 8 == 7:
                total += log(product)
                product = 1
        return total + log(product)
