"""The joint model's last word on its links: four logistic functions over what the two directions found.

i is a source position and j a target position. Each candidate cell is first scored in its surroundings. A word that
is left without a link may then share that of the next linked word, or of the previous one.
"""

cimport cython
from libc.math cimport expf, fabsf
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t
from libc.string cimport memcpy
from libcpp.vector cimport vector

from buffers cimport copied, float_array, long_array
from counting cimport pair_key
from joint_types cimport Cell, Piece, Token
from simd cimport Vec, prefetch, vec_load, vec_sum
from structs cimport structs_of

include "result_buffer.pxi"

cdef enum:
    AGREED  # both directions like the cell
    ONE_SIDED
    TO_NEXT
    TO_PREVIOUS

cdef enum:
    MARGIN = 3  # how far the surroundings reach, and a word may look for a link

# To add a feature, give it a field here, a value below, and weights in aligner/models/joint/refiner.py.
ctypedef struct LinkFeatures:
    float bias
    float lower_posterior
    float log_lower_posterior
    float log_one_less_higher
    float diagonal_neighbours
    float crossing_neighbours
    float links_nearby
    float extends_link
    float distant_links_of_given
    float other_links_of_generated
    float log_share_of_commoner
    float log_share_of_rarer
    float both_common
    float frequency_gap
    float generated_common
    float word_against_punctuation
    float both_punctuation
    float same_spelling
    float generated_unlinked
    float given_unlinked

ctypedef struct AttachmentFeatures:
    float bias
    float log_posterior
    float posteriors_elsewhere
    float is_word
    float is_common
    float breaks_on_host_side
    float breaks_on_far_side
    float words_between
    float host_is_word
    float breaks_beyond_host
    float further_links_of_host
    float common_beyond_host
    float translation_is_word
    float translation_letters
    float translation_frequency
    float translation_has_unlinked_neighbour
    float diagonal_neighbour
    float letters
    float usually_unlinked
    float translation_unlinked

cdef LinkFeatures any_link
cdef AttachmentFeatures any_attachment
# Cython turns a struct into a dict of its fields, in their order.
LINK_FEATURES, ATTACHMENT_FEATURES = tuple(<object>any_link), tuple(<object>any_attachment)

ctypedef struct Hyperparameters:
    # As in aligner/models/joint/hyperparameters.py.
    float refiner_weight, refiner_evidence, attachment_weight, commoner_evidence
    float candidate_floor  # weaker cells are ignored, so that the result does not depend on how many were asked for
    float agreed_posterior, linked_probability
    float refiner_offsets[3]  # added before taking the log of a posterior, of a mean posterior, and of a count
    float most_links_nearby, edge_commonness

cdef struct RefinerFeatures:
    float count
    float frequency  # the log of its share of the tokens, above a floor
    float commonness  # the same above a higher floor, which only function words pass
    float is_word  # not punctuation
    float letters
    float clause_edges[2]  # the log of how much more often than others it opens a clause, and closes one
    uint32_t digest
    float unlinked  # the share of its occurrences that NULL generated in training

ctypedef const RefinerFeatures* RefinerFeaturesPointer

ctypedef struct Logs:
    # The features of a link that are logarithms, which are quicker to take for a whole pair at once.
    float lower_posterior, one_less_higher, share_of_commoner, share_of_rarer

ctypedef struct Case:
    # A decision, as scripts/experiments/fit_refiner.py reads it.
    int32_t kind, pair, source, target


# For a row of the surroundings of a cell: all but the cell's own column.
cdef float[8] BESIDE = [1, 1, 1, 0, 1, 1, 1, 0]


cdef inline float natural_log(float value) noexcept nogil:
    """Of a positive number, to a float's precision. Unlike the library's, this can be vectorised."""
    cdef int32_t bits, root_of_half = 0x3F3504F3
    memcpy(&bits, &value, 4)
    cdef int32_t exponent = (bits - root_of_half) >> 23
    bits -= exponent * 0x800000
    memcpy(&value, &bits, 4)
    # The series of twice the inverse hyperbolic tangent.
    cdef float x = (value - <float>1) / (value + <float>1), square = x * x
    cdef float series = <float>(2.0 / 5) + square * (<float>(2.0 / 7) + square * <float>(2.0 / 9))
    return <float>0.69314718056 * exponent + x * (<float>2 + square * (<float>(2.0 / 3) + square * series))


cdef inline float logistic(float score) noexcept nogil:
    return <float>1 / (<float>1 + expf(-score))


cdef inline bint comes_first(const Cell& a, const Cell& b) noexcept nogil:
    return pair_key(a.positions[0], a.positions[1]) < pair_key(b.positions[0], b.positions[1])


@cython.final
cdef class Sentence:
    cdef const Token* all_tokens
    cdef const Token* tokens
    cdef const RefinerFeatures* known
    cdef const RefinerFeatures* unseen
    cdef int32_t known_words
    cdef int length
    cdef vector[RefinerFeaturesPointer] features
    cdef vector[float] mass  # the sum of each word's mean posteriors
    cdef vector[int32_t] links, first_link, last_link  # how many each word has, and the outermost of their other ends

    def __init__(self, token_bytes, known, unseen):
        self.all_tokens, self.known_words = <const Token*>structs_of(token_bytes, 1), len(known)
        self.known = <const RefinerFeatures*>structs_of(known, sizeof(RefinerFeatures))
        self.unseen = <const RefinerFeatures*>structs_of(unseen, sizeof(RefinerFeatures))

    cdef int enter(self, int64_t start, int64_t end) except -1 nogil:
        cdef int position
        cdef int32_t word
        self.tokens, self.length = self.all_tokens + start, end - start
        self.features.resize(self.length)
        for position in range(self.length):
            word = self.tokens[position].word
            if word < self.known_words:
                self.features[position] = &self.known[word]
                prefetch(self.features[position])
            else:
                self.features[position] = &self.unseen[word - self.known_words]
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
    cdef const float[:, ::1] link_weights, attachment_weights
    cdef Hyperparameters hyper
    cdef vector[Cell] cells
    cdef vector[int32_t] judged  # the places in `cells` of those that the refiner has a say in
    cdef vector[Logs] logs  # of those cells
    cdef vector[float] scores
    cdef vector[float] mean_grid  # with a margin, and all zero between pairs
    cdef vector[int32_t] cell_grid  # 1 + the place in `cells`, or 0
    cdef Py_ssize_t width
    cdef float floor  # a cell is wanted only if one of its probabilities is greater
    cdef float least_attachment, least_score  # with less, an attachment makes no cell that is wanted
    cdef bint explains
    cdef vector[Case] cases
    cdef vector[float] case_features[2]  # of the links, and of the attachments
    cdef Case case

    cdef inline Py_ssize_t at(self, int i, int j) noexcept nogil:
        return (i + MARGIN) * self.width + j + MARGIN

    cdef inline Py_ssize_t place_of(self, const Cell* cell) noexcept nogil:
        return self.at(cell.positions[0], cell.positions[1])

    cdef inline float score(self, int kind, int i, int j, const float* features, int count) except? -1 nogil:
        """The log odds. The features are summed in four parts, which need not wait for each other."""
        cdef const float* weights = (
            &self.attachment_weights[kind - TO_NEXT, 0] if kind >= TO_NEXT else &self.link_weights[kind, 0]
        )
        cdef float[4] totals = [0, 0, 0, 0]
        cdef int block, k
        for block in range(0, count, 4):
            for k in range(min(count - block, 4)):
                totals[k] += weights[block + k] * features[block + k]
        if self.explains:
            self.explain(kind, i, j, features, count)
        return (totals[0] + totals[2]) + (totals[1] + totals[3])

    cdef int explain(self, int kind, int i, int j, const float* features, int count) except -1 nogil:
        cdef int k
        self.case.kind = kind
        self.case.source, self.case.target = self.source.tokens[i].origin, self.target.tokens[j].origin
        self.cases.push_back(self.case)
        for k in range(count):
            self.case_features[kind >= TO_NEXT].push_back(features[k])
        return 0

    cdef tuple explanation(self):
        return (
            copied(self.cases.data(), 4 * self.cases.size(), "int32").reshape(-1, 4),
            float_array(self.case_features[0]).reshape(-1, len(LINK_FEATURES)),
            float_array(self.case_features[1]).reshape(-1, len(ATTACHMENT_FEATURES)),
        )

    cdef int refine(self) except -1 nogil:
        cdef size_t k, candidates = self.cells.size(), size
        cdef Cell* cell
        self.width = self.target.length + 2 * MARGIN
        size = (self.source.length + 2 * MARGIN) * self.width + 1
        if self.mean_grid.size() < size:
            self.mean_grid.resize(size)
            self.cell_grid.resize(size)
        self.judge(self.enter_cells())
        for k in range(candidates):
            cell = &self.cells[k]
            if cell.refined > self.hyper.linked_probability and self.mean_grid[self.place_of(cell)]:
                self.source.link(cell.positions[0], cell.positions[1])
                self.target.link(cell.positions[1], cell.positions[0])
        self.attach_unlinked(self.source, self.target, 0)
        self.attach_unlinked(self.target, self.source, 1)
        for k in range(self.cells.size()):
            size = self.place_of(&self.cells[k])
            self.mean_grid[size] = self.cell_grid[size] = 0
        return self.keep_wanted_cells()

    cdef int keep_wanted_cells(self) except -1 nogil:
        """With the positions of the line, and in their order, which most of them have already."""
        cdef Cell* cells = self.cells.data()
        cdef size_t size = 0, k, at
        cdef Cell cell
        for k in range(self.cells.size()):
            cell = cells[k]
            cell.positions[0] = self.source.tokens[cell.positions[0]].origin
            cell.positions[1] = self.target.tokens[cell.positions[1]].origin
            cells[size] = cell
            size += max(cell.refined, cell.posteriors[0], cell.posteriors[1]) > self.floor
        for k in range(1, size):
            cell, at = cells[k], k
            while at and comes_first(cell, cells[at - 1]):
                cells[at] = cells[at - 1]
                at -= 1
            cells[at] = cell
        self.cells.resize(size)
        return 0

    cdef inline int enter_cells(self) except -1 nogil:
        """Return how many are to be judged."""
        cdef int count = 0, k
        cdef Cell* cell
        cdef float mean
        cdef bint is_candidate
        if self.judged.size() < self.cells.size():
            self.judged.resize(self.cells.size())
            self.logs.resize(self.cells.size())
            self.scores.resize(self.cells.size())
        for k in range(<int>self.cells.size()):
            cell = &self.cells[k]
            cell.refined = (cell.posteriors[0] + cell.posteriors[1]) * <float>0.5
            is_candidate = cell.refined > self.hyper.candidate_floor
            mean = cell.refined * is_candidate
            self.cell_grid[self.place_of(cell)], self.mean_grid[self.place_of(cell)] = k + 1, mean
            self.source.add_mass(cell.positions[0], mean)
            self.target.add_mass(cell.positions[1], mean)
            self.judged[count] = k
            count += is_candidate & (cell.count >= 0)
        return count

    cdef inline int judge(self, int count) except -1 nogil:
        """Each stage has a loop of its own, so that the processor can work on several cells at once."""
        cdef float* logs = <float*>self.logs.data()
        # A mean posterior is a link from one half on, which must meet the refiner's lower threshold.
        cdef float lowering = 2 - 4 * self.hyper.linked_probability, mean, reliance
        cdef Cell* cell
        cdef int k
        for k in range(count):
            self.logs[k] = self.before_logs(&self.cells[self.judged[k]])
        for k in range(count * <int>(sizeof(Logs) // sizeof(float))):
            logs[k] = natural_log(logs[k])
        for k in range(count):
            self.scores[k] = self.score_link(&self.cells[self.judged[k]], &self.logs[k])
        for k in range(count):
            cell = &self.cells[self.judged[k]]
            mean, reliance = cell.refined, self.reliance(cell.positions[0], cell.positions[1])
            cell.refined += self.hyper.refiner_weight * reliance * (logistic(self.scores[k]) - mean)
            cell.refined -= (<float>1 - reliance) * lowering * mean * (<float>1 - mean)
        return 0

    cdef inline float reliance(self, int i, int j) noexcept nogil:
        """It was fitted to small corpora, so it yields where both words are frequent, or one is very frequent."""
        cdef float source = self.source.features[i].count, target = self.target.features[j].count
        cdef float rarer = min(source, target) / self.hyper.refiner_evidence
        cdef float commoner = max(source, target) / self.hyper.commoner_evidence
        return <float>1 / (<float>1 + rarer * rarer + commoner * commoner)

    cdef inline Logs before_logs(self, const Cell* cell) noexcept nogil:
        cdef float source = self.source.features[cell.positions[0]].count
        cdef float target = self.target.features[cell.positions[1]].count
        cdef float low = min(cell.posteriors[0], cell.posteriors[1]), high = max(cell.posteriors[0], cell.posteriors[1])
        # In new text, a pair counts as it would have in training.
        cdef float count = max(cell.count, low * high) + self.hyper.refiner_offsets[2]
        return Logs(
            low + self.hyper.refiner_offsets[0],
            (<float>1 + self.hyper.refiner_offsets[0]) - high,
            count / (max(source, target) + <float>1),
            count / (min(source, target) + <float>1),
        )

    cdef inline float score_link(self, const Cell* cell, const Logs* logs) except? -1 nogil:
        cdef int i = cell.positions[0], j = cell.positions[1], row
        cdef const RefinerFeatures* source = self.source.features[i]
        cdef const RefinerFeatures* target = self.target.features[j]
        cdef Py_ssize_t down = self.width
        cdef const float* here = self.mean_grid.data() + self.at(i, j)
        cdef float low = min(cell.posteriors[0], cell.posteriors[1])
        # The given word of the direction that likes the cell more, and the word that it generates.
        cdef bint given = cell.posteriors[1] <= cell.posteriors[0], generated = not given
        cdef RefinerFeaturesPointer[2] words = [source, target]
        cdef float[2] beside = [(here - 1)[0] + here[1], here[-down] + here[down]]
        cdef float[2] others = [self.source.mass[i] - here[0], self.target.mass[j] - here[0]]
        cdef Vec near = vec_load(here + down - MARGIN) + vec_load(here - down - MARGIN)
        cdef LinkFeatures link
        for row in range(2, MARGIN + 1):
            near = near + (vec_load(here + row * down - MARGIN) + vec_load(here - row * down - MARGIN))
        link.bias = 1
        link.lower_posterior = low
        link.log_lower_posterior = logs.lower_posterior
        link.log_one_less_higher = logs.one_less_higher
        link.diagonal_neighbours = here[down + 1] + here[-down - 1]
        link.crossing_neighbours = here[down - 1] + here[-down + 1]
        link.links_nearby = min(vec_sum(near * vec_load(BESIDE)), self.hyper.most_links_nearby)
        link.extends_link = min(beside[given], <float>1)
        link.distant_links_of_given = others[given] - beside[given]
        link.other_links_of_generated = others[generated]
        link.log_share_of_commoner = logs.share_of_commoner
        link.log_share_of_rarer = logs.share_of_rarer
        link.both_common = min(source.commonness, target.commonness)
        link.frequency_gap = fabsf(source.frequency - target.frequency)
        link.generated_common = words[generated].commonness
        link.word_against_punctuation = fabsf(source.is_word - target.is_word)
        link.both_punctuation = <float>1 - max(source.is_word, target.is_word)
        link.same_spelling = source.digest == target.digest
        link.generated_unlinked = words[generated].unlinked
        link.given_unlinked = words[given].unlinked
        return self.score(
            AGREED if low > self.hyper.agreed_posterior else ONE_SIDED, i, j, &link.bias, sizeof(link) // sizeof(float)
        )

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

    cdef inline int attach(self, Sentence own, Sentence other, int side, int word, int host, int way) except -1 nogil:
        cdef int end = own.first_link[host] if way > 0 else own.last_link[host]
        cdef int i = end if side else word, j = word if side else end
        cdef int32_t* place = &self.cell_grid[self.at(i, j)]
        cdef float mean = self.mean_grid[self.at(i, j)], score, probability
        cdef const RefinerFeatures* features = own.features[word]
        cdef AttachmentFeatures attachment
        cdef Cell cell
        cdef float most = self.hyper.attachment_weight * self.reliance(i, j)
        if most <= (self.cells[place[0] - 1].refined if place[0] else self.least_attachment) and not self.explains:
            return 0
        attachment.bias = 1
        attachment.log_posterior = natural_log(mean + self.hyper.refiner_offsets[1])
        attachment.posteriors_elsewhere = own.mass[word] - mean
        attachment.is_word = features.is_word
        attachment.is_common = features.commonness
        attachment.breaks_on_host_side = features.clause_edges[way > 0]
        attachment.breaks_on_far_side = features.clause_edges[way < 0]
        attachment.words_between = (host - word) * way - 1
        attachment.host_is_word = own.features[host].is_word
        attachment.breaks_beyond_host = own.features[host].clause_edges[way > 0]
        attachment.further_links_of_host = own.links[host] - 1
        attachment.common_beyond_host = (
            own.features[host + way].commonness if own.has(host + way) else self.hyper.edge_commonness
        )
        attachment.translation_is_word = other.features[end].is_word
        attachment.translation_letters = other.features[end].letters
        attachment.translation_frequency = other.features[end].frequency
        attachment.translation_has_unlinked_neighbour = other.has(end - way) and not other.links[end - way]
        attachment.diagonal_neighbour = self.mean_grid[self.at(i - way, j - way)]
        attachment.letters = features.letters
        attachment.usually_unlinked = features.unlinked
        attachment.translation_unlinked = other.features[end].unlinked
        score = self.score(
            TO_NEXT if way > 0 else TO_PREVIOUS, i, j, &attachment.bias, sizeof(attachment) // sizeof(float)
        )
        if score < self.least_score and not place[0]:
            return 0
        probability = most * logistic(score)
        if place[0]:
            self.cells[place[0] - 1].refined = max(self.cells[place[0] - 1].refined, probability)
        elif probability > self.least_attachment:
            cell.positions[0], cell.positions[1], cell.posteriors[0], cell.posteriors[1] = i, j, 0, 0
            cell.count, cell.refined = 0, probability
            self.cells.push_back(cell)
            place[0] = self.cells.size()
        return 0


def refine(sides, piece_bytes, cell_bytes, Py_ssize_t lines, weights, hyperparameters, float floor, bint explains):
    """The lines' cells with any probability above `floor`, the other fields of their `Posteriors`, and the cases.

    The bytes come from the inference kernel. There are cases only if it `explains`.
    Each of `sides` is (the bytes of its tokens, features of the known words, features of the unseen). `weights` are
    those of links and of attachments, each (2, features). The cases are an array of `Case`, and the features of the
    two sorts.
    """
    cdef const Piece* pieces = <const Piece*>structs_of(piece_bytes, 1)
    cdef const Cell* cells = <const Cell*>structs_of(cell_bytes, 1)
    cdef Refiner refiner = Refiner()
    cdef vector[int64_t] offsets
    cdef ResultBuffer sources = ResultBuffer(), targets = ResultBuffer(), copies = ResultBuffer()
    cdef ResultBuffer forwards = ResultBuffer(), reverses = ResultBuffer(), refined = ResultBuffer()
    cdef Py_ssize_t count = len(piece_bytes) // sizeof(Piece), usual = len(cell_bytes) // sizeof(Cell) // 2
    cdef Py_ssize_t piece, k, most, size = 0
    cdef Piece starts = Piece(0, 0, 0, 0)
    cdef Cell* cell
    refiner.source, refiner.target = Sentence(*sides[0]), Sentence(*sides[1])
    refiner.link_weights, refiner.attachment_weights = weights
    refiner.hyper, refiner.floor, refiner.explains = hyperparameters, floor, explains
    refiner.least_attachment = max(refiner.hyper.candidate_floor, floor)
    refiner.least_score = natural_log(refiner.least_attachment)
    with nogil:
        for piece in range(count):
            offsets.resize(pieces[piece].line + 1, size)
            refiner.source.enter(starts.source, pieces[piece].source)
            refiner.target.enter(starts.target, pieces[piece].target)
            refiner.cells.assign(cells + starts.cells, cells + pieces[piece].cells)
            refiner.case.pair, starts = pieces[piece].line, pieces[piece]
            refiner.refine()
            most = 4 * max(size + <Py_ssize_t>refiner.cells.size(), usual)
            sources.room(most)
            targets.room(most)
            forwards.room(most)
            reverses.room(most)
            refined.room(most)
            copies.room(most // 4)
            for k in range(<Py_ssize_t>refiner.cells.size()):
                cell = &refiner.cells[k]
                (<int32_t*>sources.data)[size], (<int32_t*>targets.data)[size] = cell.positions[0], cell.positions[1]
                (<float*>reverses.data)[size], (<float*>forwards.data)[size] = cell.posteriors[0], cell.posteriors[1]
                (<float*>refined.data)[size], (<uint8_t*>copies.data)[size] = cell.refined, cell.count < 0
                size += 1
        offsets.resize(lines + 1, size)
    return (
        (long_array(offsets), sources.array(size, "int32"), targets.array(size, "int32")),
        (*[found.array(size, "float32") for found in (forwards, reverses, refined)], copies.array(size, "bool")),
        refiner.explanation() if explains else None,
    )
