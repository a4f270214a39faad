# The sparse chart: the kept cells that have a derivation, children first, each with the ways to split it.

cdef enum:
    EDGES_PER_CELL = 64  # the limit on cells, from that on edges

ctypedef struct Edge:
    int32_t left, right

ctypedef struct Cell:
    uint8_t h, m, i, j
    int32_t link  # of the cell as a C, or -1
    uint32_t edges[3]  # where its straight edges start, where its inverted ones do, and where they end

# The cells of one source span that start or end at one target position, as sets of their other ends.
# One AND of two such sets gives every k at which two children meet.
ctypedef struct Corner:
    uint64_t ends, starts
    uint64_t ends_besides_b, starts_besides_a  # of those that can be a right child
    int64_t row  # plus j: where `numbers` has the cell that starts here


@cython.final
cdef class Chart:
    cdef Piece piece
    cdef size_t max_edges
    cdef vector[Cell] cells
    cdef vector[Edge] edges
    cdef vector[int32_t] roots
    cdef vector[Corner] corners
    cdef vector[int32_t] numbers

    def __init__(self, Piece piece, size_t max_edges):
        self.piece, self.max_edges = piece, max_edges

    cdef inline Corner* corners_of(self, int h, int m) noexcept nogil:
        return &self.corners[span_number(h, m) * (self.piece.targets + 1)]

    cdef int build(self, Pruner pruner) except -1 nogil:
        """Return whether the chart is within its limits."""
        cdef int h, m, i
        cdef uint64_t ends
        self.cells.clear()
        self.edges.clear()
        self.roots.clear()
        self.numbers.clear()
        self.corners.assign(span_number(0, self.piece.sources + 1) * (self.piece.targets + 1), Corner(0, 0, 0, 0, 0))
        for h in range(self.piece.sources - 1, -1, -1):
            for m in range(h + 1, self.piece.sources + 1):
                for i in range(self.piece.targets):
                    ends = pruner.ends_of(h, m)[i]
                    while ends:
                        self.add_cell(h, m, i, lowest_bit(ends))
                        ends &= ends - 1
                        if self.edges.size() > self.max_edges or self.cells.size() * EDGES_PER_CELL > self.max_edges:
                            return False
        return True

    cdef int add_cell(self, int h, int m, int i, int j) except -1 nogil:
        cdef Cell cell
        cell.h, cell.m, cell.i, cell.j = h, m, i, j
        cell.link = self.piece.link_at[h][i]
        if self.piece.anchored_sources & between(h + 1, m) or self.piece.anchored_targets & between(i + 1, j):
            cell.link = -1
        cell.edges[A] = self.edges.size()
        self.add_straight_edges(h, m, i, j)
        cell.edges[B] = self.edges.size()
        self.add_inverted_edges(h, m, i, j)
        cell.edges[2] = self.edges.size()
        if cell.link >= 0 or cell.edges[2] > cell.edges[A]:
            self.record(cell)
        return 0

    cdef int add_straight_edges(self, int h, int m, int i, int j) except -1 nogil:
        cdef int n, k
        cdef uint64_t meetings
        cdef Corner* left
        cdef Corner* right
        for n in range(h + 1, m):
            left, right = self.corners_of(h, n), self.corners_of(n, m)
            meetings = left[i].ends & right[j].starts_besides_a
            while meetings:
                k = lowest_bit(meetings)
                meetings &= meetings - 1
                self.edges.push_back(Edge(self.numbers[left[i].row + k], self.numbers[right[k].row + j]))
        return 0

    cdef int add_inverted_edges(self, int h, int m, int i, int j) except -1 nogil:
        cdef int n, k
        cdef uint64_t meetings
        cdef Corner* left
        cdef Corner* right
        for n in range(h + 1, m):
            left, right = self.corners_of(h, n), self.corners_of(n, m)
            meetings = left[j].starts & right[i].ends_besides_b
            while meetings:
                k = lowest_bit(meetings)
                meetings &= meetings - 1
                self.edges.push_back(Edge(self.numbers[left[k].row + j], self.numbers[right[i].row + k]))
        return 0

    cdef int record(self, const Cell& cell) except -1 nogil:
        cdef Corner* start = self.corners_of(cell.h, cell.m) + cell.i
        cdef Corner* end = self.corners_of(cell.h, cell.m) + cell.j
        if not start.ends:
            start.row = <int64_t>self.numbers.size() - cell.j
        self.numbers.resize(start.row + cell.j + 1)
        self.numbers[start.row + cell.j] = self.cells.size()
        start.ends |= bit(cell.j)
        end.starts |= bit(cell.i)
        if cell.link >= 0 or cell.edges[B] > cell.edges[A]:
            start.ends_besides_b |= bit(cell.j)
        if cell.link >= 0 or cell.edges[2] > cell.edges[B]:
            end.starts_besides_a |= bit(cell.i)
        if cell.m == self.piece.sources and cell.j == self.piece.targets:
            if not self.piece.anchored_sources & between(0, cell.h):
                self.roots.push_back(self.cells.size())
        self.cells.push_back(cell)
        return 0

    cdef inline double trailing(self, const Cell* cell) noexcept nogil:
        """The weight of the unlinked words of a C."""
        return self.piece.source_run[cell.h + 1][cell.m] * self.piece.target_run[cell.i + 1][cell.j]

    cdef inline double leading(self, int root) noexcept nogil:
        """The weight of an S with links, and of its unlinked words."""
        cdef const Cell* cell = &self.cells[root]
        return (1 - NO_LINKS) * self.piece.source_run[0][cell.h] * self.piece.target_run[0][cell.i]
