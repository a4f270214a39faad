# The few paths that forward-backward leaves likely, as a Markov chain that is cheap to weigh again.

ctypedef struct Edge:
    int32_t origin
    int32_t to
    float linking  # the posterior of the jump to the link at `to`, for each unit of the origin's alpha
    float staying  # likewise, of NULL at `to`
    float posterior  # of the jump to the link, with the factors

ctypedef struct Flow:
    double alpha, beta
    double linking, staying  # the factors of a node's link and NULL, scaled

# By a jump's slot: 1 if it stays in place.
cdef float[JUMP_ROW] STAYS
STAYS[JUMP_CENTRE] = 1


@cython.final
cdef class Lattice:
    cdef Trellis trellis
    cdef vector[Edge] edge_buffer
    cdef vector[Flow] flows
    cdef vector[float] mean_buffer
    cdef Node* nodes  # the first is the start of the sentence
    cdef Edge* edges  # in order of `to`
    cdef int32_t* starts  # step t has nodes[starts[t] : starts[t + 1]], from t = -1
    cdef int node_count
    cdef size_t edge_count

    cdef int build(self) except -1 nogil:
        self.keep_likely_nodes()
        self.connect()
        clear(self.trellis.posteriors, <size_t>self.trellis.generated.length * self.trellis.given.width)
        self.publish()
        return 0

    cdef void keep_likely_nodes(self) noexcept nogil:
        """In place of the trellis's own."""
        cdef float floor = min(self.trellis.hyper.node_floor, <float>0.5 / (self.trellis.given.length + 1))
        cdef Node* nodes = self.trellis.nodes.data()
        cdef int32_t* starts = self.trellis.starts.data() + 1
        cdef Py_ssize_t size = 0, k
        cdef float posterior
        for k in range(starts[self.trellis.generated.length]):
            posterior = nodes[k].alpha * nodes[k].beta
            nodes[size] = nodes[k]
            nodes[size].posterior = posterior
            size += posterior > floor
            starts[nodes[k].step + 1] = size
        self.nodes, self.starts, self.node_count = nodes, starts, size

    cdef int connect(self) except -1 nogil:
        cdef const Node* nodes = self.nodes
        cdef const Node* node
        cdef const int32_t* starts = self.starts
        cdef const float* scales = self.trellis.scales
        cdef const float* null = self.trellis.null
        cdef const float* factors
        cdef const float* column
        cdef const uint8_t* slots
        cdef Edge* edge
        cdef Py_ssize_t size = 0, capacity = self.edge_buffer.size(), stride = self.trellis.transitions.stride
        cdef Py_ssize_t state, slot, origin, to
        # A step has at most 1 / floor edges, so this bounds the memory of a long pair.
        cdef float floor = self.trellis.hyper.edge_floor * max(<float>self.trellis.generated.length / 100, 1)
        cdef float arriving, staying, linking, stays
        for to in range(1, self.node_count):
            node = nodes + to
            if capacity <= size + to:
                capacity = 2 * (size + to)
                self.edge_buffer.resize(capacity)
            arriving, staying = node.arriving if node.state >= 0 else 0, node.beta * scales[node.step] * null[node.step]
            column, slots = self.trellis.transitions.rows + node.state, self.trellis.transitions.slots + node.state
            edge, factors = self.edge_buffer.data(), self.trellis.transitions.factors_at(node.step)
            for origin in range(starts[node.step - 1], starts[node.step]):
                state = nodes[origin].state
                slot = slots[-state]
                linking, stays = arriving * factors[slot] * column[state * stride], staying * STAYS[slot]
                edge[size] = Edge(origin, to, linking, stays, linking * nodes[origin].alpha)
                size += (linking + stays) * nodes[origin].alpha > floor
        self.edges, self.edge_count = self.edge_buffer.data(), size
        return 0

    cdef int weigh(self) except -1 nogil:
        """Forward-backward with the nodes' factors. If pruning left no whole path, the posteriors stand."""
        cdef Py_ssize_t count = self.node_count, last = self.starts[self.trellis.generated.length - 1], k
        cdef Node* nodes = self.nodes
        cdef Edge* edge = self.edges
        cdef Flow* flows = self.start_flows()
        cdef Flow* to
        cdef double total = 0, beta
        while edge < self.edges + self.edge_count:
            to = flows + edge.to
            to.alpha += flows[edge.origin].alpha * (edge.linking * to.linking + edge.staying * to.staying)
            edge += 1
        for k in range(last, count):
            total += flows[k].alpha * nodes[k].beta
        if not 1e-290 < total < 1e290:
            return 0

        for k in range(last, count):
            flows[k].beta = nodes[k].beta / total
            nodes[k].posterior = flows[k].alpha * flows[k].beta
        for k in range(count):
            nodes[k].linked = 0
        while edge > self.edges:
            edge -= 1
            to = flows + edge.to
            beta = edge.linking * to.linking * to.beta
            flows[edge.origin].beta += beta + edge.staying * to.staying * to.beta
            edge.posterior = flows[edge.origin].alpha * beta
            nodes[edge.to].linked += edge.posterior
        self.publish()
        return 0

    cdef inline Flow* start_flows(self) except NULL nogil:
        """Dividing a step's factors by their mean changes no posterior, and keeps the alphas near one."""
        cdef int steps = self.trellis.generated.length
        cdef float* means = room(self.mean_buffer, padded(steps))
        cdef const Node* nodes = self.nodes
        cdef Py_ssize_t count = self.node_count, k
        cdef double scale
        if self.flows.size() < <size_t>count:
            self.flows.resize(2 * count)
        cdef Flow* flows = self.flows.data()
        for k in range(0, steps, 8):
            vec_store(means + k, vec_all(1))
        for k in range(1, count):
            means[nodes[k].step] += nodes[k].linked * (nodes[k].factor - <float>1)
        flows[0] = Flow(1, 0, 1, 1)
        for k in range(1, count):
            # The edges into a node hold its beta, which the edges out of it must not count again.
            scale = 1 / (<double>max(means[nodes[k].step], <float>1e-6) * nodes[k].beta)
            flows[k] = Flow(0, 0, nodes[k].factor * scale, scale)
        return flows

    cdef void publish(self) noexcept nogil:
        """Write the posteriors of the links to the trellis, whose other cells are zero."""
        cdef Py_ssize_t width = self.trellis.given.width, k
        cdef float* posteriors = self.trellis.posteriors
        cdef const Node* nodes = self.nodes
        for k in range(1, self.node_count):
            # Before its first link, a path writes a zero that the node of state 0, coming later, overwrites.
            posteriors[nodes[k].step * width + max(nodes[k].state, 0)] = nodes[k].linked

    cdef void publish_unlinked(self) noexcept nogil:
        cdef float* unlinked = self.trellis.unlinked
        cdef const Node* nodes = self.nodes
        cdef Py_ssize_t k
        for k in range(0, self.trellis.generated.length, 8):
            vec_store(unlinked + k, vec_all(1))
        for k in range(1, self.node_count):
            unlinked[nodes[k].step] -= nodes[k].linked
