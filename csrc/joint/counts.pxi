# From posteriors to counts.

cdef enum:
    # A row of the counts that depend on a conditioning class, as in aligner/models/joint/distortion.py.
    JUMPS_FROM = 0
    JUMPS_TO = BUCKETS
    JUMPS_AFTER = 2 * BUCKETS
    FERTILITY = 3 * BUCKETS
    COUNTS_ROW = FERTILITY + FERTILITIES


@cython.final
cdef class Tally:
    """Additions to an array of counts."""

    cdef ResultBuffer slot_buffer, value_buffer
    cdef uint32_t* slots
    cdef int64_t* values
    cdef Py_ssize_t size

    def __init__(self, size_t usual_size):
        self.slot_buffer, self.value_buffer = ResultBuffer(), ResultBuffer()
        self.slot_buffer.resize(4 * usual_size)
        self.value_buffer.resize(8 * usual_size)

    cdef inline int make_room(self, size_t more) except -1 nogil:
        self.slots = <uint32_t*>self.slot_buffer.room(4 * (self.size + more + 1))
        self.values = <int64_t*>self.value_buffer.room(8 * (self.size + more + 1))
        return 0

    cdef inline void add(self, uint32_t slot, float count, bint is_wanted) noexcept nogil:
        """Writing in any case spares the processor a branch that it could not predict."""
        cdef Py_ssize_t size = self.size
        self.slots[size], self.values[size], self.size = slot, fixed(count), size + is_wanted

    cdef tuple arrays(self):
        return self.slot_buffer.array(self.size, "uint32"), self.value_buffer.array(self.size, "int64")


@cython.final
cdef class DirectionCounts:
    cdef Direction direction
    cdef Sentence given, generated
    cdef Tally unlinked, of_given, of_generated  # the other direction shares the last two
    cdef vector[uint32_t] likely_edges
    cdef vector[double] moves  # (MOVE_COUNTS, MOVE_KINDS)
    cdef double log_likelihood, words

    def __init__(self, Direction direction, Tally of_given, Tally of_generated, size_t tokens):
        self.direction, self.given, self.generated = direction, direction.trellis.given, direction.trellis.generated
        self.unlinked, self.of_given, self.of_generated = Tally(tokens), of_given, of_generated
        self.moves.assign(MOVE_COUNTS * MOVE_KINDS, 0)

    cdef int add(self, float weight) except -1 nogil:
        cdef const Hyperparameters* hyper = self.direction.trellis.hyper
        cdef const float* unlinked = self.direction.trellis.unlinked
        cdef int step
        self.log_likelihood += weight * self.direction.trellis.log_likelihood()
        self.words += weight * self.generated.length
        if hyper.has_jumps:
            self.direction.lattice.publish_unlinked()
        self.unlinked.make_room(self.generated.length)
        for step in range(self.generated.length):
            self.unlinked.add(
                min(self.generated.words[step], self.generated.parameters.words),
                weight * max(unlinked[step], 0),
                unlinked[step] > hyper.count_floor,
            )
        if hyper.has_jumps:
            self.add_jumps(weight, hyper.jump_floor)
            self.add_fertilities(weight)
            if self.given.is_parsed:
                self.add_routes(weight)
            if self.generated.is_parsed:
                self.add_neighbours(weight, hyper.jump_floor)
        return 0

    cdef int add_jumps(self, float weight, float floor) except -1 nogil:
        cdef const Node* nodes = self.direction.lattice.nodes
        cdef const Edge* edges = self.direction.lattice.edges
        cdef const int32_t* given = self.given.conditioning
        cdef const int32_t* generated = self.generated.conditioning
        cdef Py_ssize_t edge_count = self.direction.lattice.edge_count, likely = 0, e
        cdef int node_count = self.direction.lattice.node_count, state, step, jump, k
        cdef int64_t value
        cdef const Edge* edge
        if <Py_ssize_t>self.likely_edges.size() <= edge_count:
            self.likely_edges.resize(2 * edge_count + 1)
        cdef uint32_t* chosen = self.likely_edges.data()
        for e in range(edge_count):
            chosen[likely] = e
            likely += edges[e].posterior > floor
        self.of_given.make_room(likely + node_count)
        self.of_generated.make_room(2 * likely)
        cdef uint32_t* given_slots = self.of_given.slots + self.of_given.size
        cdef int64_t* given_values = self.of_given.values + self.of_given.size
        cdef uint32_t* generated_slots = self.of_generated.slots + self.of_generated.size
        cdef int64_t* generated_values = self.of_generated.values + self.of_generated.size
        for e in range(likely):
            edge = edges + chosen[e]
            state, step, value = nodes[edge.origin].state, nodes[edge.to].step, fixed(weight * edge.posterior)
            jump = bucket(nodes[edge.to].state - state)
            given_slots[e] = given[state] * COUNTS_ROW + JUMPS_FROM + jump
            generated_slots[2 * e] = generated[step] * COUNTS_ROW + JUMPS_TO + jump
            generated_slots[2 * e + 1] = generated[step - 1] * COUNTS_ROW + JUMPS_AFTER + jump
            given_values[e] = generated_values[2 * e] = generated_values[2 * e + 1] = value
        self.of_given.size += likely
        self.of_generated.size += 2 * likely
        for k in range(self.direction.lattice.starts[self.generated.length - 1], node_count):
            state = nodes[k].state
            self.of_given.add(
                given[state] * COUNTS_ROW + JUMPS_FROM + bucket(self.given.length - state),
                weight * nodes[k].posterior,
                nodes[k].posterior > floor,
            )
        return 0

    cdef int add_fertilities(self, float weight) except -1 nogil:
        cdef const float* links = self.direction.reweighter.expected_links()
        cdef int state, k, slot
        cdef float more
        self.of_given.make_room(2 * self.given.length)
        for state in range(self.given.length):
            k = whole_links(links[state], FERTILITIES - 2)
            more, slot = min(links[state] - k, <float>1), self.given.conditioning[state] * COUNTS_ROW + FERTILITY + k
            self.of_given.add(slot, weight * (<float>1 - more), True)
            self.of_given.add(slot + 1, weight * more, more > 0)
        return 0

    cdef void add_routes(self, float weight) noexcept nogil:
        """The jumps taken, by kind of move, and those that the transitions alone would have taken."""
        cdef const Node* nodes = self.direction.lattice.nodes
        cdef const Edge* edge
        cdef const float* row
        cdef double* seen = self.moves.data() + ROUTES_SEEN * MOVE_KINDS
        cdef double* expected = self.moves.data() + ROUTES_EXPECTED * MOVE_KINDS
        cdef int states = self.given.length, origin, anchor, state
        cdef float* leaving = self.direction.reweighter.link_buffer.data() + LANES
        cdef float total
        cdef size_t e
        clear(leaving - 1, states + 1)
        for e in range(self.direction.lattice.edge_count):
            edge = self.direction.lattice.edges + e
            origin = nodes[edge.origin].state
            leaving[origin] += weight * edge.posterior
            seen[self.given.moves.into(max(nodes[edge.to].state, 0))[origin if origin >= 0 else states]] += (
                weight * edge.posterior
            )
        for origin in range(-1, states):
            row, anchor = self.direction.trellis.transitions.row(origin), origin if origin >= 0 else states
            total = 0
            for state in range(states):
                total += row[state]
            for state in range(states):
                expected[self.given.moves.into(state)[anchor]] += leaving[origin] / total * row[state]

    cdef void add_neighbours(self, float weight, float floor) noexcept nogil:
        """The moves from a head's link to its dependent's, and those that a link drawn at random would make."""
        cdef const Node* nodes = self.direction.lattice.nodes
        cdef const int32_t* starts = self.direction.lattice.starts
        cdef double* seen = self.moves.data() + NEIGHBOURS_SEEN * MOVE_KINDS
        cdef double* expected = self.moves.data() + NEIGHBOURS_EXPECTED * MOVE_KINDS
        cdef int step, head, above, below, state
        cdef float count, total
        for step in range(self.generated.length):
            head = self.generated.moves.forest.parents[step]
            if head == self.generated.length:
                continue
            for above in range(starts[head], starts[head + 1]):
                if nodes[above].linked <= floor:
                    continue
                total = 0
                for below in range(starts[step], starts[step + 1]):
                    count = weight * nodes[above].linked * nodes[below].linked
                    seen[self.given.moves.into(max(nodes[below].state, 0))[nodes[above].state]] += count
                    total += count
                for state in range(self.given.length):
                    expected[self.given.moves.into(state)[nodes[above].state]] += total / self.given.length
