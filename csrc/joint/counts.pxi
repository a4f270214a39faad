# From posteriors to counts.

@cython.final
cdef class Tally:
    """Additions to an array of counts."""

    cdef vector[uint32_t] slots
    cdef vector[int64_t] values
    cdef size_t size

    def __init__(self, size_t usual_size):
        self.slots.reserve(usual_size)
        self.values.reserve(usual_size)

    cdef inline int make_room(self, size_t more) except -1 nogil:
        if self.slots.size() <= self.size + more:
            self.slots.resize(self.size + more + 1024)
            self.values.resize(self.slots.size())
        return 0

    cdef inline void add(self, uint32_t slot, float count, bint is_wanted) noexcept nogil:
        """Writing in any case spares the processor a branch that it could not predict."""
        self.slots[self.size], self.values[self.size] = slot, fixed(count)
        self.size += is_wanted

    cdef tuple arrays(self):
        return copied(self.slots.data(), self.size, "uint32"), copied(self.values.data(), self.size, "int64")


@cython.final
cdef class DirectionCounts:
    cdef Direction direction
    cdef Sentence given, generated
    cdef Tally unlinked, jumps_from, jumps_to, jumps_after, fertilities
    cdef vector[uint32_t] likely_edges
    cdef vector[double] moves  # (MOVE_COUNTS, MOVE_KINDS)
    cdef double log_likelihood, words

    def __init__(self, Direction direction, size_t tokens):
        self.direction, self.given, self.generated = direction, direction.trellis.given, direction.trellis.generated
        self.unlinked, self.fertilities = Tally(2 * tokens), Tally(2 * tokens)
        self.jumps_from, self.jumps_to, self.jumps_after = Tally(2 * tokens), Tally(2 * tokens), Tally(2 * tokens)
        self.moves.assign(MOVE_COUNTS * MOVE_KINDS, 0)

    cdef int add(self, float weight) except -1 nogil:
        cdef const Hyperparameters* hyper = self.direction.trellis.hyper
        cdef const float* unlinked = self.direction.trellis.unlinked
        cdef int step
        self.log_likelihood += weight * self.direction.trellis.log_likelihood()
        self.words += weight * self.generated.length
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
        cdef size_t edge_count = self.direction.lattice.edge_count, likely = 0, e
        cdef int node_count = self.direction.lattice.node_count, state, step, jump, k
        cdef float count
        cdef const Edge* edge
        if self.likely_edges.size() <= edge_count:
            self.likely_edges.resize(2 * edge_count + 1)
        for e in range(edge_count):
            self.likely_edges[likely] = e
            likely += edges[e].posterior > floor
        self.jumps_from.make_room(likely + node_count)
        self.jumps_to.make_room(likely)
        self.jumps_after.make_room(likely)
        for e in range(likely):
            edge = edges + self.likely_edges[e]
            state, step, count = nodes[edge.origin].state, nodes[edge.to].step, weight * edge.posterior
            jump = bucket(nodes[edge.to].state - state)
            self.jumps_from.add(given[state] * BUCKETS + jump, count, True)
            self.jumps_to.add(generated[step] * BUCKETS + jump, count, True)
            self.jumps_after.add(generated[step - 1] * BUCKETS + jump, count, True)
        for k in range(self.direction.lattice.starts[self.generated.length - 1], node_count):
            state, count = nodes[k].state, nodes[k].posterior
            self.jumps_from.add(
                given[state] * BUCKETS + bucket(self.given.length - state), weight * count, count > floor
            )
        return 0

    cdef int add_fertilities(self, float weight) except -1 nogil:
        cdef const float* links = self.direction.reweighter.expected_links()
        cdef int state, k
        cdef float more
        self.fertilities.make_room(2 * self.given.length)
        for state in range(self.given.length):
            k = whole_links(links[state], FERTILITIES - 2)
            more = min(links[state] - k, 1)
            self.fertilities.add(self.given.conditioning[state] * FERTILITIES + k, weight * (1 - more), True)
            self.fertilities.add(self.given.conditioning[state] * FERTILITIES + k + 1, weight * more, more > 0)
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
            row, anchor = self.direction.trellis.transitions + <Py_ssize_t>origin * self.given.width, origin
            if origin < 0:
                anchor = states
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

    cdef dict arrays(self):
        return {
            "unlinked": self.unlinked.arrays(),
            "jumps_from": self.jumps_from.arrays(),
            "jumps_to": self.jumps_to.arrays(),
            "jumps_after": self.jumps_after.arrays(),
            "fertilities": self.fertilities.arrays(),
            "moves": double_array(self.moves).reshape(MOVE_COUNTS, -1),
        }


@cython.final
cdef class LinkCounts:
    """A link counts the product of its two posteriors."""

    cdef Pair pair
    cdef Sentence source, target
    cdef vector[uint64_t] keys
    cdef vector[int64_t] values
    cdef vector[OwnCount] own
    cdef vector[int64_t] own_offsets
    cdef double novelty_stride
    cdef Tally tags  # the tables of the tagsets, one after the other

    def __init__(self, Pair pair, size_t tokens):
        self.pair, self.source, self.target, self.tags = pair, pair.source, pair.target, Tally(0)
        self.keys.reserve(2 * tokens)
        self.values.reserve(2 * tokens)
        self.own_offsets.push_back(0)

    cdef int add(self, float weight, uint64_t seed) except -1 nogil:
        cdef const Hyperparameters* hyper = self.pair.hyper
        cdef const float* forward = self.pair.forward.trellis.posteriors
        cdef const float* reverse = self.pair.reverse.trellis.posteriors
        cdef const Node* node
        cdef float floor = hyper.count_floor, product
        cdef int i, j, k, block, width = self.source.width
        cdef uint32_t large
        cdef size_t at
        self.novelty_stride = hyper.novelty_stride / max(weight, 1)
        if hyper.has_jumps:
            for k in range(1, self.pair.forward.lattice.node_count):
                node = self.pair.forward.lattice.nodes + k
                product = node.linked * reverse[<size_t>max(node.state, 0) * self.target.width + node.step]
                if product > floor:
                    self.add_cell(node.state, node.step, weight * product, seed)
            return 0
        # Even a flat start must give counts.
        floor = min(floor, <float>0.5 / (self.source.length + 1) / (self.target.length + 1))
        transpose(reverse, width, self.target.width, self.pair.scratch)
        for j in range(self.target.length):
            for block in range(0, width, 8):
                at = <size_t>j * width + block
                large = vec_above(vec_load(forward + at) * vec_load(self.pair.scratch + at), vec_all(floor))
                while large:
                    i = lowest_bit(large)
                    large &= large - 1
                    if block + i < self.source.length:
                        self.add_cell(block + i, j, weight * forward[at + i] * self.pair.scratch[at + i], seed)
        return 0

    cdef inline int add_cell(self, int i, int j, float count, uint64_t seed) except -1 nogil:
        cdef int32_t source = self.source.words[i], target = self.target.words[j]
        cdef uint64_t stride
        cdef OwnCount own
        cdef int tagset, start = 0
        cdef const LinkFactors* factors
        for tagset in range(TAGSETS):
            factors = &self.pair.tables.by_tags[tagset]
            if self.pair.hyper.has_jumps and self.pair.has_tagset(tagset):
                self.tags.make_room(1)
                self.tags.add(
                    start + self.source.tags[tagset][i] * factors.columns + self.target.tags[tagset][j], count, True
                )
            start += factors.rows * factors.columns
        if source >= self.source.parameters.words or target >= self.target.parameters.words:
            return 0
        if self.pair.counts[<size_t>i * self.target.width + j] == 0:
            # Chance meetings of frequent words are sampled, or the sum of counts would grow with the corpus.
            stride = <uint64_t>(
                min(self.source.parameters.counts[source], self.target.parameters.counts[target])
                * self.novelty_stride
            )
            if stride > 1:
                if scrambled(seed + pair_key(i, j)) % stride:
                    return 0
                count *= stride
        self.keys.push_back(pair_key(source, target))
        self.values.push_back(fixed(count))
        if source >= self.source.parameters.next_rare_from or target >= self.target.parameters.next_rare_from:
            own.positions[0], own.positions[1], own.count = i, j, count
            self.own.push_back(own)
        return 0
