# The few paths that forward-backward leaves likely, as a Markov chain that is cheap to weigh again.

ctypedef struct Node:
    int32_t step
    int32_t state
    float posterior  # of the link and its NULL twin together
    float linked  # the posterior of the link
    float factor  # what the link's emission is multiplied by; NULL's stays as it is

ctypedef struct Edge:
    int32_t origin
    int32_t to
    float linking  # P(the link at `to` | origin), before any factor
    float staying  # P(NULL at `to` | origin)
    float posterior  # of the jump to the link

ctypedef struct Flow:
    double before, after  # forward and backward alpha
    double linking, staying  # the factors of a node's link and NULL, scaled


@cython.final
cdef class Lattice:
    cdef Trellis trellis
    cdef vector[Node] node_buffer
    cdef vector[Edge] edge_buffer
    cdef vector[Live] likely
    cdef vector[Flow] flows
    cdef vector[float] mean_factors, share_buffer
    cdef vector[int32_t] start_buffer
    cdef Node* nodes  # the first is the start of the sentence
    cdef Edge* edges  # in order of `to`
    cdef int32_t* starts  # step t has nodes[starts[t] : starts[t + 1]], from t = -1
    cdef int node_count
    cdef size_t edge_count

    cdef int build(self) except -1 nogil:
        self.keep_likely_nodes()
        self.connect()
        self.publish()
        return 0

    cdef int keep_likely_nodes(self) except -1 nogil:
        cdef int steps = self.trellis.generated.length, step, k, size = 0
        cdef const Live* live = self.trellis.live.data()
        cdef const int32_t* live_starts = self.trellis.starts.data() + 1
        cdef float floor = min(self.trellis.hyper.node_floor, <float>0.5 / (self.trellis.given.length + 1))
        cdef Live* likely
        cdef Node* nodes
        if self.likely.size() <= <size_t>live_starts[steps]:
            self.likely.resize(2 * live_starts[steps])
            self.node_buffer.resize(2 * live_starts[steps])
        self.start_buffer.resize(steps + 2)
        likely, nodes = self.likely.data(), self.node_buffer.data()
        self.nodes, self.starts = nodes, self.start_buffer.data() + 1
        self.start_buffer[0] = 0
        for step in range(-1, steps):
            for k in range(live_starts[step], live_starts[step + 1]):
                likely[size] = live[k]
                nodes[size] = Node(step, live[k].state, live[k].alpha * live[k].beta, live[k].linked, 1)
                size += live[k].alpha * live[k].beta > floor
            self.starts[step + 1] = size
        self.node_count = size
        return 0

    cdef int connect(self) except -1 nogil:
        cdef int steps = self.trellis.generated.length, width = self.trellis.given.width, step, to, origin, state
        cdef const Live* likely = self.likely.data()
        cdef const int32_t* starts = self.starts
        cdef const float* transitions = self.trellis.transitions
        cdef const float* factors
        cdef Edge* edges
        cdef size_t size = 0, most, e
        # A step has at most 1 / floor edges, so this bounds the memory of a long pair.
        cdef float floor = self.trellis.hyper.edge_floor * max(<float>steps / 100, 1)
        cdef const float* emissions = self.trellis.emissions
        cdef const float* row
        cdef float beta, arriving, staying, linking, stays, scale, null
        cdef float* shares = room(self.share_buffer, self.node_count)
        cdef int first, last, own_state
        for origin in range(self.node_count):
            shares[origin] = 1 / likely[origin].beta
        for step in range(steps):
            first, last = starts[step - 1], starts[step]
            scale, null = self.trellis.scales[step], self.trellis.null[step]
            most = size + <size_t>(starts[step + 1] - last) * (last - first) + 1
            if self.edge_buffer.size() < most:
                self.edge_buffer.resize(2 * most)
            edges, factors = self.edge_buffer.data(), self.trellis.factors(step) + JUMP_CENTRE - REACH
            for to in range(last, starts[step + 1]):
                own_state, beta = likely[to].state, likely[to].beta * scale
                state, staying = max(own_state, 0), beta * null
                arriving, row = beta * emissions[<size_t>step * width + state] * (own_state >= 0), transitions + state
                for origin in range(first, last):
                    linking = (
                        arriving * factors[bucket(state - likely[origin].state)]
                        * row[<Py_ssize_t>likely[origin].state * width]
                    )
                    stays = staying * (likely[origin].state == own_state)
                    # `linking` and `staying` become probabilities below, for the few edges that are kept.
                    edges[size].origin, edges[size].to = origin, to
                    edges[size].linking, edges[size].staying = linking, stays
                    size += (linking + stays) * likely[origin].alpha > floor
        edges = self.edge_buffer.data()
        for e in range(size):
            origin = edges[e].origin
            edges[e].posterior = edges[e].linking * likely[origin].alpha
            edges[e].linking *= shares[origin]
            edges[e].staying *= shares[origin]
        self.edges, self.edge_count = self.edge_buffer.data(), size
        return 0

    cdef int weigh(self) except -1 nogil:
        """Forward-backward with the nodes' factors. If pruning left no whole path, the posteriors stand."""
        cdef int steps = self.trellis.generated.length, k
        cdef Node* nodes = self.nodes
        cdef Edge* edge
        cdef Flow* flows
        cdef float* means
        cdef double total = 0, scale, beta
        cdef size_t e
        # Dividing a step's factors by their mean changes no posterior, and keeps the masses near one.
        self.mean_factors.assign(steps + 1, 1)
        means = self.mean_factors.data() + 1
        for k in range(self.node_count):
            means[nodes[k].step] += nodes[k].linked * (nodes[k].factor - 1)
        self.flows.resize(self.node_count)
        flows = self.flows.data()
        for k in range(self.node_count):
            scale = 1 / max(means[nodes[k].step], <float>1e-6)
            flows[k] = Flow(0, 0, nodes[k].factor * scale, scale)
        flows[0].before = 1
        for e in range(self.edge_count):
            edge = self.edges + e
            flows[edge.to].before += flows[edge.origin].before * (
                edge.linking * flows[edge.to].linking + edge.staying * flows[edge.to].staying
            )
        for k in range(self.starts[steps - 1], self.node_count):
            total += flows[k].before
        if not 1e-290 < total < 1e290:
            return 0

        for k in range(self.starts[steps - 1], self.node_count):
            flows[k].after = 1 / total
        for k in range(self.node_count):
            nodes[k].linked = 0
        for e in range(self.edge_count):
            edge = self.edges + (self.edge_count - 1 - e)
            beta = edge.linking * flows[edge.to].linking * flows[edge.to].after
            flows[edge.origin].after += beta + edge.staying * flows[edge.to].staying * flows[edge.to].after
            edge.posterior = flows[edge.origin].before * beta
            nodes[edge.to].linked += edge.posterior
        for k in range(self.starts[steps - 1], self.node_count):
            nodes[k].posterior = flows[k].before * flows[k].after
        self.publish()
        return 0

    cdef void publish(self) noexcept nogil:
        """Write the posteriors of links and of NULL to the trellis, whose other cells are zero."""
        cdef int width = self.trellis.given.width, k
        cdef float* posteriors = self.trellis.posteriors
        cdef float* unlinked = self.trellis.unlinked
        cdef const Node* node
        for k in range(self.trellis.generated.length):
            unlinked[k] = 1
        for k in range(1, self.node_count):
            node = self.nodes + k
            # Before its first link, a path writes a zero that the node of state 0, coming later, overwrites.
            posteriors[<size_t>node.step * width + max(node.state, 0)] = node.linked
            unlinked[node.step] -= node.linked
