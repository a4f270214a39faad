# The grammar with heads (Algorithm 1), keeping the best few of them for each label of a cell.
#
# An item's inside weight leaves out its head's two words, which are generated where the head is chosen.

ctypedef struct Item:
    int head
    double inside, outside

ctypedef pair[double, int] Ranked


@cython.final
cdef class LexicalParser(Parser):
    cdef size_t max_heads
    cdef vector[Item] items
    cdef vector[size_t] starts  # [cell, label]: its first item
    cdef vector[double] by_head  # for the cell and label at hand; zero in between
    cdef vector[double] generations  # [head, label]: P(head | label), scaled
    cdef vector[Ranked] ranking

    def __init__(self, size_t max_heads):
        self.max_heads = max_heads or POSITIONS * POSITIONS

    cdef inline Item* first_item(self, size_t cell, int label) noexcept nogil:
        return self.items.data() + self.starts[3 * cell + label]

    cdef inline size_t rule_at(self, int head, int label, int rule, bint head_is_right) noexcept nogil:
        return head * HEAD_ROW + HEADED_RULES + 12 * label + 2 * rule + head_is_right

    cdef inline double root_weight(self, int root, int label, int head) noexcept nogil:
        cdef double rule = self.weights[head * HEAD_ROW + HEADED_START_RULES + label]
        return self.generations[4 * head + S] * rule * self.chart.leading(root)

    cdef int reset(self) except -1 nogil:
        cdef int head, label
        self.items.clear()
        self.starts.assign(1, 0)
        self.insides.assign(3 * self.chart.cells.size(), 0)
        self.by_head.assign(self.piece.links, 0)
        self.generations.clear()
        for head in range(self.piece.links):
            for label in range(4):
                self.generations.push_back(self.weights[head * HEAD_ROW + label] * self.piece.link_scale(head))
        return 0

    cdef double inside(self, bint by_maximum) except -1 nogil:
        cdef size_t number, at
        cdef const Cell* cell
        cdef uint32_t edge
        cdef int label, root
        cdef double total = 0, weight
        self.reset()
        for number in range(self.chart.cells.size()):
            cell = &self.chart.cells[number]
            for label in range(2):
                for edge in range(cell.edges[label], cell.edges[label + 1]):
                    self.pass_up(self.chart.edges[edge], label, by_maximum)
                if cell.edges[label + 1] > cell.edges[label]:
                    self.keep_best_heads(cell, label)
                self.close_label(number, label, by_maximum)
            if cell.link >= 0:
                self.items.push_back(Item(cell.link, self.chart.trailing(cell), 0))
            self.close_label(number, C, by_maximum)
        for root in self.chart.roots:
            for label in range(3):
                for at in range(self.starts[3 * root + label], self.starts[3 * root + label + 1]):
                    weight = self.root_weight(root, label, self.items[at].head) * self.items[at].inside
                    total = merged(total, weight, by_maximum)
        return total

    cdef inline void pass_up(self, Edge edge, int label, bint by_maximum) noexcept nogil:
        cdef const double* left = &self.insides[3 * edge.left]
        cdef const double* right = &self.insides[3 * edge.right]
        cdef const double* rules
        cdef const Item* item
        cdef double sibling
        cdef int y, is_c
        for y in range(3):
            item = self.first_item(edge.left, y)
            while item < self.first_item(edge.left, y + 1):
                rules = self.weights + self.rule_at(item.head, label, 2 * y, False)
                sibling = merged(rules[0] * right[1 - label], rules[2] * right[C], by_maximum)
                self.by_head[item.head] = merged(self.by_head[item.head], item.inside * sibling, by_maximum)
                item += 1
        for is_c in range(2):
            item = self.first_item(edge.right, right_label(label, is_c))
            while item < self.first_item(edge.right, right_label(label, is_c) + 1):
                rules = self.weights + self.rule_at(item.head, label, is_c, True)
                sibling = merged(rules[0] * left[A], rules[4] * left[B], by_maximum)
                sibling = merged(sibling, rules[8] * left[C], by_maximum)
                self.by_head[item.head] = merged(self.by_head[item.head], item.inside * sibling, by_maximum)
                item += 1

    cdef int keep_best_heads(self, const Cell* cell, int label) except -1 nogil:
        cdef int head
        cdef size_t rank
        cdef double weight
        self.ranking.clear()
        for head in range(self.piece.links_before[cell.h], self.piece.links_before[cell.m]):
            weight = self.by_head[head] * self.generations[4 * head + label]
            if self.by_head[head] > 0 and weight >= 0:  # a NaN would lead nth_element out of the array
                self.ranking.push_back(Ranked(-weight, head))
        if self.ranking.size() > self.max_heads:
            nth_element(self.ranking.begin(), self.ranking.begin() + self.max_heads, self.ranking.end())
        for rank in range(min(self.ranking.size(), self.max_heads)):
            head = self.ranking[rank].second
            self.items.push_back(Item(head, self.by_head[head], 0))
        for head in range(self.piece.links_before[cell.h], self.piece.links_before[cell.m]):
            self.by_head[head] = 0
        return 0

    cdef int close_label(self, size_t cell, int label, bint by_maximum) except -1 nogil:
        """The head generation rules: X -> X(e/f)."""
        cdef double total = 0
        cdef size_t at
        for at in range(self.starts.back(), self.items.size()):
            total = merged(total, self.items[at].inside * self.generations[4 * self.items[at].head + label], by_maximum)
        self.insides[3 * cell + label] = total
        self.starts.push_back(self.items.size())
        return 0

    cdef int outside(self, double total, double* link_counts, double* rule_counts) except -1 nogil:
        cdef Py_ssize_t number
        cdef size_t at
        cdef const Cell* cell
        cdef uint32_t edge
        cdef int label
        self.enter_roots(total, link_counts)
        for number in range(<Py_ssize_t>self.chart.cells.size() - 1, -1, -1):
            cell = &self.chart.cells[number]
            for label in range(3):
                if self.open_label(number, label, link_counts) and label != C:
                    for edge in range(cell.edges[label], cell.edges[label + 1]):
                        self.pass_down(self.chart.edges[edge], label, link_counts)
                for at in range(self.starts[3 * number + label], self.starts[3 * number + label + 1]):
                    self.by_head[self.items[at].head] = 0
        return 0

    cdef void enter_roots(self, double total, double* counts) noexcept nogil:
        cdef int root, label
        cdef size_t at
        cdef Item* item
        for root in self.chart.roots:
            for label in range(3):
                for at in range(self.starts[3 * root + label], self.starts[3 * root + label + 1]):
                    item = &self.items[at]
                    item.outside = self.root_weight(root, label, item.head) / total
                    counts[item.head * HEAD_ROW + S] += posterior(item.inside, item.outside)
                    counts[item.head * HEAD_ROW + HEADED_START_RULES + label] += posterior(item.inside, item.outside)

    cdef bint open_label(self, size_t cell, int label, double* counts) noexcept nogil:
        """Count head generations, and put whole outside weights in `by_head`. Return whether any matters."""
        cdef size_t at
        cdef Item* item
        cdef double as_sibling
        cdef bint is_used = False
        for at in range(self.starts[3 * cell + label], self.starts[3 * cell + label + 1]):
            item = &self.items[at]
            as_sibling = self.outsides[3 * cell + label] * self.generations[4 * item.head + label]
            counts[item.head * HEAD_ROW + label] += posterior(item.inside, as_sibling)
            if posterior(item.inside, item.outside + as_sibling) > NEGLIGIBLE:
                self.by_head[item.head] = item.outside + as_sibling
                is_used = True
        return is_used

    cdef inline void pass_down(self, Edge edge, int label, double* counts) noexcept nogil:
        cdef int rule
        cdef size_t left, right
        for rule in range(6):
            left, right = 3 * edge.left + rule // 2, 3 * edge.right + right_label(label, rule % 2)
            if self.insides[left] > 0 and self.insides[right] > 0:
                self.pass_to_heads(left, right, self.rule_at(0, label, rule, False), counts)
                self.pass_to_heads(right, left, self.rule_at(0, label, rule, True), counts)

    cdef inline void pass_to_heads(self, size_t child, size_t sibling, size_t column, double* counts) noexcept nogil:
        cdef double above, to_sibling = 0, sibling_inside = self.insides[sibling]
        cdef Item* item = self.items.data() + self.starts[child]
        cdef const Item* end = self.items.data() + self.starts[child + 1]
        while item < end:
            above = self.by_head[item.head] * self.weights[item.head * HEAD_ROW + column]
            item.outside += above * sibling_inside
            to_sibling += above * item.inside
            counts[item.head * HEAD_ROW + column] += above * (item.inside * sibling_inside)
            item += 1
        self.outsides[sibling] += to_sibling

    cdef Node best_root(self) noexcept nogil:
        cdef Node node = no_split().left
        cdef double weight, best = 0
        cdef int root, label
        cdef size_t at
        for root in self.chart.roots:
            for label in range(3):
                for at in range(self.starts[3 * root + label], self.starts[3 * root + label + 1]):
                    weight = self.root_weight(root, label, self.items[at].head) * self.items[at].inside
                    if weight > best:
                        best, node = weight, Node(root, label, self.items[at].head)
        return node

    cdef Split best_split(self, Node node) noexcept nogil:
        cdef const Cell* cell = &self.chart.cells[node.cell]
        cdef Node left, right
        cdef Split split = no_split()
        cdef double weight, best = 0
        cdef uint32_t edge
        cdef int rule, side
        for edge in range(cell.edges[node.label], cell.edges[node.label + 1]):
            for rule in range(6):
                left = Node(self.chart.edges[edge].left, rule // 2, -1)
                right = Node(self.chart.edges[edge].right, right_label(node.label, rule % 2), -1)
                for side in range(2):
                    left.head, right.head = -1 if side else node.head, node.head if side else -1
                    weight = self.weights[self.rule_at(node.head, node.label, rule, side)]
                    weight = weight * self.inside_of(left) * self.inside_of(right)
                    if weight > best:
                        best, split.left, split.right = weight, left, right
        split.left, split.right = self.with_head(split.left), self.with_head(split.right)
        return split

    cdef double inside_of(self, Node node) noexcept nogil:
        cdef size_t at
        if node.head < 0:
            return self.insides[3 * node.cell + node.label]
        for at in range(self.starts[3 * node.cell + node.label], self.starts[3 * node.cell + node.label + 1]):
            if self.items[at].head == node.head:
                return self.items[at].inside
        return 0

    cdef Node with_head(self, Node node) noexcept nogil:
        cdef double weight, best = 0
        cdef size_t at
        if node.head < 0 <= node.cell:
            for at in range(self.starts[3 * node.cell + node.label], self.starts[3 * node.cell + node.label + 1]):
                weight = self.items[at].inside * self.generations[4 * self.items[at].head + node.label]
                if weight > best:
                    best, node.head = weight, self.items[at].head
        return node
