# The weights of one direction's jumps in the pair in hand.
#
# States are the positions of the given sentence, and -1 before it; steps are the generated words. A jump weighs its
# probability, which depends on the word that it leaves, times a factor that depends on the step.

cdef enum:
    # A step's row of factors repeats each tail for a vector's width, so that any run of jumps is one load.
    JUMP_CENTRE = REACH + LANES - 1
    JUMP_ROW = 2 * JUMP_CENTRE + 1
    # After each row of probabilities, since its near jumps are written without regard to the ends of the sentence.
    ROW_MARGIN = 2 * LANES

# Loads from here mask off the buckets before a first one, or after a last one.
cdef float[9 * LANES] WINDOW
for _slot in range(9 * LANES):
    WINDOW[_slot] = 3 * LANES <= _slot < 6 * LANES


cdef inline int bucket(int jump) noexcept nogil:
    return min(max(jump, -REACH), REACH) + REACH


cdef inline float bucket_sum(const float* jumps, int first, int last) noexcept nogil:
    cdef const float* since = WINDOW + 3 * LANES - first
    cdef const float* until = WINDOW + 6 * LANES - 1 - last
    cdef Vec total = vec_load(jumps) * vec_load(since) * vec_load(until)
    cdef int block
    for block in range(8, 24, 8):
        total = total + vec_load(jumps + block) * vec_load(since + block) * vec_load(until + block)
    return vec_sum(total)


@cython.final
cdef class Transitions:
    cdef Sentence given, generated
    cdef vector[float] row_buffer, factor_buffer
    cdef vector[uint8_t] slot_buffer
    cdef Py_ssize_t stride
    cdef float* rows  # (-1 .. states, stride): the probability of each link; past the last state, anything finite
    cdef float* endings  # (-1 .. states): the last jump, to just after the sentence
    cdef float* factors  # (steps, JUMP_ROW)
    cdef const uint8_t* slots  # for any jump, where its factor and those of the next seven are in a step's row

    cdef inline float* row(self, int state) noexcept nogil:
        return self.rows + state * self.stride

    cdef inline const float* factors_at(self, int step) noexcept nogil:
        return self.factors + <Py_ssize_t>step * JUMP_ROW

    cdef int prepare(self, float linking) except -1 nogil:
        """`linking` is the probability that a word does not take NULL."""
        cdef int states = self.given.length, longest = self.given.width + LANES, state, jump
        self.stride = self.given.width + ROW_MARGIN
        self.rows = room(self.row_buffer, (states + 2) * self.stride + ROW_MARGIN) + ROW_MARGIN + self.stride
        self.endings = self.row(states) + 1
        self.factors = room(self.factor_buffer, <size_t>self.generated.length * JUMP_ROW)
        if self.slot_buffer.size() < <size_t>(2 * longest):
            self.slot_buffer.resize(2 * longest)
            for jump in range(-longest, longest):
                self.slot_buffer[longest + jump] = min(max(jump + JUMP_CENTRE, 0), JUMP_ROW - LANES)
            self.slots = self.slot_buffer.data() + longest
        if self.given.is_parsed:
            for state in range(-1, states):
                self.write_row(state, 1, 1)
                self.follow_tree(state, linking)
        else:
            self.sum_rows()
            for state in range(-1, states):
                self.write_row(state, self.endings[state], linking)
        self.write_factors()
        return 0

    cdef inline void sum_rows(self) noexcept nogil:
        """Leave one over each row's sum in `endings`. In a loop of their own, these need not wait for each other."""
        cdef int states = self.given.length, state
        cdef float* endings = self.endings
        for state in range(-1, states):
            endings[state] = 1 / bucket_sum(
                &self.given.distortion(state).jumps_from[0], max(REACH - state, 0), REACH + min(states - state, REACH)
            )

    cdef inline void write_row(self, int state, float scale, float linking) noexcept nogil:
        """The long jumps of each side share their bucket evenly."""
        cdef const float* jumps = &self.given.distortion(state).jumps_from[0]
        cdef float* row = self.row(state)
        cdef int ahead = self.given.length - state, width = self.given.width, block
        cdef float right_scale = scale / max(ahead - REACH + 1, 1)
        cdef Vec left = vec_all(jumps[0] * (scale / max(state - REACH + 1, 1) * linking))
        cdef Vec right = vec_all(jumps[2 * REACH] * (right_scale * linking)), near = vec_all(scale * linking)
        self.endings[state] = jumps[REACH + min(ahead, REACH)] * right_scale
        for block in range(0, width, 8):
            vec_store(row + block, left if block < state else right)
        row += state - REACH
        vec_store(row + 1, vec_load(jumps + 1) * near)
        vec_store(row + 1 + LANES, vec_load(jumps + 1 + LANES) * near)
        vec_store(row + 2 * REACH - LANES, vec_load(jumps + 2 * REACH - LANES) * near)

    cdef void follow_tree(self, int origin, float linking) noexcept nogil:
        """Weigh each jump of a row by its route through the tree, and only then normalise it."""
        cdef int anchor = origin if origin >= 0 else self.given.length, state
        cdef float* row = self.row(origin)
        cdef float total = 0, scale
        for state in range(self.given.length):
            row[state] *= self.given.parameters.route_factors[self.given.moves.into(state)[anchor]]
            total += row[state]
        scale = 1 / (total + self.endings[origin])
        self.endings[origin] *= scale
        for state in range(self.given.length):
            row[state] *= scale * linking

    cdef inline void write_factors(self) noexcept nogil:
        cdef float* row = self.factors + JUMP_CENTRE - REACH
        cdef const float* to
        cdef const float* after
        cdef int step, block
        for step in range(self.generated.length):
            to = &self.generated.distortion(step).jumps_to[0]
            after = &self.generated.distortion(step - 1).jumps_after[0]
            for block in range(0, 24, 8):
                vec_store(row + block, vec_load(to + block) * vec_load(after + block))
            vec_store(row + 1 - LANES, vec_all(to[0] * after[0]))
            vec_store(row + 2 * REACH, vec_all(to[2 * REACH] * after[2 * REACH]))
            row += JUMP_ROW
