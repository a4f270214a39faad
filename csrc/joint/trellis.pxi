# Forward-backward for one direction, over the states that are alive.
#
# A state's NULL twin keeps its position, so the two share all that follows and are stored as one.

ctypedef struct Node:
    # A state that is alive at a step.
    int32_t step
    int32_t state
    float linked  # the alpha of the link; after the backward pass, its posterior
    float alpha  # of the link and its NULL twin together
    float beta
    float arriving  # the posterior of a jump to the link, for each unit of alpha that takes it
    float posterior  # of the link and its NULL twin together
    float factor  # what a lattice multiplies the link's emission by

ctypedef struct Step:
    # What one step of the forward pass reads and writes.
    const Node* first  # of the nodes of the step before
    const Node* last
    const float* rows
    Py_ssize_t stride
    const uint8_t* slots
    const float* factors
    const float* emissions
    float* linked
    float* alpha
    float staying


cdef inline Vec advance(const Step* step, Py_ssize_t start, int blocks, Vec total) noexcept nogil:
    """Add the alphas of up to four blocks to `total`. With a constant `blocks`, they stay in registers."""
    cdef Vec[4] sums
    cdef Vec alpha
    cdef const Node* origin = step.first
    cdef const float* row
    cdef const uint8_t* slots
    cdef int block
    for block in range(blocks):
        sums[block] = vec_all(0)
    while origin < step.last:
        row, slots = step.rows + origin.state * step.stride + start, step.slots + start - origin.state
        alpha = vec_all(origin.alpha)
        for block in range(blocks):
            sums[block] = sums[block] + alpha * (vec_load(row + 8 * block) * vec_load(step.factors + slots[8 * block]))
        origin += 1
    for block in range(blocks):
        alpha = sums[block] * vec_load(step.emissions + start + 8 * block)
        vec_store(step.linked + start + 8 * block, alpha)
        alpha = alpha + vec_load(step.alpha + start + 8 * block) * vec_all(step.staying)
        vec_store(step.alpha + start + 8 * block, alpha)
        total = total + alpha
    return total


cdef inline float advance_all(const Step* step, Py_ssize_t width) noexcept nogil:
    """Return the sum of the alphas."""
    cdef Vec total = vec_all(0)
    cdef Py_ssize_t start = 0
    while width - start >= 32:
        total = advance(step, start, 4, total)
        start += 32
    if width - start == 24:
        total = advance(step, start, 3, total)
    elif width - start == 16:
        total = advance(step, start, 2, total)
    elif width - start == 8:
        total = advance(step, start, 1, total)
    return vec_sum(total)


cdef inline uint64_t bits_above(const float* values, Py_ssize_t count, float floor) noexcept nogil:
    """A bit for each of the first 64 values, or for all if they are fewer. `count` is padded."""
    cdef Py_ssize_t block = min(count, 64)
    cdef uint64_t bits = 0
    while block:
        block -= LANES
        bits = bits << LANES | vec_above(vec_load(values + block), vec_all(floor))
    return bits


@cython.final
cdef class Trellis:
    cdef const Hyperparameters* hyper
    cdef Sentence given, generated
    cdef Transitions transitions
    cdef vector[float] emission_buffer, null_buffer, posterior_buffer, scratch_buffer
    cdef float* emissions  # (steps, states)
    cdef float* null  # (steps): the emission of NULL; after `prepare`, times its probability
    cdef float* posteriors  # (steps, states)
    cdef float* unlinked  # (steps): the posterior of NULL
    cdef float* scales  # (steps): one over the sum of the alphas
    cdef vector[Node] nodes
    cdef vector[int32_t] starts  # step t has nodes[starts[t + 1] : starts[t + 2]]; before them is the start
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
        cdef float* null = self.null
        cdef float probability = self.hyper.null_probability
        cdef int step
        for step in range(self.generated.length):
            null[step] *= probability
        return self.transitions.prepare(1 - probability)

    cdef int forward(self) except -1 nogil:
        cdef Py_ssize_t width = self.given.width, start, state
        cdef int steps = self.generated.length, number
        cdef const float* null = self.null
        cdef float* scales = self.scales
        # However long the sentence, some state holds more than this share.
        cdef float beam = min(self.hyper.beam, <float>0.5 / (self.given.length + 1))
        cdef float before_start = 1, scale = 1, total
        cdef uint64_t alive
        cdef Step step
        cdef Node* node
        step.rows, step.stride, step.slots = self.transitions.rows, self.transitions.stride, self.transitions.slots
        step.factors, step.emissions = self.transitions.factors, self.emissions
        step.linked = room(self.scratch_buffer, 2 * width)
        step.alpha = step.linked + width
        clear(step.alpha, width)
        if self.starts.size() < <size_t>(steps + 2):
            self.starts.resize(steps + 2)
        cdef int32_t* starts = self.starts.data() + 1
        starts[0] = 1
        if self.nodes.empty():
            self.nodes.resize(1)
        self.nodes[0] = Node(-1, -1, 0, 1, 1, 0, 1, 1)
        for number in range(steps):
            if self.nodes.size() <= <size_t>(starts[number] + width):
                self.nodes.resize(2 * (starts[number] + width))
            node = self.nodes.data() + starts[number]
            step.first, step.last = self.nodes.data() + starts[number - 1], node
            step.staying = null[number] * scale
            before_start *= step.staying
            total = advance_all(&step, width) + before_start
            scale = scales[number] = 1 / total
            if before_start > beam * total:
                node.step, node.state, node.linked, node.alpha = number, -1, 0, before_start * scale
                node += 1
            else:
                before_start = 0
            for start in range(0, width, 64):
                alive = bits_above(step.alpha + start, width - start, beam * total)
                while alive:
                    keep_as_written()
                    state = start + lowest_bit(alive)
                    alive &= alive - 1
                    node.step, node.state = number, state
                    node.linked, node.alpha = step.linked[state] * scale, step.alpha[state] * scale
                    node += 1
            # Only numbers out of all range leave no state alive, but what follows counts on having one.
            if node == step.last:
                node[0] = Node(number, -1, 0, 0, 0, 0, 0, 1)
                node += 1
            starts[number + 1] = node - self.nodes.data()
            step.factors += JUMP_ROW
            step.emissions += width
        return 0

    cdef int backward(self) except -1 nogil:
        cdef Py_ssize_t width = self.given.width, stride = self.transitions.stride, lowest, span, block
        cdef int steps = self.generated.length, step
        cdef float* arriving = room(self.scratch_buffer, 2 * width + 4 * LANES) + LANES
        cdef float* staying = arriving + width + 2 * LANES
        cdef const int32_t* starts = self.starts.data() + 1
        cdef Node* nodes = self.nodes.data()
        cdef Node* first = nodes + starts[steps - 1]
        cdef Node* last = nodes + starts[steps]
        cdef Node* node = first
        cdef const float* row
        cdef const float* rows
        cdef const float* factors
        cdef const uint8_t* slots
        cdef float total = 0, normaliser, scale, null
        cdef Vec sums
        clear(arriving - LANES, 2 * width + 4 * LANES)
        while node < last:
            node.beta = self.transitions.endings[node.state]
            total += node.alpha * node.beta
            node += 1
        self.ending = total
        for step in range(steps - 1, -1, -1):
            # Pruning leaks a little alpha, so each step is normalised on its own.
            normaliser, scale, null = 1 / total, self.scales[step], self.null[step]
            node, row = first, self.emissions + step * width
            while node < last:
                node.beta *= normaliser
                node.linked *= node.beta
                staying[node.state] = node.beta * scale * null
                arriving[node.state] = node.arriving = node.beta * scale * row[node.state]  # unread for state -1
                node += 1

            # Nothing arrives outside the live states.
            lowest = max(first.state, 0)
            span, total, node = (last - 1).state + 1 - lowest, 0, nodes + starts[step - 1]
            rows, factors = self.transitions.rows + lowest, self.transitions.factors_at(step)
            while node < first:
                row, slots = rows + node.state * stride, self.transitions.slots + lowest - node.state
                sums = vec_load(arriving + lowest) * (vec_load(row) * vec_load(factors + slots[0]))
                for block in range(8, span, 8):
                    sums = sums + vec_load(arriving + lowest + block) * (
                        vec_load(row + block) * vec_load(factors + slots[block])
                    )
                node.beta = vec_sum(sums) + staying[node.state]
                total += node.alpha * node.beta
                node += 1
            (staying - 1)[0] = 0
            for block in range(0, span, 8):
                keep_as_written()
                vec_store(arriving + lowest + block, vec_all(0))
                vec_store(staying + lowest + block, vec_all(0))
            first, last = nodes + starts[step - 1], first
        nodes[0].beta = 1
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
