# Which cells a chart may have: those that cut no anchor and lie within the tic-tac-toe beam (section 2.2).
#
# A cell's merit is Model 1's probability of the words inside it, times that of the words outside. A span of L
# source words and NULL generates a Poisson number of words, with a mean in proportion to L + 1. Of the two
# templates' probabilities, only the factorials of the target lengths then differ between cells.


cdef inline double merged(double a, double b, bint by_maximum) noexcept nogil:
    return (a if a > b else b) if by_maximum else a + b


cdef inline size_t span_number(int h, int m) noexcept nogil:
    return m * (m - 1) // 2 + h


@cython.final
cdef class Pruner:
    cdef Piece piece
    cdef bint by_maximum
    cdef vector[uint64_t] ends  # [source span, i]: each j of a kept cell
    cdef int64_t kept
    # For each target word, t(f|e) merged over NULL and some source words: those before h, from m on, in the span.
    cdef double before[POSITIONS][POSITIONS]
    cdef double after[POSITIONS][POSITIONS]
    cdef double inside[POSITIONS]
    cdef double gains[POSITIONS]  # running sums of log(inside / outside)
    cdef double log_factorials[POSITIONS]

    def __init__(self, Piece piece, bint by_maximum):
        self.piece, self.by_maximum = piece, by_maximum
        for length in range(POSITIONS):
            self.log_factorials[length] = lgamma(length + 1)

    cdef inline uint64_t* ends_of(self, int h, int m) noexcept nogil:
        return &self.ends[span_number(h, m) * self.piece.targets]

    cdef int prune(self, double beam) except -1 nogil:
        cdef int h, m, i
        cdef uint64_t* ends
        self.ends.assign(span_number(0, self.piece.sources + 1) * self.piece.targets, 0)
        self.kept = 0
        self.prepare_estimates()
        for h in range(self.piece.sources):
            if not self.piece.source_borders & bit(h):
                continue
            for m in range(h + 1, self.piece.sources + 1):
                self.extend_inside(h, m)
                if not self.piece.source_borders & bit(m):
                    continue
                ends = self.ends_of(h, m)
                self.allow_whole_anchors(h, m, ends)
                if beam > 0:
                    self.apply_beam(h, m, ends, log(beam))
                for i in range(self.piece.targets):
                    if ends[i]:
                        self.kept += count_bits(ends[i])
        return 0

    cdef void allow_whole_anchors(self, int h, int m, uint64_t* ends) noexcept nogil:
        cdef uint64_t held = 0, sources = self.piece.anchored_sources & between(h, m)
        while sources:
            held |= bit(self.piece.anchor_of[lowest_bit(sources)])
            sources &= sources - 1
        cdef uint64_t walls = (self.piece.anchored_targets & ~held) | bit(self.piece.targets)
        cdef int i, wall, least_end = 0
        while held >> least_end:
            least_end += 1
        for i in range(lowest_bit(held) + 1 if held else self.piece.targets):
            wall = i + lowest_bit(walls >> i)
            if self.piece.target_borders & bit(i) and wall >= max(least_end, i + 1):
                ends[i] = (between(max(least_end, i + 1), wall) | bit(wall)) & self.piece.target_borders

    cdef void apply_beam(self, int h, int m, uint64_t* ends, double log_beam) noexcept nogil:
        cdef int i, first = POSITIONS, last = 0, starts = 0
        cdef uint64_t rest, all_ends = 0
        cdef double best = -INFINITY
        for i in range(self.piece.targets):
            if ends[i]:
                first, starts, all_ends = min(first, i), starts + 1, all_ends | ends[i]
        if starts <= 1 and not all_ends & (all_ends - 1):
            return
        while all_ends >> last > 1:
            last += 1
        self.estimate_span(h, m, first, last)
        for i in range(first, last):
            rest = ends[i]
            while rest:
                best = max(best, self.merit(i, lowest_bit(rest)))
                rest &= rest - 1
        for i in range(first, last):
            rest = ends[i]
            while rest:
                if self.merit(i, lowest_bit(rest)) < best + log_beam:
                    ends[i] ^= bit(lowest_bit(rest))
                rest &= rest - 1

    cdef void prepare_estimates(self) noexcept nogil:
        cdef int n, k, sources = self.piece.sources
        for k in range(self.piece.targets):
            self.before[0][k] = self.piece.null_translations[self.piece.first_target + k]
            self.after[sources][k] = 0
        for n in range(sources):
            for k in range(self.piece.targets):
                self.before[n + 1][k] = self.before[n][k]
                self.after[sources - n - 1][k] = self.after[sources - n][k]
            self.merge_word(self.before[n + 1], n)
            self.merge_word(self.after[sources - n - 1], sources - n - 1)

    cdef void merge_word(self, double* columns, int n) noexcept nogil:
        cdef int link, k
        for link in range(self.piece.links_before[n], self.piece.links_before[n + 1]):
            k = self.piece.target_of[link]
            columns[k] = merged(columns[k], self.piece.translations[self.piece.first_link + link], self.by_maximum)

    cdef void extend_inside(self, int h, int m) noexcept nogil:
        """Equation 2: from the span that ends one word earlier."""
        cdef int k
        if m == h + 1:
            for k in range(self.piece.targets):
                self.inside[k] = self.before[0][k]
        self.merge_word(self.inside, m - 1)

    cdef inline double outside_column(self, int h, int m, int k) noexcept nogil:
        return merged(self.before[h][k], self.after[m][k], self.by_maximum)

    cdef void estimate_span(self, int h, int m, int first, int last) noexcept nogil:
        """Equation 3, for the cells between two target positions."""
        cdef int k
        self.gains[first] = 0
        for k in range(first, last):
            self.gains[k + 1] = self.gains[k] + log(self.inside[k] / self.outside_column(h, m, k))

    cdef inline double merit(self, int i, int j) noexcept nogil:
        """In logs, and less what all cells of the source span share."""
        cdef double templates = self.log_factorials[j - i] + self.log_factorials[self.piece.targets - j + i]
        return self.gains[j] - self.gains[i] - templates
