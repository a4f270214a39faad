# The grammar without heads. A link's row is its one weight, P(e/f | C).


@cython.final
cdef class PlainParser(Parser):
    cdef double inside(self, bint by_maximum) except -1 nogil:
        cdef size_t number
        cdef const Cell* cell
        cdef int label, root
        cdef double total = 0, weight
        self.insides.assign(3 * self.chart.cells.size(), 0)
        for number in range(self.chart.cells.size()):
            cell = &self.chart.cells[number]
            for label in range(2):
                self.insides[3 * number + label] = self.over_edges(cell, label, by_maximum)
            if cell.link >= 0:
                weight = self.weights[cell.link] * self.piece.link_scale(cell.link)
                self.insides[3 * number + C] = weight * self.chart.trailing(cell)
        for root in self.chart.roots:
            for label in range(3):
                total = merged(total, self.root_weight(root, label) * self.insides[3 * root + label], by_maximum)
        return total

    cdef inline double root_weight(self, int root, int label) noexcept nogil:
        return self.chart.leading(root) * self.rules[START_RULES + label]

    cdef inline double over_edges(self, const Cell* cell, int label, bint by_maximum) noexcept nogil:
        cdef const double* rules = self.rules + 6 * label
        cdef const double* left
        cdef const double* right
        cdef double total = 0, here, rest
        cdef uint32_t edge
        cdef int y
        for edge in range(cell.edges[label], cell.edges[label + 1]):
            left = &self.insides[3 * self.chart.edges[edge].left]
            right = &self.insides[3 * self.chart.edges[edge].right]
            here = 0
            for y in range(3):
                rest = merged(rules[2 * y] * right[1 - label], rules[2 * y + 1] * right[C], by_maximum)
                here = merged(here, left[y] * rest, by_maximum)
            total = merged(total, here, by_maximum)
        return total

    cdef int outside(self, double total, double* link_counts, double* rule_counts) except -1 nogil:
        cdef Py_ssize_t number
        cdef const Cell* cell
        cdef int label, root
        for root in self.chart.roots:
            for label in range(3):
                self.outsides[3 * root + label] = self.root_weight(root, label) / total
                rule_counts[START_RULES + label] += self.share(3 * root + label)
        for number in range(<Py_ssize_t>self.chart.cells.size() - 1, -1, -1):
            cell = &self.chart.cells[number]
            for label in range(2):
                if self.share(3 * number + label) > NEGLIGIBLE:
                    self.pass_down(cell, label, self.outsides[3 * number + label], rule_counts + 6 * label)
            if cell.link >= 0:
                link_counts[cell.link] += self.share(3 * number + C)
        return 0

    cdef inline double share(self, size_t item) noexcept nogil:
        return posterior(self.insides[item], self.outsides[item])

    cdef inline void pass_down(self, const Cell* cell, int label, double outside, double* counts) noexcept nogil:
        cdef double rules[6]
        cdef double sums[6]
        cdef size_t left, right
        cdef uint32_t edge
        cdef int rule, y
        cdef double inside, with_other, with_c, to_other, to_c
        for rule in range(6):
            rules[rule], sums[rule] = outside * self.rules[6 * label + rule], 0
        for edge in range(cell.edges[label], cell.edges[label + 1]):
            left, right = 3 * self.chart.edges[edge].left, 3 * self.chart.edges[edge].right
            with_other, with_c = self.insides[right + 1 - label], self.insides[right + C]
            to_other = to_c = 0
            for y in range(3):
                inside = self.insides[left + y]
                self.outsides[left + y] += rules[2 * y] * with_other + rules[2 * y + 1] * with_c
                to_other += rules[2 * y] * inside
                to_c += rules[2 * y + 1] * inside
                sums[2 * y] += inside * with_other
                sums[2 * y + 1] += inside * with_c
            self.outsides[right + 1 - label] += to_other
            self.outsides[right + C] += to_c
        for rule in range(6):
            counts[rule] += rules[rule] * sums[rule]

    cdef Node best_root(self) noexcept nogil:
        cdef Node node = no_split().left
        cdef double weight, best = 0
        cdef int root, label
        for root in self.chart.roots:
            for label in range(3):
                weight = self.root_weight(root, label) * self.insides[3 * root + label]
                if weight > best:
                    best, node = weight, Node(root, label, -1)
        return node

    cdef Split best_split(self, Node node) noexcept nogil:
        cdef const Cell* cell = &self.chart.cells[node.cell]
        cdef Split split = no_split()
        cdef Node left, right
        cdef double weight, best = 0
        cdef uint32_t edge
        cdef int rule
        for edge in range(cell.edges[node.label], cell.edges[node.label + 1]):
            for rule in range(6):
                left = Node(self.chart.edges[edge].left, rule // 2, -1)
                right = Node(self.chart.edges[edge].right, right_label(node.label, rule % 2), -1)
                weight = self.rules[6 * node.label + rule] * self.insides[3 * right.cell + right.label]
                weight *= self.insides[3 * left.cell + left.label]
                if weight > best:
                    best, split.left, split.right = weight, left, right
        return split
