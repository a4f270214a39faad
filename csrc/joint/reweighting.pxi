# What a chain cannot see, as factors on the links of a lattice: fertility, the other direction, and the trees.

cdef inline int whole_links(float links, int most) noexcept nogil:
    # Clamped as an integer, so that not even a NaN leads out of a table.
    return min(max(<int>links, 0), most)


cdef inline float fertility_ratio(float others, const float* fertilities) noexcept nogil:
    """What one more link is worth to a word that has `others` already; between whole numbers, a mix of both."""
    cdef int k = whole_links(others, FERTILITIES - 1)
    cdef float more = min(others - k, <float>1), rest = <float>1 - more
    fertilities += k
    return (rest * fertilities[1] + more * fertilities[2]) / (rest * fertilities[0] + more * fertilities[1])


@cython.final
cdef class Reweighter:
    cdef Lattice lattice
    cdef Sentence given, generated
    cdef vector[float] link_buffer

    cdef const float* expected_links(self) except NULL nogil:
        """For each state, from -1, the sum of its links' posteriors."""
        cdef const Node* nodes = self.lattice.nodes
        cdef float* links = room(self.link_buffer, self.given.length)
        cdef int k
        clear(links - 1, self.given.length + 1)
        for k in range(self.lattice.node_count):
            links[nodes[k].state] += nodes[k].linked
        return links

    cdef int set_factors(self, const float* opposite) except -1 nogil:
        """`opposite` (given, generated) has the other direction's posteriors."""
        cdef const Hyperparameters* hyper = self.lattice.trellis.hyper
        cdef const float* links = self.expected_links()
        cdef const Distortion* distortions = self.given.parameters.distortions
        cdef const int32_t* conditioning = self.given.conditioning
        cdef const float* cell
        cdef Py_ssize_t width = self.generated.width, k
        cdef int last = self.generated.length - 1
        cdef float floor = hyper.agreement_floor, own = hyper.agreement_weight
        cdef float adjacent = hyper.adjacent_agreement_weight, fertile = hyper.fertility_weight, beside, fertility
        cdef Node* node
        for k in range(1, self.lattice.node_count):
            node = self.lattice.nodes + k
            # The other direction gives a word one link only, so it speaks for the cells on either side too.
            cell = opposite + max(node.state, 0) * width + node.step
            beside = (cell - 1)[0] if node.step > 0 else 0
            if node.step < last:
                beside += cell[1]
            fertility = fertility_ratio(
                links[node.state] - node.linked, &distortions[conditioning[node.state]].fertilities[0]
            )
            node.factor = (floor + own * cell[0] + adjacent * beside) * (fertile * fertility + (<float>1 - fertile))
        if self.generated.is_parsed:
            self.draw_to_tree_neighbours()
        return 0

    cdef void draw_to_tree_neighbours(self) noexcept nogil:
        cdef int step, head
        for step in range(self.generated.length):
            head = self.generated.moves.forest.parents[step]
            if head < self.generated.length:
                self.draw(step, head, True)
                self.draw(head, step, False)

    cdef inline void draw(self, int step, int neighbour, bint is_dependent) noexcept nogil:
        """Weigh a word's links by the moves between them and the links of its neighbour."""
        cdef Node* nodes = self.lattice.nodes
        cdef const int32_t* starts = self.lattice.starts
        cdef const float* liking = self.given.parameters.neighbour_factors
        cdef int own, other, state, anchor
        cdef float factor
        for own in range(starts[step], starts[step + 1]):
            factor = 1
            for other in range(starts[neighbour], starts[neighbour + 1]):
                state, anchor = max(nodes[own].state, 0), max(nodes[other].state, 0)
                if not is_dependent:
                    state, anchor = anchor, state
                factor += nodes[other].linked * (liking[self.given.moves.into(state)[anchor]] - 1)
            nodes[own].factor *= max(factor, <float>1e-6)
