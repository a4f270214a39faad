# What the two grammars share: the order of the passes, and the writing of the best tree.

ctypedef struct Node:
    int cell, label, head  # the head is -1 in the plain grammar

ctypedef struct Split:
    Node left, right


cdef inline Split no_split() noexcept nogil:
    """What the search for the best one finds if all weights underflow."""
    cdef Split split
    split.left.cell = split.left.label = split.left.head = -1
    split.right = split.left
    return split


cdef inline int right_label(int parent, int is_c) noexcept nogil:
    return C if is_c else 1 - parent


cdef inline double posterior(double inside, double outside) noexcept nogil:
    """An outside weight can overflow only where the inside one is lost to underflow."""
    return inside * outside if isfinite(outside) and isfinite(inside) else 0


cdef class Parser:
    cdef Piece piece
    cdef Chart chart
    cdef const double* weights  # a row for each link
    cdef const double* rules
    cdef vector[double] insides, outsides  # [cell, label], of any head; outsides are divided by the total
    cdef vector[int32_t] events

    cdef double inside(self, bint by_maximum) except -1 nogil:
        """Fill the chart, and return the weight of all derivations with links, or of the best."""
        return 0

    cdef int outside(self, double total, double* link_counts, double* rule_counts) except -1 nogil:
        return 0

    cdef Node best_root(self) noexcept nogil:
        return no_split().left

    cdef Split best_split(self, Node node) noexcept nogil:
        return no_split()

    cdef double count(self, double* link_counts, double* rule_counts) except -1 nogil:
        """Add the expected counts. Return the scaled total, or 0 if it is out of range."""
        cdef double total = self.inside(False) + self.piece.without_links()
        if not (isfinite(total) and total > 1e-290):
            return 0
        self.outsides.assign(self.insides.size(), 0)
        self.outside(total, link_counts, rule_counts)
        return total

    cdef double write_best(self, uint8_t* chosen) except -1 nogil:
        """Mark the best tree's links and add its events. Return its scaled weight, or 0 if that is out of range."""
        cdef double best = self.inside(True)
        if best < self.piece.without_links():
            self.write_unlinked_piece()
            return self.piece.without_links()
        if not (isfinite(best) and best > 1e-290):
            return 0
        cdef Node root = self.best_root()
        if root.cell < 0:
            return 0
        cdef const Cell* cell = &self.chart.cells[root.cell]
        cdef size_t earlier_events = self.events.size()
        if cell.h or cell.i:
            self.write_link(OPEN_STRAIGHT, root.head)
            self.write_unlinked(0, cell.h, 0, cell.i)
        if not self.write_node(root, chosen):
            self.events.resize(earlier_events)
            memset(chosen, 0, self.piece.links)
            return 0
        if cell.h or cell.i:
            self.write_event(CLOSE_STRAIGHT, -1, -1)
        return best

    cdef int write_node(self, Node node, uint8_t* chosen) except -1 nogil:
        """Return whether its whole subtree was found."""
        cdef const Cell* cell = &self.chart.cells[node.cell]
        cdef Split split
        if node.label != C:
            split = self.best_split(node)
            self.write_link(OPEN_STRAIGHT if node.label == A else OPEN_INVERTED, node.head)
            if not (split.left.cell >= 0 and self.write_node(split.left, chosen)):
                return False
            if not self.write_node(split.right, chosen):
                return False
            self.write_event(CLOSE_STRAIGHT if node.label == A else CLOSE_INVERTED, -1, -1)
        else:
            chosen[cell.link] = True
            self.write_leaf(cell, node.head)
        return True

    cdef int write_leaf(self, const Cell* cell, int head) except -1 nogil:
        if cell.m == cell.h + 1 and cell.j == cell.i + 1:
            return self.write_link(WORDS, cell.link)
        self.write_link(OPEN_STRAIGHT, head)
        self.write_link(WORDS, cell.link)
        self.write_unlinked(cell.h + 1, cell.m, cell.i + 1, cell.j)
        return self.write_event(CLOSE_STRAIGHT, -1, -1)

    cdef int write_unlinked_piece(self) except -1 nogil:
        if self.piece.sources or self.piece.targets:
            self.write_event(OPEN_STRAIGHT, -1, -1)
            self.write_unlinked(0, self.piece.sources, 0, self.piece.targets)
            self.write_event(CLOSE_STRAIGHT, -1, -1)
        return 0

    cdef int write_unlinked(self, int h, int m, int i, int j) except -1 nogil:
        cdef int word
        for word in range(h, m):
            self.write_event(WORDS, word, -1)
        for word in range(i, j):
            self.write_event(WORDS, -1, word)
        return 0

    cdef int write_link(self, int kind, int link) except -1 nogil:
        if link < 0:
            return self.write_event(kind, -1, -1)
        return self.write_event(kind, self.piece.source_of[link], self.piece.target_of[link])

    cdef int write_event(self, int kind, int source, int target) except -1 nogil:
        self.events.push_back(kind)
        self.events.push_back(-1 if source < 0 else self.piece.first_source + source)
        self.events.push_back(-1 if target < 0 else self.piece.first_target + target)
        return 0
