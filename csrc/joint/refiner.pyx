"""The joint model's last word on its links: four logistic functions over what the two directions found.

i is a source position and j a target position. Each candidate cell is first scored in its surroundings. A word that
is left without a link may then share that of the next linked word, or of the previous one.
"""

cimport cython
from libc.math cimport expf, fabsf, logf
from libc.stdint cimport int32_t, int64_t, uint32_t
from libcpp.algorithm cimport sort
from libcpp.vector cimport vector

from buffers cimport copied, float_array, id_array, long_array
from counting cimport pair_key
from simd cimport prefetch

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
    float refiner_weight, refiner_evidence, attachment_weight
    float candidate_floor  # weaker cells are ignored, so that the result does not depend on how many were asked for
    float agreed_posterior, linked_probability
    float refiner_offsets[3]  # added before taking the log of a posterior, of a mean posterior, and of a count
    float most_links_nearby, edge_commonness

cdef packed struct RefinerFeatures:
    float count
    float frequency  # the log of its share of the tokens, above a floor
    float commonness  # the same above a higher floor, which only function words pass
    float is_word  # not punctuation
    float letters
    float clause_edges[2]  # the log of how much more often than others it opens a clause, and closes one
    uint32_t digest
    float unlinked  # the share of its occurrences that NULL generated in training

ctypedef const RefinerFeatures* RefinerFeaturesPointer

ctypedef struct Cell:
    int32_t positions[2]  # i, j
    float posteriors[2]  # in the direction that generates the source word, and the target word
    float count  # negative for a link that is certain
    float refined

ctypedef struct Case:
    # A decision, as scripts/experiments/fit_refiner.py reads it.
    int32_t kind, pair, source, target


cdef inline bint comes_first(const Cell& a, const Cell& b) noexcept nogil:
    return pair_key(a.positions[0], a.positions[1]) < pair_key(b.positions[0], b.positions[1])


@cython.final
cdef class Sentence:
    cdef const int64_t[::1] offsets
    cdef const int32_t[::1] words
    cdef const RefinerFeatures[::1] known, unseen
    cdef int length
    cdef vector[RefinerFeaturesPointer] features
    cdef vector[float] mass  # the sum of each word's mean posteriors
    cdef vector[int32_t] links, first_link, last_link  # how many each word has, and the outermost of their other ends

    def __init__(self, offsets, words, known, unseen):
        self.offsets, self.words, self.known, self.unseen = offsets, words, known, unseen

    cdef int enter(self, Py_ssize_t pair) except -1 nogil:
        cdef int position
        cdef int32_t word
        self.length = self.offsets[pair + 1] - self.offsets[pair]
        self.features.resize(self.length)
        for position in range(self.length):
            word = self.words[self.offsets[pair] + position]
            if word < self.known.shape[0]:
                self.features[position] = &self.known[word]
                prefetch(self.features[position])
            else:
                self.features[position] = &self.unseen[word - self.known.shape[0]]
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
    cdef vector[float] mean_grid  # with a margin, and all zero between pairs
    cdef vector[int32_t] cell_grid  # 1 + the place in `cells`, or 0
    cdef Py_ssize_t width
    cdef bint explains
    cdef vector[Case] cases
    cdef vector[float] case_features[2]  # of the links, and of the attachments
    cdef Case case

    cdef inline Py_ssize_t at(self, int i, int j) noexcept nogil:
        return (i + MARGIN) * self.width + j + MARGIN

    cdef inline float decide(self, int kind, int i, int j, const float* features, int count) except -1 nogil:
        cdef bint attaches = kind >= TO_NEXT
        cdef const float* weights = (
            &self.attachment_weights[kind - TO_NEXT, 0] if attaches else &self.link_weights[kind, 0]
        )
        cdef float total = 0
        cdef int k
        for k in range(count):
            total += weights[k] * features[k]
        if self.explains:
            self.case.kind, self.case.source, self.case.target = kind, i, j
            self.cases.push_back(self.case)
            for k in range(count):
                self.case_features[attaches].push_back(features[k])
        return 1 / (1 + expf(-total))

    cdef int refine(self) except -1 nogil:
        cdef size_t k, candidates = self.cells.size(), size
        cdef Cell* cell
        cdef float mean, reliance
        self.width = self.target.length + 2 * MARGIN
        size = (self.source.length + 2 * MARGIN) * self.width
        if self.mean_grid.size() < size:
            self.mean_grid.resize(size)
            self.cell_grid.resize(size)
        for k in range(candidates):
            cell = &self.cells[k]
            self.cell_grid[self.at(cell.positions[0], cell.positions[1])] = k + 1
            cell.refined = mean = (cell.posteriors[0] + cell.posteriors[1]) / 2
            if mean > self.hyper.candidate_floor:
                self.mean_grid[self.at(cell.positions[0], cell.positions[1])] = mean
                self.source.add_mass(cell.positions[0], mean)
                self.target.add_mass(cell.positions[1], mean)
        for k in range(candidates):
            cell = &self.cells[k]
            if cell.refined > self.hyper.candidate_floor:
                if cell.count >= 0:
                    reliance = self.reliance(cell.positions[0], cell.positions[1])
                    mean = cell.refined
                    cell.refined += self.hyper.refiner_weight * reliance * (self.predict(cell) - mean)
                    # A mean posterior is a link from one half on, which must meet the refiner's lower threshold.
                    cell.refined -= (1 - reliance) * (2 - 4 * self.hyper.linked_probability) * mean * (1 - mean)
                if cell.refined > self.hyper.linked_probability:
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

    cdef inline float reliance(self, int i, int j) noexcept nogil:
        """The refiner was fitted to small corpora, so it yields to the posteriors where both words are frequent."""
        cdef float evidence = min(self.source.features[i].count, self.target.features[j].count)
        evidence /= self.hyper.refiner_evidence
        return 1 / (1 + evidence * evidence)

    cdef float predict(self, const Cell* cell) except -1 nogil:
        cdef int i = cell.positions[0], j = cell.positions[1], row, column
        cdef const RefinerFeatures* source = self.source.features[i]
        cdef const RefinerFeatures* target = self.target.features[j]
        cdef Py_ssize_t down = self.width
        cdef const float* here = self.mean_grid.data() + self.at(i, j)
        cdef float low = min(cell.posteriors[0], cell.posteriors[1]), high = max(cell.posteriors[0], cell.posteriors[1])
        cdef float in_row = (here - 1)[0] + here[1], in_column = here[-down] + here[down], near = 0
        cdef float far_in_row = self.source.mass[i] - here[0] - in_row
        cdef float far_in_column = self.target.mass[j] - here[0] - in_column
        # In new text, a pair counts as it would have in training.
        cdef float count = max(cell.count, low * high) + self.hyper.refiner_offsets[2]
        cdef bint is_forward = cell.posteriors[1] > cell.posteriors[0]
        cdef LinkFeatures link
        for row in range(1, MARGIN + 1):
            for column in range(1, MARGIN + 1):
                near += (here[row * down + column] + here[row * down - column]
                         + (here[-row * down + column] + here[-row * down - column]))
        link.bias = 1
        link.lower_posterior = low
        link.log_lower_posterior = logf(low + self.hyper.refiner_offsets[0])
        link.log_one_less_higher = logf((<float>1 + self.hyper.refiner_offsets[0]) - high)
        link.diagonal_neighbours = here[down + 1] + here[-down - 1]
        link.crossing_neighbours = here[down - 1] + here[-down + 1]
        link.links_nearby = min(near, self.hyper.most_links_nearby)
        link.extends_link = min(in_row if is_forward else in_column, 1)
        link.distant_links_of_given = far_in_row if is_forward else far_in_column
        link.other_links_of_generated = far_in_column + in_column if is_forward else far_in_row + in_row
        link.log_share_of_commoner = logf(count / (max(source.count, target.count) + 1))
        link.log_share_of_rarer = logf(count / (min(source.count, target.count) + 1))
        link.both_common = min(source.commonness, target.commonness)
        link.frequency_gap = fabsf(source.frequency - target.frequency)
        link.generated_common = target.commonness if is_forward else source.commonness
        link.word_against_punctuation = source.is_word != target.is_word
        link.both_punctuation = source.is_word + target.is_word == 0
        link.same_spelling = source.digest == target.digest
        link.generated_unlinked = target.unlinked if is_forward else source.unlinked
        link.given_unlinked = source.unlinked if is_forward else target.unlinked
        return self.decide(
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

    cdef int attach(self, Sentence own, Sentence other, int side, int word, int host, int way) except -1 nogil:
        cdef int end = own.first_link[host] if way > 0 else own.last_link[host]
        cdef int i = end if side else word, j = word if side else end
        cdef int32_t* place = &self.cell_grid[self.at(i, j)]
        cdef float mean = self.mean_grid[self.at(i, j)], probability
        cdef const RefinerFeatures* features = own.features[word]
        cdef AttachmentFeatures attachment
        cdef Cell cell
        attachment.bias = 1
        attachment.log_posterior = logf(mean + self.hyper.refiner_offsets[1])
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
        probability = self.hyper.attachment_weight * self.reliance(i, j) * self.decide(
            TO_NEXT if way > 0 else TO_PREVIOUS, i, j, &attachment.bias, sizeof(attachment) // sizeof(float)
        )
        if place[0]:
            self.cells[place[0] - 1].refined = max(self.cells[place[0] - 1].refined, probability)
        elif probability > self.hyper.candidate_floor:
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
    weights,
    hyperparameters,
    float floor,
    bint explains=False,
):
    """The cells with any probability above `floor`, their three probabilities, and the cases if it `explains`.

    Each of `sides` is (offsets, words, features of the known words, features of the unseen). `weights` are those of
    links and of attachments, each (2, features). The cases are an array of `Case`, and the features of the two sorts.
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
    refiner.link_weights, refiner.attachment_weights = weights
    refiner.hyper, refiner.explains = hyperparameters, explains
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
        (
            copied(refiner.cases.data(), 4 * refiner.cases.size(), "int32").reshape(-1, 4),
            float_array(refiner.case_features[0]).reshape(-1, len(LINK_FEATURES)),
            float_array(refiner.case_features[1]).reshape(-1, len(ATTACHMENT_FEATURES)),
        ),
    )
