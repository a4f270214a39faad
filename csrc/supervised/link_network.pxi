# A small network that rescores a model's posteriors, and its training on gold links.
#
# i is a source position and j a target position. Every input of a cell, be it a number or the key of a template,
# has a row of weights. The cell's state z is the sum of those rows, and its log odds are
#
#     logit(mean posterior) + output . relu(z[:HIDDEN]) + z[HIDDEN:] . (the first CROSSED inputs)
#
# so that the last term crosses words with the posteriors nearby. The part of z that comes from one word is
# computed once for its whole row or column.

cimport cython
from libc.math cimport expf, fabsf, sqrtf
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.stdlib cimport abs
from libc.string cimport memset
from libcpp.vector cimport vector

from buffers cimport float_array, id_array, long_array
from counting cimport scrambled
from simd cimport LANES, Vec, lowest_bit, prefetch, vec_above, vec_all, vec_load, vec_max, vec_store, vec_sum
from templates cimport (
    ATTRIBUTES, KeySlot, Sentence, Sentences, Template, index_keys, key_of, row_of, view_pair, view_text,
)

include "link_inputs.pxi"

cdef enum:
    HIDDEN = 24
    WIDTH = HIDDEN + CROSSED
    VECTORS = WIDTH >> 3
    PADDED_INPUTS = (CELL_INPUTS + 7) & ~7
    PAIR_GROUP = 2  # of templates. Groups 0 and 1 are the sides'.
    # The rows of weights: the output's, the inputs' of a cell, a source word and a target word, and the keys'.
    FIRST_CELL_ROW = 1
    FIRST_TOKEN_ROW = FIRST_CELL_ROW + CELL_INPUTS
    FIRST_KEY_ROW = FIRST_TOKEN_ROW + 2 * TOKEN_INPUTS

HIDDEN_UNITS, ROW_WIDTH, FIXED_ROWS = HIDDEN, WIDTH, FIRST_KEY_ROW

# Keeps the logit of a posterior finite.
cdef float EPSILON = 0.02

cdef struct State:
    float z[WIDTH]


@cython.final
cdef class Network:
    """`groups` divides the templates into those of the source word, of the target word, and of both.

    Candidates with less than `least_support` are pruned.
    """

    cdef const int32_t[:, :, ::1] templates
    cdef const float[:, ::1] weights
    cdef int groups[4]
    cdef float least_support
    cdef vector[KeySlot] index

    def __cinit__(self, templates, groups, const uint64_t[::1] keys, weights, float least_support=0):
        self.templates, self.groups, self.weights, self.least_support = templates, groups, weights, least_support
        index_keys(self.index, keys)

    def predict(self, text, posteriors, float floor):
        """Pair offsets, source and target positions, and the probability, of the cells where it exceeds `floor`."""
        cdef Pass run = Pass(self, text, posteriors)
        cdef vector[int64_t] offsets
        cdef vector[int32_t] source, target
        cdef vector[float] kept
        cdef Py_ssize_t pair
        cdef int i, k
        cdef float probability
        with nogil:
            offsets.push_back(0)
            for pair in range(run.grid.offsets.shape[0] - 1):
                run.load(pair)
                for i in range(run.grid.sentences[0].length):
                    run.list_candidates(i)
                    for k in range(run.listed):
                        probability = run.probability(i, k)
                        if probability > floor:
                            source.push_back(i)
                            target.push_back(run.positions[k])
                            kept.push_back(probability)
                offsets.push_back(kept.size())
        return long_array(offsets), id_array(source), id_array(target), float_array(kept)


def supports(text, posteriors, cells):
    """The support of each of `cells`."""
    cdef Neighbourhood grid = Neighbourhood(text, posteriors)
    cdef const int64_t[::1] offsets = cells.offsets
    cdef const int32_t[::1] source = cells.source, target = cells.target
    cdef vector[float] result
    cdef Py_ssize_t pair, cell
    with nogil:
        for pair in range(offsets.shape[0] - 1):
            grid.load(pair)
            for cell in range(offsets[pair], offsets[pair + 1]):
                result.push_back(grid.support(source[cell], target[cell]))
    return float_array(result)


@cython.final
cdef class Pass:
    """The network at work on one pair after another. Each thread has its own."""

    cdef Network network
    cdef Neighbourhood grid
    cdef vector[State] tokens[2]
    # The tokens of a side or the candidates of a source word, with the rows of their keys end to end.
    cdef int listed
    cdef vector[int32_t] positions, key_offsets, key_rows
    cdef vector[uint64_t] keys
    # The inputs of the selected one. Most values are zero, and a bit marks each of the others.
    cdef float values[PADDED_INPUTS]
    cdef uint64_t nonzero
    cdef int first_row, first_key, last_key
    cdef State state
    # A key is left out if its hash with `salt` is below `dropped`.
    cdef uint64_t salt, dropped

    def __cinit__(self, Network network, text, posteriors):
        self.network, self.grid = network, Neighbourhood(text, posteriors)

    cdef void look_up(self, int group, int i) noexcept nogil:
        """Find the rows of the listed positions' keys. It goes in stages, so that cache misses overlap."""
        cdef const Template* templates = <const Template*>&self.network.templates[0, 0, 0]
        cdef int first = self.network.groups[group], last = self.network.groups[group + 1]
        cdef uint64_t* key = self.keys.data()
        cdef int k, j, number, row, found = 0
        for k in range(self.listed):
            j = self.positions[k]
            for number in range(first, last):
                key[0] = key_of(templates, number, self.grid.sentences, i if group == PAIR_GROUP else j, j)
                prefetch(&self.network.index[key[0] & (self.network.index.size() - 1)])
                key += 1
        key = self.keys.data()
        for k in range(self.listed):
            for number in range(first, last):
                row = row_of(self.network.index, key[0])
                self.key_rows[found] = FIRST_KEY_ROW + row
                prefetch(self.row(FIRST_KEY_ROW + row))
                prefetch(self.row(FIRST_KEY_ROW + row) + WIDTH // 2)
                found += row >= 0 and (self.dropped == 0 or scrambled(key[0] + self.salt) >= self.dropped)
                key += 1
            self.key_offsets[k + 1] = found

    cdef void list_tokens(self, int side) noexcept nogil:
        cdef int position
        self.listed = self.grid.sentences[side].length
        for position in range(self.listed):
            self.positions[position] = position
        self.look_up(side, 0)

    cdef void list_candidates(self, int i) noexcept nogil:
        cdef int j, listed = 0
        cdef float least = self.network.least_support
        for j in range(self.grid.sentences[1].length):
            self.positions[listed] = j
            listed += self.grid.at(i, j).is_candidate & (least == 0 or self.grid.support(i, j) >= least)
        self.listed = listed
        self.look_up(PAIR_GROUP, i)

    cdef inline const float* row(self, Py_ssize_t number) noexcept nogil:
        return &self.network.weights[0, 0] + WIDTH * number

    cdef inline void select(self, int k, int first_row, int values) noexcept nogil:
        """Make the kth of those listed the selected one, once its values are written."""
        cdef Vec some, zero = vec_all(0)
        cdef uint64_t nonzero = 0
        cdef int first
        for first in range(0, values, 8):
            some = vec_load(self.values + first)
            nonzero |= <uint64_t>vec_above(vec_max(some, zero - some), zero) << first
        self.nonzero, self.first_row = nonzero & ((<uint64_t>1 << values) - 1), first_row
        self.first_key, self.last_key = self.key_offsets[k], self.key_offsets[k + 1]

    cdef inline void select_token(self, int side, int position) noexcept nogil:
        self.grid.describe_token(side, position, self.values)
        self.select(position, FIRST_TOKEN_ROW + side * TOKEN_INPUTS, TOKEN_INPUTS)

    cdef inline void sum_rows(self, State* out) noexcept nogil:
        cdef Vec sums[VECTORS]
        cdef Vec value
        cdef const float* row
        cdef uint64_t left = self.nonzero
        cdef int k, part
        for part in range(VECTORS):
            sums[part] = vec_all(0)
        while left:
            k, left = lowest_bit(left), left & (left - 1)
            row, value = self.row(self.first_row + k), vec_all(self.values[k])
            for part in range(VECTORS):
                sums[part] = sums[part] + value * vec_load(row + LANES * part)
        for k in range(self.first_key, self.last_key):
            row = self.row(self.key_rows[k])
            for part in range(VECTORS):
                sums[part] = sums[part] + vec_load(row + LANES * part)
        for part in range(VECTORS):
            vec_store(out.z + LANES * part, sums[part])

    cdef int load(self, Py_ssize_t pair) except -1 nogil:
        cdef int side, position
        self.grid.load(pair)
        cdef size_t longest = max(self.grid.sentences[0].length, self.grid.sentences[1].length)
        if longest >= self.key_offsets.size():
            self.positions.resize(longest)
            self.key_offsets.resize(longest + 1)
            self.keys.resize(longest * self.network.groups[3])
            self.key_rows.resize(longest * self.network.groups[3])
        for side in range(2):
            self.tokens[side].resize(self.grid.sentences[side].length)
            self.list_tokens(side)
            for position in range(self.listed):
                self.select_token(side, position)
                self.sum_rows(&self.tokens[side][position])
        return 0

    cdef float probability(self, int i, int candidate) noexcept nogil:
        """Of one of the listed candidates of i."""
        cdef Vec z, total = vec_all(0)
        cdef int k, j = self.positions[candidate]
        self.grid.describe_cell(i, j, self.values)
        self.select(candidate, FIRST_CELL_ROW, CELL_INPUTS)
        self.sum_rows(&self.state)
        for k in range(0, WIDTH, 8):
            z = vec_load(self.state.z + k) + vec_load(self.tokens[0][i].z + k) + vec_load(self.tokens[1][j].z + k)
            vec_store(self.state.z + k, z)
            if k < HIDDEN:
                total = total + vec_max(z, vec_all(0)) * vec_load(&self.network.weights[0, k])
            else:
                total = total + z * vec_load(self.values + k - HIDDEN)
        cdef float mean = min(self.grid.at(i, j).mean, 1)
        return (mean + EPSILON) / (mean + EPSILON + (1 - mean + EPSILON) * expf(-vec_sum(total)))


@cython.final
cdef class Learner:
    """AdaGrad on the log loss, with a step for each pair. It changes `weights`, which are the network's."""

    cdef Pass run
    cdef float[:, ::1] weights
    cdef const int64_t[::1] offsets
    cdef const int32_t[::1] source, target
    cdef const uint8_t[::1] sure
    cdef vector[State] gradients, squares
    cdef vector[State] tokens[2]  # the gradient of each word's part of z
    cdef vector[int32_t] touched
    cdef vector[uint8_t] is_touched

    def __cinit__(self, Network network, weights, text, posteriors, gold):
        self.run, self.weights = Pass(network, text, posteriors), weights
        self.offsets, self.source, self.target, self.sure = gold.offsets, gold.source, gold.target, gold.sure.view("u1")
        self.gradients.resize(len(weights))
        self.squares.resize(len(weights))
        self.is_touched.resize(len(weights))

    def learn(self, const int64_t[::1] pairs, float rate, float damping, float decay, float key_decay, double dropout):
        """A step for each of `pairs`. The decays pull the rows that a step uses toward zero."""
        cdef Py_ssize_t step
        self.run.dropped = <uint64_t>(dropout * 2.0 ** 64)
        with nogil:
            for step in range(pairs.shape[0]):
                self.run.salt += 1
                self.differentiate(pairs[step])
                self.descend(rate, damping, decay, key_decay)

    cdef int differentiate(self, Py_ssize_t pair) except -1 nogil:
        cdef Py_ssize_t link
        cdef int i, k, side
        cdef Cell* cell
        self.run.load(pair)
        for link in range(self.offsets[pair], self.offsets[pair + 1]):
            cell = self.run.grid.at(self.source[link], self.target[link])
            cell.label = SURE if self.sure[link] or cell.label == SURE else POSSIBLE
        for side in range(2):
            self.tokens[side].clear()
            self.tokens[side].resize(self.run.tokens[side].size())
        self.touch(0)
        for i in range(<int>self.tokens[0].size()):
            self.run.list_candidates(i)
            for k in range(self.run.listed):
                cell = self.run.grid.at(i, self.run.positions[k])
                if cell.label != POSSIBLE:
                    self.backpropagate_cell(i, self.run.positions[k], self.run.probability(i, k) - (cell.label == SURE))
        for side in range(2):
            self.run.list_tokens(side)
            for k in range(self.run.listed):
                self.run.select_token(side, k)
                self.backpropagate_inputs(&self.tokens[side][k])
        return 0

    cdef int backpropagate_cell(self, int i, int j, float error) except -1 nogil:
        cdef State gradient
        cdef int k
        for k in range(HIDDEN):
            self.gradients[0].z[k] += error * max(self.run.state.z[k], 0)
            gradient.z[k] = error * self.weights[0, k] * (self.run.state.z[k] > 0)
        for k in range(CROSSED):
            gradient.z[HIDDEN + k] = error * self.run.values[k]
        add_scaled(&self.tokens[0][i], &gradient, 1)
        add_scaled(&self.tokens[1][j], &gradient, 1)
        return self.backpropagate_inputs(&gradient)

    cdef int backpropagate_inputs(self, const State* gradient) except -1 nogil:
        cdef uint64_t left = self.run.nonzero
        cdef int k
        while left:
            k, left = lowest_bit(left), left & (left - 1)
            self.touch(self.run.first_row + k)
            add_scaled(&self.gradients[self.run.first_row + k], gradient, self.run.values[k])
        for k in range(self.run.first_key, self.run.last_key):
            self.touch(self.run.key_rows[k])
            add_scaled(&self.gradients[self.run.key_rows[k]], gradient, 1)
        return 0

    cdef inline int touch(self, int32_t row) except -1 nogil:
        if not self.is_touched[row]:
            self.is_touched[row] = True
            self.touched.push_back(row)
        return 0

    cdef void descend(self, float rate, float damping, float decay, float key_decay) noexcept nogil:
        cdef int32_t row
        cdef int k
        cdef float gradient, pull
        cdef float* weights
        cdef float* squares
        cdef float* gradients
        for row in self.touched:
            weights, squares, gradients = &self.weights[row, 0], self.squares[row].z, self.gradients[row].z
            pull = decay if row < FIRST_KEY_ROW else key_decay
            for k in range(WIDTH):
                gradient = gradients[k] + pull * weights[k]
                squares[k] += gradient * gradient
                weights[k] -= rate * gradient / sqrtf(squares[k] + damping)
                gradients[k] = 0
            self.is_touched[row] = False
        self.touched.clear()


cdef inline void add_scaled(State* total, const State* part, float scale) noexcept nogil:
    cdef int k
    for k in range(0, WIDTH, 8):
        vec_store(total.z + k, vec_load(total.z + k) + vec_all(scale) * vec_load(part.z + k))
