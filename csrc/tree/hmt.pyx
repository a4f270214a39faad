"""The Hidden Markov Tree model (Kondo, Duh and Matsumoto 2013), of which a chain is one shape.

I given words i generate J words j; grid_layout.pxd has the layout.
A word's anchor is the position that it links to, or,
if it comes from NULL, its parent's anchor. Anchor I is the given sentence's ROOT, and word J the generated one's.

The passes are the smoothed upward-downward algorithm (Durand et al. 2004). The paper's upward variable holds the
state's prior p(a_j = i) as a factor, and each of its uses divides by that prior, so here it is left out.
"""

cimport cython
from libc.math cimport log
from libc.stdint cimport int32_t, int64_t, uint16_t
from libcpp.algorithm cimport nth_element
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from grid_layout cimport Shape, cell_count, shape_of

import numpy as np

include "tree_moves.pxi"

ctypedef pair[double, int32_t] Candidate  # minus its weight, so that the best sort first, and its position

# Keeps the product over very many dependents away from zero and from denormal numbers, which are slow.
cdef double TINY = 1e-100


@cython.final
cdef class Trellis:
    """One thread's working space for a chunk.

    `weights` is (contexts, routes, jumps), all positive, and each generated token has one of the `contexts`.
    A word links only to its `widest` best positions, and of those only to the ones within
    the factor `beam` of the best. A long pair then takes time in I * J, not in I * I * J.
    An anchor whose posterior is under `beam` is not followed downward.
    """

    cdef const double[:, ::1] weights
    cdef const int64_t[:, ::1] shapes
    cdef const float[::1] emissions
    cdef const int32_t[::1] given_heads, generated_heads, contexts
    cdef double null, beam
    cdef size_t widest

    cdef Shape shape
    cdef Moves moves
    cdef Forest generated
    # (J + 1, I + 1). Going up: the likelihood of a word's descendants given its anchor, up to a factor.
    # Going down: the posterior of its anchor.
    cdef vector[double] beliefs
    cdef vector[double] row, terms
    cdef vector[Candidate] candidates
    # For each context in use and each anchor, what turns weights into probabilities.
    cdef vector[double] scales
    cdef vector[int32_t] context_rows  # where in `scales` each context is, or -1

    def __init__(self, weights, int window, double null, double beam, size_t widest):
        self.weights = weights.reshape(len(weights), -1)
        self.null, self.beam, self.widest = null, beam, widest
        self.moves, self.generated = Moves(window, weights.shape[2] // 2), Forest()

    def bind(self, shapes, emissions, given_heads, generated_heads, contexts):
        self.shapes, self.emissions, self.contexts = shapes, emissions, contexts
        self.given_heads, self.generated_heads = given_heads, generated_heads

    def posteriors(self, const float[::1] pair_weights, double[:, ::1] taken, double[:, ::1] offered):
        """The grid of posteriors, and each pair's log likelihood.

        Unless they are None, `taken` and `offered` (contexts, moves) gain each move's expected count, and how
        often it could have been made.
        """
        arrays = np.zeros(cell_count(self.shapes), np.float32), np.zeros(self.shapes.shape[0])
        cdef float[::1] posteriors = arrays[0]
        cdef double[::1] log_likelihoods = arrays[1]
        cdef double* counts = <double*>NULL if taken is None else &taken[0, 0]
        cdef Py_ssize_t number
        with nogil:
            for number in range(self.shapes.shape[0]):
                if self.enter(number):
                    log_likelihoods[number] = self.upward(False)
                    self.downward(&posteriors[self.shape.first_cell], counts, pair_weights[number])
                    if counts != NULL:
                        self.add_offers(&offered[0, 0], pair_weights[number])
        return arrays

    def viterbi(self, int32_t[::1] path):
        """Each pair's best log probability. `path` gets the position of each generated token that is linked."""
        result = np.zeros(self.shapes.shape[0])
        cdef double[::1] log_likelihoods = result
        cdef Py_ssize_t number
        with nogil:
            for number in range(self.shapes.shape[0]):
                if self.enter(number):
                    log_likelihoods[number] = self.upward(True)
                    self.trace(&path[self.shape.first_generated])
        return result

    cdef bint enter(self, Py_ssize_t number) except -1 nogil:
        cdef Shape shape = shape_of(self.shapes, number)
        cdef int j
        if shape.given == 0:
            return False
        self.shape = shape
        self.moves.enter(&self.given_heads[shape.first_given], shape.given)
        self.generated.enter(&self.generated_heads[shape.first_generated], shape.generated)
        self.scales.clear()
        self.context_rows.assign(self.weights.shape[0], -1)
        for j in range(shape.generated):
            if self.context_rows[self.context(j)] < 0:
                self.add_context(self.context(j))
        return True

    cdef int add_context(self, int context) except -1 nogil:
        cdef int anchors = self.shape.given + 1, i, anchor
        cdef const double* weights = &self.weights[context, 0]
        cdef const uint16_t* kinds
        self.context_rows[context] = self.scales.size()
        self.scales.resize(self.scales.size() + anchors, 0)
        cdef double* scales = &self.scales[self.context_rows[context]]
        for i in range(self.shape.given):
            kinds = self.moves.into(i)
            for anchor in range(anchors):
                scales[anchor] += weights[kinds[anchor]]
        for anchor in range(anchors):
            scales[anchor] = (1 - self.null) / scales[anchor]
        return 0

    cdef inline int context(self, int j) noexcept nogil:
        return self.contexts[self.shape.first_generated + j]

    cdef inline double* belief(self, int j) noexcept nogil:
        return self.beliefs.data() + j * (self.shape.given + 1)

    cdef double select(self, int j) except -1 nogil:
        """List the positions that word j may link to. Return the probability that NULL generates it."""
        cdef const float* emissions = &self.emissions[self.shape.first_cell + j * (self.shape.given + 1)]
        cdef const double* below = self.belief(j)
        cdef double best = 0
        cdef int i, kept = 0
        for i in range(self.shape.given):
            best = max(best, emissions[i] * below[i])
        self.candidates.resize(self.shape.given)
        for i in range(self.shape.given):
            self.candidates[kept] = Candidate(-emissions[i] * below[i], i)
            kept += emissions[i] * below[i] > self.beam * best
        self.candidates.resize(kept)
        if self.candidates.size() > self.widest:
            nth_element(self.candidates.begin(), self.candidates.begin() + self.widest, self.candidates.end())
            self.candidates.resize(self.widest)
        return max(self.null * emissions[self.shape.given], TINY)

    cdef double upward(self, bint best_only) except? -1 nogil:
        """The log likelihood, or with `best_only` that of the best links."""
        cdef int anchors = self.shape.given + 1, step, j, anchor
        cdef double log_likelihood = 0, largest
        cdef double* above
        self.beliefs.assign((self.shape.generated + 1) * anchors, 1)
        for step in range(self.shape.generated - 1, -1, -1):
            j = self.generated.order[step]
            self.send(j, best_only)
            if self.generated.parents[j] == self.shape.generated:
                log_likelihood += log(self.row[self.shape.given])
                continue
            above, largest = self.belief(self.generated.parents[j]), 0
            for anchor in range(anchors):
                above[anchor] *= self.row[anchor]
                largest = max(largest, above[anchor])
            log_likelihood += log(largest)
            largest = 1 / largest
            for anchor in range(anchors):
                above[anchor] = max(above[anchor] * largest, TINY)
        return log_likelihood

    cdef int send(self, int j, bint best_only) except -1 nogil:
        """Leave in `row` the likelihood of word j and its descendants, for each anchor of its parent."""
        cdef int anchors = self.shape.given + 1, anchor
        cdef double unlinked = self.select(j)
        cdef const double* weights = &self.weights[self.context(j), 0]
        cdef const double* scales = &self.scales[self.context_rows[self.context(j)]]
        cdef const double* below = self.belief(j)
        cdef const uint16_t* kinds
        cdef Candidate link
        self.row.assign(anchors, 0)
        cdef double* row = self.row.data()
        for link in self.candidates:
            kinds = self.moves.into(link.second)
            if best_only:
                for anchor in range(anchors):
                    row[anchor] = max(row[anchor], -link.first * weights[kinds[anchor]])
            else:
                for anchor in range(anchors):
                    row[anchor] -= link.first * weights[kinds[anchor]]
        for anchor in range(anchors):
            if best_only:
                row[anchor] = max(row[anchor] * scales[anchor], unlinked * below[anchor])
            else:
                row[anchor] = row[anchor] * scales[anchor] + unlinked * below[anchor]
        return 0

    cdef inline double weigh(self, int j, int anchor) noexcept nogil:
        """Leave in `terms` the weight of each candidate of word j, given its parent's anchor. Return their sum."""
        cdef const double* weights = &self.weights[self.context(j), 0]
        cdef double scale = -self.scales[self.context_rows[self.context(j)] + anchor], total = 0
        cdef size_t k
        for k in range(self.candidates.size()):
            self.terms[k] = scale * self.candidates[k].first * weights[self.kind(k, anchor)]
            total += self.terms[k]
        return total

    cdef inline int kind(self, size_t candidate, int anchor) noexcept nogil:
        return self.moves.into(self.candidates[candidate].second)[anchor]

    cdef int downward(self, float* posteriors, double* taken, double pair_weight) except -1 nogil:
        cdef int anchors = self.shape.given + 1, j, anchor
        cdef double* root = self.belief(self.shape.generated)
        for anchor in range(anchors):
            root[anchor] = anchor == self.shape.given
        self.terms.resize(self.shape.given)
        for j in self.generated.order:
            self.descend(j, posteriors + <size_t>j * anchors, taken, pair_weight)
        return 0

    cdef int descend(self, int j, float* posteriors, double* taken, double pair_weight) except -1 nogil:
        """Share out the posterior of each anchor of the parent among the choices of word j."""
        cdef int anchors = self.shape.given + 1, anchor
        cdef double unlinked = self.select(j), all_unlinked = 0, share
        cdef const double* above = self.belief(self.generated.parents[j])
        cdef double* own = self.belief(j)
        cdef size_t k
        if taken != NULL:
            taken += self.context(j) * self.weights.shape[1]
        self.row.assign(anchors, 0)
        for anchor in range(anchors):
            if not above[anchor] > self.beam:
                own[anchor] = 0
                continue
            share = above[anchor] / (self.weigh(j, anchor) + unlinked * own[anchor])
            own[anchor] *= share * unlinked
            all_unlinked += own[anchor]
            for k in range(self.candidates.size()):
                self.row[self.candidates[k].second] += share * self.terms[k]
                if taken != NULL:
                    taken[self.kind(k, anchor)] += pair_weight * share * self.terms[k]
        for anchor in range(self.shape.given):
            posteriors[anchor] = self.row[anchor]
            own[anchor] += self.row[anchor]
        posteriors[self.shape.given] = all_unlinked
        return 0

    cdef void add_offers(self, double* offered, double pair_weight) noexcept nogil:
        """The denominator of the paper's M step: each move that the pair allows, once for each generated word."""
        cdef int j, kind
        cdef double* offers
        for j in range(self.shape.generated):
            offers = offered + self.context(j) * self.weights.shape[1]
            for kind in self.moves.present:
                offers[kind] += pair_weight * self.moves.counts[kind]

    cdef int trace(self, int32_t* path) except -1 nogil:
        cdef vector[int32_t] anchors
        cdef int j
        cdef double best
        cdef size_t k
        anchors.assign(self.shape.generated + 1, self.shape.given)
        self.terms.resize(self.shape.given)
        for j in self.generated.order:
            anchors[j] = anchors[self.generated.parents[j]]
            best = self.select(j) * self.belief(j)[anchors[j]]
            self.weigh(j, anchors[j])
            for k in range(self.candidates.size()):
                if self.terms[k] > best:
                    best = self.terms[k]
                    path[j] = anchors[j] = self.candidates[k].second
        return 0
