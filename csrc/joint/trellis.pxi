# Forward-backward for one direction, over the states that are alive.
#
# States are the positions of the given sentence, and -1 before it; steps are the generated words. A state's
# NULL twin keeps its position, so the two share all that follows and are stored as one.

ctypedef struct Live:
    int32_t state
    float linked  # forward alpha of the link; after the backward pass, its posterior
    float alpha  # forward alpha of the link and its NULL twin together
    float beta  # backward alpha; afterwards, the posterior of a jump here per unit of alpha that takes it


cdef float[JUMP_ROW] LEFT_TAIL, RIGHT_TAIL
for _slot in range(JUMP_ROW):
    LEFT_TAIL[_slot] = _slot <= JUMP_CENTRE - REACH
    RIGHT_TAIL[_slot] = _slot >= JUMP_CENTRE + REACH


cdef inline int jump_slot(int jump) noexcept nogil:
    """Where, in a row of jumps, the vector for this jump and the next seven starts."""
    return min(max(jump + JUMP_CENTRE, 0), JUMP_ROW - LANES)


cdef inline Vec jump_weights(const float* jumps, int slot, Vec left, Vec right) noexcept nogil:
    """`left` and `right` are one less than the share of its tail that each long jump gets."""
    return vec_load(jumps + slot) * (
        vec_all(1) + left * vec_load(LEFT_TAIL + slot) + right * vec_load(RIGHT_TAIL + slot)
    )


cdef inline Vec moves(const float* row, const float* factors, int block, int origin) noexcept nogil:
    """The weights of the jumps from `origin`, which has this row of transitions, to a block of states."""
    return vec_load(row + block) * vec_load(factors + jump_slot(block - origin))


cdef inline int bucket(int jump) noexcept nogil:
    return min(max(jump, -REACH), REACH) + REACH


@cython.final
cdef class Trellis:
    cdef const Hyperparameters* hyper
    cdef Sentence given, generated
    cdef vector[float] emission_buffer, null_buffer, posterior_buffer, transition_buffer, factor_buffer, scratch_buffer
    cdef float* emissions  # (steps, states)
    cdef float* null  # (steps): the emission of NULL; after `prepare`, times its probability
    cdef float* posteriors  # (steps, states)
    cdef float* unlinked  # (steps): the posterior of NULL
    cdef float* scales  # (steps): one over the forward alpha
    cdef float* transitions  # (-1 .. states, states)
    cdef float* endings  # (-1 .. states): the last jump, to just after the sentence
    cdef vector[Live] live
    cdef vector[int32_t] starts  # step t has live[starts[t + 1] : starts[t + 2]]; before them is the start
    cdef float* step_factors  # (steps, JUMP_ROW): on the jump to each step's link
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
        cdef const SideParameters* parameters = self.given.parameters
        cdef const float* jumps
        cdef const float* after
        cdef float* row
        cdef float linking = 1 - self.hyper.null_probability, left_share, right_share, scale
        cdef Vec total, left, right, values, inside
        cdef float[LANES] last_lanes
        self.transitions = room(self.transition_buffer, <size_t>(states + 2) * width + 2 * LANES) + width
        self.endings = self.transitions + <size_t>states * width + LANES
        cdef float* transitions = self.transitions
        cdef float* endings = self.endings
        cdef float* totals = room(self.scratch_buffer, width)
        cdef const float* jumps_from = parameters.jumps_from
        cdef const int32_t* conditioning = self.given.conditioning
        cdef bint is_parsed = self.given.is_parsed
        for slot in range(LANES):
            last_lanes[slot] = width - LANES + slot < states
        inside = vec_load(last_lanes)
        for state in range(-1, states):
            jumps = jumps_from + JUMP_ROW * conditioning[state]
            row = transitions + <Py_ssize_t>state * width
            left_share = <float>1 / max(state - REACH + 1, 1)
            right_share = <float>1 / max(states - state - REACH + 1, 1)
            left, right, total = vec_all(left_share - 1), vec_all(right_share - 1), vec_all(0)
            for block in range(0, width - LANES, 8):
                values = jump_weights(jumps, jump_slot(block - state), left, right)
                vec_store(row + block, values)
                total = total + values
            values = jump_weights(jumps, jump_slot(width - LANES - state), left, right) * inside
            vec_store(row + width - LANES, values)
            totals[state] = self.follow_tree(state, row) if is_parsed else vec_sum(total + values)
            endings[state] = jumps[JUMP_CENTRE + min(states - state, REACH)] * right_share
        # In a loop of their own, the rows need not wait for each other's sums and divisions.
        for state in range(-1, states):
            scale = 1 / (totals[state] + endings[state])
            endings[state] *= scale
            totals[state] = scale * linking
        for state in range(-1, states):
            row, values = transitions + <Py_ssize_t>state * width, vec_all(totals[state])
            for block in range(0, width, 8):
                vec_store(row + block, vec_load(row + block) * values)
        parameters = self.generated.parameters
        self.step_factors = room(self.factor_buffer, <size_t>self.generated.length * JUMP_ROW)
        for step in range(self.generated.length):
            self.null[step] *= self.hyper.null_probability
            jumps = parameters.jumps_to + JUMP_ROW * self.generated.conditioning[step]
            after = parameters.jumps_after + JUMP_ROW * self.generated.conditioning[step - 1]
            row = self.step_factors + <size_t>step * JUMP_ROW
            for block in range(0, JUMP_ROW, 8):
                slot = min(block, JUMP_ROW - LANES)
                vec_store(row + slot, vec_load(jumps + slot) * vec_load(after + slot))
        return 0

    cdef float follow_tree(self, int origin, float* row) noexcept nogil:
        """Weigh each jump of a row by its route through the tree. Return the row's sum."""
        cdef int anchor = origin if origin >= 0 else self.given.length, state
        cdef float total = 0
        for state in range(self.given.length):
            row[state] *= self.given.parameters.route_factors[self.given.moves.into(state)[anchor]]
            total += row[state]
        return total

    cdef inline const float* factors(self, int step) noexcept nogil:
        return self.step_factors + <size_t>step * JUMP_ROW

    cdef int forward(self) except -1 nogil:
        cdef int width = self.given.width, step, block, state, size = 1, first = 0, last, k
        cdef int group
        cdef float* linked = room(self.scratch_buffer, 2 * width + 4 * LANES)
        cdef float* alpha = linked + width + 3 * LANES
        cdef const float* transitions = self.transitions
        cdef const float* origin
        cdef Vec sum_to[4]
        cdef const float* row
        cdef const float* factors
        cdef Live* live
        # However long the sentence, some state holds more than this share.
        cdef float beam = min(self.hyper.beam, <float>0.5 / (self.given.length + 1))
        cdef float before_start = 1, scale = 1, total
        cdef uint64_t alive
        cdef Vec weight, values, sums
        self.starts.resize(self.generated.length + 2)
        if self.live.empty():
            self.live.resize(1)
        self.live[0] = Live(-1, 0, 1, 0)
        self.starts[0], self.starts[1] = 0, 1
        clear(alpha, width)
        for step in range(self.generated.length):
            if self.live.size() < <size_t>(size + width + 1):
                self.live.resize(2 * (size + width + 1))
            live, factors, last = self.live.data(), self.factors(step), size
            row = self.emissions + <size_t>step * width
            sums, weight = vec_all(0), vec_all(self.null[step] * scale)
            # Two or four blocks at a time, even past the end of a row, since their sums then stay in registers.
            for group in range(0, width, 32):
                for block in range(4):
                    sum_to[block] = vec_all(0)
                if width - group <= 16:
                    for k in range(first, last):
                        state, values = live[k].state, vec_all(live[k].alpha)
                        origin = transitions + <Py_ssize_t>state * width
                        for block in range(2):
                            sum_to[block] = sum_to[block] + values * moves(origin, factors, group + 8 * block, state)
                else:
                    for k in range(first, last):
                        state, values = live[k].state, vec_all(live[k].alpha)
                        origin = transitions + <Py_ssize_t>state * width
                        for block in range(4):
                            sum_to[block] = sum_to[block] + values * moves(origin, factors, group + 8 * block, state)
                for block in range(4):
                    vec_store(linked + group + 8 * block, sum_to[block])
            for block in range(0, width, 8):
                values = vec_load(linked + block) * vec_load(row + block)
                vec_store(linked + block, values)
                values = values + vec_load(alpha + block) * weight
                vec_store(alpha + block, values)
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
                    alive |= <uint64_t>vec_above(vec_load(alpha + block), weight) << (block - k)
                while alive:
                    state = k + lowest_bit(alive)
                    alive &= alive - 1
                    live[size] = Live(state, linked[state] * scale, alpha[state] * scale, 0)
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
        cdef const float* transitions = self.transitions
        cdef float total = 0, normaliser, beta, null
        cdef int lowest, highest
        cdef Vec sums
        clear(self.posteriors, <size_t>steps * width)
        clear(arriving - LANES, 2 * width + 2 * LANES)
        for k in range(starts[steps - 1], starts[steps]):
            live[k].beta = self.endings[live[k].state]
            total += live[k].alpha * live[k].beta
        self.ending = total
        for step in range(steps - 1, -1, -1):
            # Pruning leaks a little alpha, so each step is normalised on its own.
            normaliser, row = 1 / total, self.emissions + <size_t>step * width
            for k in range(starts[step], starts[step + 1]):
                state, beta = live[k].state, live[k].beta * normaliser
                staying[state] = beta * self.scales[step]
                live[k].linked *= beta
                live[k].beta = beta
                arriving[state] = staying[state] * row[state]  # that of state -1 is never read

            factors, total, null = self.factors(step), 0, self.null[step]
            # Only the blocks with a live state have anything arriving.
            lowest, highest = max(live[starts[step]].state, 0) & ~7, live[starts[step + 1] - 1].state + 1
            for k in range(starts[step - 1], starts[step]):
                state, sums = live[k].state, vec_all(0)
                row = transitions + <Py_ssize_t>state * width
                for block in range(lowest, highest, 8):
                    sums = sums + vec_load(arriving + block) * moves(row, factors, block, state)
                live[k].beta = vec_sum(sums) + null * staying[state]
                total += live[k].alpha * live[k].beta
            for k in range(starts[step], starts[step + 1]):
                arriving[live[k].state] = staying[live[k].state] = 0
        live[0].beta = 1
        return 0

    cdef double log_likelihood(self) noexcept nogil:
        cdef double total = 0, product = self.ending
        cdef int step
        for step in range(self.generated.length):
            product /= self.scales[step]
            if step % 8 == 7:
                total += log(product)
                product = 1
        return total + log(product)
