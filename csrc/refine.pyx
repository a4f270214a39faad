"""The joint model's last word on its links: four logistic functions over what the two directions found.

i is a source position and j a target position. Each candidate cell is first judged in its surroundings. A word that
is left without a link may then share that of the next linked word, or of the previous one.
"""

cimport cython
from libc.math cimport expf, fabsf, logf
from libc.stdint cimport int32_t, int64_t, uint32_t
from libcpp.algorithm cimport sort
from libcpp.vector cimport vector

from buffers cimport copied, float_array, id_array, long_array
from counting cimport pair_key

cdef enum:
    AGREED  # both directions like the cell
    ONE_SIDED
    TO_NEXT
    TO_PREVIOUS

cdef enum:
    FEATURES = 18
    MARGIN = 3  # how far the surroundings reach, and a word may look for a link

# Weaker cells are ignored, so that the result does not depend on how many of them the caller asked for.
CANDIDATE_FLOOR = 0.05
cdef float FLOOR = CANDIDATE_FLOOR, AGREEMENT = 0.3, LINKED = 0.45

cdef packed struct Traits:
    float count
    float frequency  # the log of its share of the tokens, above a floor
    float commonness  # the same above a higher floor, which only function words pass
    float is_word  # not punctuation
    float letters
    float clause_edges[2]  # the log of how much more often than others it opens a clause, and closes one
    uint32_t digest

ctypedef const Traits* TraitsPointer

ctypedef struct Cell:
    int32_t positions[2]  # i, j
    float posteriors[2]  # in the direction that generates the source word, and the target word
    float count
    float refined

ctypedef struct Case:
    # A decision, as scripts/fit_refiner.py reads it.
    int32_t kind, pair, source, target
    float features[FEATURES]


cdef inline bint comes_first(const Cell& a, const Cell& b) noexcept nogil:
    return pair_key(a.positions[0], a.positions[1]) < pair_key(b.positions[0], b.positions[1])


@cython.final
cdef class Sentence:
    cdef const int64_t[::1] offsets
    cdef const int32_t[::1] words
    cdef const Traits[::1] known, unseen
    cdef int length
    cdef vector[TraitsPointer] traits
    cdef vector[float] mass  # the sum of each word's mean posteriors
    cdef vector[int32_t] links, first_link, last_link  # how many each word has, and the outermost of their other ends

    def __init__(self, offsets, words, known, unseen):
        self.offsets, self.words, self.known, self.unseen = offsets, words, known, unseen

    cdef int enter(self, Py_ssize_t pair) except -1 nogil:
        cdef int position
        cdef int32_t word
        self.length = self.offsets[pair + 1] - self.offsets[pair]
        self.traits.resize(self.length)
        for position in range(self.length):
            word = self.words[self.offsets[pair] + position]
            if word < self.known.shape[0]:
                self.traits[position] = &self.known[word]
            else:
                self.traits[position] = &self.unseen[word - self.known.shape[0]]
        self.mass.assign(self.length, 0)
        self.links.assign(self.length, 0)
        self.first_link.resize(self.length)
        self.last_link.resize(self.length)
        return 0

    cdef inline void add_mass(self, int position, float mean) noexcept nogil:
        self.mass[position] += mean

    cdef inline void link(self, int position, int other) noexcept nogil:
        """Called in rising order of `other`."""
        if not self.links[position]:
            self.first_link[position] = other
        self.last_link[position] = other
        self.links[position] += 1

    cdef inline bint has(self, int position) noexcept nogil:
        return 0 <= position < self.length


@cython.final
cdef class Refiner:
    cdef Sentence source, target
    cdef const float[:, ::1] weights
    cdef float trust
    cdef vector[Cell] cells
    cdef vector[float] mean_grid  # with a margin, and all zero between pairs
    cdef vector[int32_t] cell_grid  # 1 + the place in `cells`, or 0
    cdef Py_ssize_t width
    cdef bint explains
    cdef vector[Case] cases
    cdef Case case

    cdef inline Py_ssize_t at(self, int i, int j) noexcept nogil:
        return (i + MARGIN) * self.width + j + MARGIN

    cdef inline float decide(self, int kind, int i, int j) except -1 nogil:
        cdef float total = 0
        cdef int k
        for k in range(FEATURES):
            total += self.weights[kind, k] * self.case.features[k]
        if self.explains:
            self.case.kind, self.case.source, self.case.target = kind, i, j
            self.cases.push_back(self.case)
        return 1 / (1 + expf(-total))

    cdef int refine(self) except -1 nogil:
        cdef size_t k, candidates = self.cells.size(), size
        cdef Cell* cell
        cdef float mean
        self.width = self.target.length + 2 * MARGIN
        size = (self.source.length + 2 * MARGIN) * self.width
        if self.mean_grid.size() < size:
            self.mean_grid.resize(size)
            self.cell_grid.resize(size)
        for k in range(candidates):
            cell = &self.cells[k]
            self.cell_grid[self.at(cell.positions[0], cell.positions[1])] = k + 1
            cell.refined = mean = (cell.posteriors[0] + cell.posteriors[1]) / 2
            if mean > FLOOR:
                self.mean_grid[self.at(cell.positions[0], cell.positions[1])] = mean
                self.source.add_mass(cell.positions[0], mean)
                self.target.add_mass(cell.positions[1], mean)
        for k in range(candidates):
            cell = &self.cells[k]
            if cell.refined > FLOOR:
                cell.refined += self.trust * (self.judge(cell) - cell.refined)
                if cell.refined > LINKED:
                    self.source.link(cell.positions[0], cell.positions[1])
                    self.target.link(cell.positions[1], cell.positions[0])
        self.attach_unlinked(self.source, self.target, 0)
        self.attach_unlinked(self.target, self.source, 1)
        for k in range(self.cells.size()):
            size = self.at(self.cells[k].positions[0], self.cells[k].positions[1])
            self.mean_grid[size] = self.cell_grid[size] = 0
        if self.cells.size() > candidates:
            sort(self.cells.begin(), self.cells.end(), comes_first)
        return 0

    cdef float judge(self, const Cell* cell) except -1 nogil:
        cdef int i = cell.positions[0], j = cell.positions[1], row, column
        cdef const Traits* source = self.source.traits[i]
        cdef const Traits* target = self.target.traits[j]
        cdef Py_ssize_t down = self.width
        cdef const float* here = self.mean_grid.data() + self.at(i, j)
        cdef float low = min(cell.posteriors[0], cell.posteriors[1]), high = max(cell.posteriors[0], cell.posteriors[1])
        cdef float in_row = (here - 1)[0] + here[1], in_column = here[-down] + here[down], near = 0
        cdef float far_in_row = self.source.mass[i] - here[0] - in_row
        cdef float far_in_column = self.target.mass[j] - here[0] - in_column
        # In new text, a pair counts as it would have in training.
        cdef float count = max(cell.count, low * high) + <float>0.05
        cdef bint is_forward = cell.posteriors[1] > cell.posteriors[0]
        cdef float* features = self.case.features
        for row in range(1, MARGIN + 1):
            for column in range(1, MARGIN + 1):
                near += (here[row * down + column] + here[row * down - column]
                         + (here[-row * down + column] + here[-row * down - column]))
        # In the order of LINK_WEIGHTS.
        features[0] = 1
        features[1] = low
        features[2] = logf(low + <float>0.002)
        features[3] = logf(<float>1.002 - high)
        features[4] = here[down + 1] + here[-down - 1]
        features[5] = here[down - 1] + here[-down + 1]
        features[6] = min(near, 3)
        features[7] = min(in_row if is_forward else in_column, 1)
        features[8] = far_in_row if is_forward else far_in_column
        features[9] = far_in_column + in_column if is_forward else far_in_row + in_row
        features[10] = logf(count / (max(source.count, target.count) + 1))
        features[11] = logf(count / (min(source.count, target.count) + 1))
        features[12] = min(source.commonness, target.commonness)
        features[13] = fabsf(source.frequency - target.frequency)
        features[14] = target.commonness if is_forward else source.commonness
        features[15] = source.is_word != target.is_word
        features[16] = source.is_word + target.is_word == 0
        features[17] = source.digest == target.digest
        return self.decide(AGREED if low > AGREEMENT else ONE_SIDED, i, j)

    cdef int attach_unlinked(self, Sentence own, Sentence other, int side) except -1 nogil:
        cdef int word, way, host
        for word in range(own.length):
            if own.links[word]:
                continue
            for way in range(-1, 2, 2):
                host = word + way
                while own.has(host) and not own.links[host] and (host - word) * way < MARGIN:
                    host += way
                if own.has(host) and own.links[host]:
                    self.attach(own, other, side, word, host, way)
        return 0

    cdef int attach(self, Sentence own, Sentence other, int side, int word, int host, int way) except -1 nogil:
        cdef int end = own.first_link[host] if way > 0 else own.last_link[host]
        cdef int i = end if side else word, j = word if side else end
        cdef int32_t* place = &self.cell_grid[self.at(i, j)]
        cdef float mean = self.mean_grid[self.at(i, j)], probability
        cdef const Traits* traits = own.traits[word]
        cdef float* features = self.case.features
        cdef Cell cell
        # In the order of ATTACHMENT_WEIGHTS.
        features[0] = 1
        features[1] = logf(mean + <float>0.02)
        features[2] = own.mass[word] - mean
        features[3] = traits.is_word
        features[4] = traits.commonness
        features[5] = traits.clause_edges[way > 0]
        features[6] = traits.clause_edges[way < 0]
        features[7] = (host - word) * way - 1
        features[8] = own.traits[host].is_word
        features[9] = own.traits[host].clause_edges[way > 0]
        features[10] = own.links[host] - 1
        features[11] = own.traits[host + way].commonness if own.has(host + way) else 7
        features[12] = other.traits[end].is_word
        features[13] = other.traits[end].letters
        features[14] = other.traits[end].frequency
        features[15] = other.has(end - way) and not other.links[end - way]
        features[16] = self.mean_grid[self.at(i - way, j - way)]
        features[17] = traits.letters
        probability = self.decide(TO_NEXT if way > 0 else TO_PREVIOUS, i, j)
        if place[0]:
            self.cells[place[0] - 1].refined = max(self.cells[place[0] - 1].refined, probability)
        elif probability > FLOOR:
            cell.positions[0], cell.positions[1], cell.posteriors[0], cell.posteriors[1] = i, j, 0, 0
            cell.count, cell.refined = 0, probability
            self.cells.push_back(cell)
            place[0] = self.cells.size()
        return 0


def refine(
    sides,
    links,
    const float[::1] forward,
    const float[::1] reverse,
    const float[::1] counts,
    const float[:, ::1] weights,
    float trust,
    float floor,
    bint explains=False,
):
    """The cells with any probability above `floor`, their three probabilities, and the cases if it `explains`.

    Each of `sides` is (offsets, words, traits of the known words, traits of the unseen). `weights` is (4, FEATURES).
    A candidate moves by the share `trust` of the way from its mean posterior to its judgement.
    """
    cdef const int64_t[::1] starts = links.offsets
    cdef const int32_t[::1] source = links.source, target = links.target
    cdef Refiner refiner = Refiner()
    cdef vector[int64_t] offsets
    cdef vector[int32_t] sources, targets
    cdef vector[float] forwards, reverses, refined
    cdef Py_ssize_t pair, k
    cdef Cell* cell
    refiner.source, refiner.target = Sentence(*sides[0]), Sentence(*sides[1])
    refiner.weights, refiner.trust, refiner.explains = weights, trust, explains
    with nogil:
        offsets.push_back(0)
        for pair in range(starts.shape[0] - 1):
            refiner.source.enter(pair)
            refiner.target.enter(pair)
            refiner.case.pair = pair
            refiner.cells.resize(starts[pair + 1] - starts[pair])
            for k in range(starts[pair], starts[pair + 1]):
                cell = &refiner.cells[k - starts[pair]]
                cell.positions[0], cell.positions[1], cell.count = source[k], target[k], counts[k]
                cell.posteriors[0], cell.posteriors[1] = reverse[k], forward[k]
            refiner.refine()
            for k in range(<Py_ssize_t>refiner.cells.size()):
                cell = &refiner.cells[k]
                if max(cell.refined, cell.posteriors[0], cell.posteriors[1]) > floor:
                    sources.push_back(cell.positions[0])
                    targets.push_back(cell.positions[1])
                    forwards.push_back(cell.posteriors[1])
                    reverses.push_back(cell.posteriors[0])
                    refined.push_back(cell.refined)
            offsets.push_back(sources.size())
    return (
        (long_array(offsets), id_array(sources), id_array(targets)),
        (float_array(forwards), float_array(reverses), float_array(refined)),
        copied(refiner.cases.data(), refiner.cases.size() * sizeof(Case), "uint8"),
    )
