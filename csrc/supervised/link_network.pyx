"""A small network that corrects a model's posteriors, and its training on gold links.

i is a source position and j a target position. Every input of a cell, be it a number or the key of a template,
has a row of weights. The cell's state z is the sum of those rows, and its log odds are

    logit(mean posterior) + output . relu(z[:HIDDEN]) + z[HIDDEN:] . (the first CROSSED inputs)

so that the last term crosses words with the posteriors nearby. The part of z that comes from one word is
computed once for its whole row or column.
"""

cimport cython
from libc.math cimport expf, fabsf, sqrtf
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.stdlib cimport abs
from libc.string cimport memset
from libcpp.vector cimport vector

from buffers cimport float_array, id_array, long_array
from counting cimport scrambled
from simd cimport LANES, Vec, vec_all, vec_load, vec_max, vec_store, vec_sum
from templates cimport (
    ATTRIBUTES, KeySlot, Sentence, Sentences, Template, index_keys, key_of, row_of, view_pair, view_text,
)

include "link_inputs.pxi"

cdef enum:
    HIDDEN = 24
    WIDTH = HIDDEN + CROSSED
    VECTORS = WIDTH >> 3
    # The rows of weights: the output's, the inputs' of a cell, a source word and a target word, and the keys'.
    FIRST_CELL_ROW = 1
    FIRST_TOKEN_ROW = FIRST_CELL_ROW + CELL_INPUTS
    FIRST_KEY_ROW = FIRST_TOKEN_ROW + 2 * TOKEN_INPUTS

HIDDEN_UNITS, ROW_WIDTH, FIXED_ROWS = HIDDEN, WIDTH, FIRST_KEY_ROW

# Keeps the logit of a posterior finite.
cdef float EPSILON = 0.02

cdef struct Input:
    int32_t row
    float value

cdef struct State:
    float z[WIDTH]


@cython.final
cdef class Network:
    """`groups` divides the templates into those of the source word, of the target word, and of both."""

    cdef const int32_t[:, :, ::1] templates
    cdef const float[:, ::1] weights
    cdef int groups[4]
    cdef vector[KeySlot] index

    def __cinit__(self, templates, groups, const uint64_t[::1] keys, weights):
        self.templates, self.groups, self.weights = templates, groups, weights
        index_keys(self.index, keys)

    def predict(self, text, posteriors, float floor):
        """Pair offsets, source and target positions, and the probability, of the cells where it exceeds `floor`."""
        cdef Pass run = Pass(self, text, posteriors)
        cdef vector[int64_t] offsets
        cdef vector[int32_t] source, target
        cdef vector[float] kept
        cdef Py_ssize_t pair
        cdef int i, j
        cdef float probability
        with nogil:
            offsets.push_back(0)
            for pair in range(run.grid.offsets.shape[0] - 1):
                run.load(pair)
                for i in range(run.grid.sentences[0].length):
                    for j in range(run.grid.sentences[1].length):
                        if run.grid.at(i, j).is_candidate:
                            probability = run.probability(i, j)
                            if probability > floor:
                                source.push_back(i)
                                target.push_back(j)
                                kept.push_back(probability)
                offsets.push_back(kept.size())
        return long_array(offsets), id_array(source), id_array(target), float_array(kept)


@cython.final
cdef class Pass:
    """The network at work on one pair after another. Each thread has its own."""

    cdef Network network
    cdef Neighbourhood grid
    cdef vector[State] tokens[2]
    # Of the last token or cell.
    cdef vector[Input] inputs
    cdef int count
    cdef float values[CELL_INPUTS]
    cdef State state
    # A key is left out if its hash with `salt` is below `dropped`.
    cdef uint64_t salt, dropped

    def __cinit__(self, Network network, text, posteriors):
        self.network, self.grid = network, Neighbourhood(text, posteriors)
        self.inputs.resize(CELL_INPUTS + TOKEN_INPUTS + network.groups[3])

    cdef inline void collect(self, int first_row, int values, int group, int i, int j) noexcept nogil:
        """List the values that are not zero, which are few, and the known keys."""
        cdef Input* inputs = self.inputs.data()
        cdef int k, row, count = 0
        cdef uint64_t key
        for k in range(values):
            inputs[count] = Input(first_row + k, self.values[k])
            count += self.values[k] != 0
        for k in range(self.network.groups[group], self.network.groups[group + 1]):
            key = key_of(<const Template*>&self.network.templates[0, 0, 0], k, self.grid.sentences, i, j)
            row = row_of(self.network.index, key)
            inputs[count] = Input(FIRST_KEY_ROW + row, 1)
            count += row >= 0 and (self.dropped == 0 or scrambled(key + self.salt) >= self.dropped)
        self.count = count

    cdef inline void collect_token(self, int side, int position) noexcept nogil:
        self.grid.describe_token(side, position, self.values)
        self.collect(FIRST_TOKEN_ROW + side * TOKEN_INPUTS, TOKEN_INPUTS, side, position, position)

    cdef inline void sum_rows(self, State* out) noexcept nogil:
        cdef Vec sums[VECTORS]
        cdef Vec value
        cdef const float* row
        cdef int k, part
        for part in range(VECTORS):
            sums[part] = vec_all(0)
        for k in range(self.count):
            row, value = &self.network.weights[0, 0] + WIDTH * self.inputs[k].row, vec_all(self.inputs[k].value)
            for part in range(VECTORS):
                sums[part] = sums[part] + value * vec_load(row + LANES * part)
        for part in range(VECTORS):
            vec_store(out.z + LANES * part, sums[part])

    cdef int load(self, Py_ssize_t pair) except -1 nogil:
        cdef int side, position
        self.grid.load(pair)
        for side in range(2):
            self.tokens[side].resize(self.grid.sentences[side].length)
            for position in range(self.grid.sentences[side].length):
                self.collect_token(side, position)
                self.sum_rows(&self.tokens[side][position])
        return 0

    cdef float probability(self, int i, int j) noexcept nogil:
        cdef Vec z, total = vec_all(0)
        cdef int k
        self.grid.describe_cell(i, j, self.values)
        self.collect(FIRST_CELL_ROW, CELL_INPUTS, 2, i, j)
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
        cdef int i, j, side
        cdef Cell* cell
        self.run.load(pair)
        for link in range(self.offsets[pair], self.offsets[pair + 1]):
            cell = self.run.grid.at(self.source[link], self.target[link])
            cell.verdict = RIGHT if self.sure[link] or cell.verdict == RIGHT else EITHER
        for side in range(2):
            self.tokens[side].clear()
            self.tokens[side].resize(self.run.tokens[side].size())
        self.touch(0)
        for i in range(<int>self.tokens[0].size()):
            for j in range(<int>self.tokens[1].size()):
                cell = self.run.grid.at(i, j)
                if cell.is_candidate and cell.verdict != EITHER:
                    self.backpropagate_cell(i, j, self.run.probability(i, j) - (cell.verdict == RIGHT))
        for side in range(2):
            for i in range(<int>self.tokens[side].size()):
                self.run.collect_token(side, i)
                self.backpropagate_inputs(&self.tokens[side][i])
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
        cdef int k
        for k in range(self.run.count):
            self.touch(self.run.inputs[k].row)
            add_scaled(&self.gradients[self.run.inputs[k].row], gradient, self.run.inputs[k].value)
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
