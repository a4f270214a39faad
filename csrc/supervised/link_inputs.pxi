# Which cells of a pair the network scores, and what it is told of each.

cdef enum:
    MARGIN = 3  # of empty cells around the grid, so that neighbours need no test
    TOKEN_INPUTS = 12
    CELL_INPUTS = 44
    # The first inputs of a cell are the mean posteriors one and two cells away in its row and column.
    CROSSED = 8

# A cell near one with more than ANCHOR is a candidate too, if its own word's best is below the limit for that distance.
cdef float ANCHOR = 0.25
cdef float[MARGIN] LIMITS = [0.95, 0.6, 0.3]

cdef enum Label:
    UNLINKED, SURE, POSSIBLE

cdef struct Cell:
    float forward, reverse
    float mean  # or what the model itself makes of the two
    uint8_t is_candidate, label

# Sums and the peak of the posteriors in a word's row or column.
cdef struct Line:
    float forward, reverse, best


@cython.final
cdef class Neighbourhood:
    """The posteriors of one pair, as a dense grid."""

    cdef Sentences sides[2]
    cdef Sentence sentences[2]
    cdef const int64_t[::1] offsets
    cdef const int32_t[::1] source, target
    cdef const float[::1] forward, reverse, combined
    cdef Py_ssize_t stride
    cdef vector[Cell] cells
    cdef vector[Line] lines[2]

    def __cinit__(self, text, posteriors):
        view_text(text, self.sides)
        cells = posteriors.cells
        self.offsets, self.source, self.target = cells.offsets, cells.source, cells.target
        self.forward, self.reverse = posteriors.forward, posteriors.reverse
        own = posteriors.refined
        self.combined = (posteriors.forward + posteriors.reverse) / 2 if own is None else own

    cdef inline Cell* at(self, int i, int j) noexcept nogil:
        return &self.cells[(i + MARGIN) * self.stride + j + MARGIN]

    cdef inline Line* line(self, int side, int position) noexcept nogil:
        return &self.lines[side][position + MARGIN]

    cdef int load(self, Py_ssize_t pair) except -1 nogil:
        cdef Py_ssize_t link
        cdef int side
        cdef Cell* cell
        cdef Line* line
        view_pair(self.sides, pair, self.sentences)
        self.stride = self.sentences[1].length + 2 * MARGIN
        self.cells.resize((self.sentences[0].length + 2 * MARGIN) * self.stride)
        memset(self.cells.data(), 0, self.cells.size() * sizeof(Cell))
        for side in range(2):
            self.lines[side].assign(self.sentences[side].length + 2 * MARGIN, Line(0, 0, 0))
        for link in range(self.offsets[pair], self.offsets[pair + 1]):
            cell = self.at(self.source[link], self.target[link])
            cell.forward, cell.reverse, cell.is_candidate = self.forward[link], self.reverse[link], True
            cell.mean = self.combined[link]
            for side in range(2):
                line = self.line(side, self.target[link] if side else self.source[link])
                line.forward += cell.forward
                line.reverse += cell.reverse
                line.best = max(line.best, cell.mean)
        for link in range(self.offsets[pair], self.offsets[pair + 1]):
            self.propose_around(self.source[link], self.target[link])
        return 0

    cdef inline void propose_around(self, int i, int j) noexcept nogil:
        """Annotators attach a word without a counterpart to its neighbour's link, where no posterior points."""
        cdef int distance
        if self.at(i, j).mean <= ANCHOR:
            return
        for distance in range(1, MARGIN + 1):
            self.at(i - distance, j).is_candidate |= self.line(0, i - distance).best < LIMITS[distance - 1]
            self.at(i + distance, j).is_candidate |= self.line(0, i + distance).best < LIMITS[distance - 1]
            self.at(i, j - distance).is_candidate |= self.line(1, j - distance).best < LIMITS[distance - 1]
            self.at(i, j + distance).is_candidate |= self.line(1, j + distance).best < LIMITS[distance - 1]

    cdef inline float support(self, int i, int j) noexcept nogil:
        """A cheap score to prune by. It grows with the posteriors at and around the cell, and toward the diagonal."""
        cdef const Cell* cell = self.at(i, j)
        cdef Py_ssize_t down = self.stride, k
        cdef float near = 0, far = 0
        for k in range(-1, 2):
            near += cell[k - down].mean + cell[k].mean + cell[k + down].mean
        for k in range(-1, 2, 2):
            far += cell[k * (2 * down + 2)].mean + cell[k * (2 * down + 1)].mean + cell[k * (down + 2)].mean
        return (cell.mean + <float>0.03) * (near + far / 2) * max(1 - self.off_diagonal(i, j), <float>0.05)

    cdef inline float off_diagonal(self, int i, int j) noexcept nogil:
        return 2 * fabsf((i + <float>0.5) / self.sentences[0].length - (j + <float>0.5) / self.sentences[1].length)

    cdef inline void describe_token(self, int side, int position, float* out) noexcept nogil:
        """Writes TOKEN_INPUTS values."""
        cdef const Line* line = self.line(side, position)
        out[0], out[1], out[2], out[3] = 1, line.forward, line.reverse, line.best
        out[4], out[5], out[6], out[7] = (line - 2).best, (line - 1).best, (line + 1).best, (line + 2).best
        out[8], out[9] = (line - 1).forward + (line - 1).reverse, (line + 1).forward + (line + 1).reverse
        out[8], out[9] = out[8] / 2, out[9] / 2
        out[10] = <float>position / self.sentences[side].length
        out[11] = sqrtf(<float>self.sentences[side].length / max(self.sentences[1 - side].length, 1)) - 1

    cdef inline void describe_cell(self, int i, int j, float* out) noexcept nogil:
        """Writes CELL_INPUTS values."""
        cdef const Cell* cell = self.at(i, j)
        cdef const uint32_t* source = self.sentences[0].attributes + ATTRIBUTES * i
        cdef const uint32_t* target = self.sentences[1].attributes + ATTRIBUTES * j
        cdef Py_ssize_t down = self.stride, k, step
        for k in range(4):
            step = -down if k == 0 else down if k == 1 else -1 if k == 2 else 1
            out[k], out[4 + k], out[8 + k] = cell[step].mean, cell[2 * step].mean, cell[3 * step].mean
            out[12 + k] = cell[step].forward - cell[step].reverse
        for k in range(4):
            step = -1 if k & 1 else 1
            down = -self.stride if k & 2 else self.stride
            out[16 + k], out[20 + k] = cell[down + step].mean, cell[2 * down + 2 * step].mean
            out[24 + k], out[28 + k] = cell[down + 2 * step].mean, cell[2 * down + step].mean
        out[32], out[33], out[34] = cell.forward, cell.reverse, cell.forward * cell.reverse
        out[35], out[36] = sqrtf(sqrtf(cell.forward)), sqrtf(sqrtf(cell.reverse))
        out[37] = cell.mean / (self.line(0, i).best + <float>0.01)
        out[38] = cell.mean / (self.line(1, j).best + <float>0.01)
        out[39] = self.off_diagonal(i, j)
        out[40], out[41] = source[0] == target[0], source[1] == target[1]
        out[42] = min(abs(<int>source[4] - <int>target[4]), 8) * <float>0.25
        out[43] = source[3] & 7 != target[3] & 7
