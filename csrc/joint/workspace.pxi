# The order of work on a chunk: its lines, and the pieces of each.

cdef enum:
    # A workspace whose grids have grown past this is not kept for the next call.
    MOST_KEPT_CELLS = 1 << 17
    LOTS = 1 << 24


cdef inline bint has_earlier_source(const OwnCount& a, const OwnCount& b) noexcept nogil:
    return pair_key(a.positions[0], a.positions[1]) < pair_key(b.positions[0], b.positions[1])


@cython.final
cdef class Workspace:
    """What one thread needs. Making it costs more than aligning a pair, so the tables keep it between calls."""

    cdef const Hyperparameters* hyper
    cdef Text source, target
    cdef Pair pair
    cdef Segmenter segmenter
    cdef vector[OwnCount] own_of_line, own_of_piece

    def __init__(self, Tables tables):
        self.hyper, self.source, self.target = &tables.hyper, Text(), Text()
        self.source.parameters, self.target.parameters = &tables.sides[0], &tables.sides[1]
        self.pair = Pair(tables, Sentence(self.source), Sentence(self.target))
        self.segmenter = Segmenter(tables, self.pair.source, self.pair.target)

    @staticmethod
    cdef Workspace taken(Tables tables, sides):
        cdef Workspace workspace
        try:
            workspace = tables.spare_workspaces.pop()
        except IndexError:
            workspace = Workspace(tables)
        workspace.source.bind(sides[0])
        workspace.target.bind(sides[1])
        return workspace

    cdef give_back(self, Tables tables):
        """Only after a call that went through, since the maps of words must be clear."""
        self.pair.gold = None
        if self.pair.grid_buffer.size() < MOST_KEPT_CELLS:
            tables.spare_workspaces.append(self)

    cdef int enter(self, Py_ssize_t line) except -1 nogil:
        self.source.enter(line)
        self.target.enter(line)
        self.pair.source.select(0, self.source.length)
        self.pair.target.select(0, self.target.length)
        return 0

    cdef int cut(self, bint is_training) except -1 nogil:
        """Return the number of the line's pieces."""
        cdef int pieces = self.segmenter.cut(is_training)
        if self.pair.gold is not None or self.source.chunk_heads != NULL or not self.is_whole():
            self.source.find_places()
            self.target.find_places()
        return pieces

    cdef inline bint is_whole(self) noexcept nogil:
        return self.segmenter.cuts.size() == 4 and self.source.is_as_given and self.target.is_as_given

    cdef void select(self, int piece, Py_ssize_t next_line) noexcept nogil:
        cdef const int32_t* cuts = self.segmenter.cuts.data() + 2 * piece
        self.pair.source.select(cuts[0], cuts[2])
        self.pair.target.select(cuts[1], cuts[3])
        self.pair.source.look_ahead(next_line)
        self.pair.target.look_ahead(next_line)

    cdef inline float lot(self) noexcept nogil:
        """Of the selected tokens: a number from 0 to 1 that their words alone decide."""
        return <float>(scrambled(self.pair.digest()) % LOTS) / LOTS

    cdef inline int64_t rarest_count(self) noexcept nogil:
        return min(self.pair.source.rarest_count(), self.pair.target.rarest_count())

    cdef float weight_if_drawn(self) noexcept nogil:
        """Of the selected tokens, as in aligner/models/joint/lots.py."""
        if self.hyper.least_chance == 1:
            return 1
        return min(max(self.rarest_count() / self.hyper.drawn_occurrences, 1.0), 1 / self.hyper.least_chance)

    cdef float weight_of_piece(self, float of_line) noexcept nogil:
        """Nearly every paragraph has a rare word, and so is drawn. Its pieces are then drawn in their turn."""
        cdef float further = max(self.weight_if_drawn() / of_line, <float>1)
        return further if further == 1 or self.lot() * further < 1 else 0

    cdef int place_own_counts(self, const OwnCount* own, size_t size) except -1 nogil:
        """The last pass may have cut the line elsewhere, so it gave positions in the line as it was given."""
        cdef OwnCount placed
        cdef int i, j
        cdef size_t k
        self.own_of_line.clear()
        for k in range(size):
            i, j = self.source.place_of(own[k].positions[0]), self.target.place_of(own[k].positions[1])
            if min(i, j) >= 0:
                placed.positions[0], placed.positions[1], placed.count = i, j, own[k].count
                self.own_of_line.push_back(placed)
        sort(self.own_of_line.begin(), self.own_of_line.end(), has_earlier_source)
        return 0

    cdef int select_own_counts(self) except -1 nogil:
        cdef OwnCount own
        own.positions[0], own.positions[1] = self.pair.source.start, 0
        cdef size_t k = (
            lower_bound(self.own_of_line.begin(), self.own_of_line.end(), own, has_earlier_source)
            - self.own_of_line.begin()
        )
        self.own_of_piece.clear()
        while k < self.own_of_line.size() and self.pair.source.holds(self.own_of_line[k].positions[0]):
            own = self.own_of_line[k]
            if self.pair.target.holds(own.positions[1]):
                own.positions[0] -= self.pair.source.start
                own.positions[1] -= self.pair.target.start
                self.own_of_piece.push_back(own)
            k += 1
        return 0
