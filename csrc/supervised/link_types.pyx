"""p(type | cell) of Mansouri Bigvand et al. (2017), by a linear model over the keys of templates.

A type's score is its bias plus the weights of the cell's keys. In logistic regression the probabilities are
the softmax of the scores. In the interpolation of counts (their equation 22) they are the scores themselves.
i is a source position and j a target position.
"""

cimport cython
from libc.math cimport expf
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libcpp.vector cimport vector

from grid_layout cimport Shape, cell_of, shape_of
from simd cimport Vec, padded, prefetch, vec_load, vec_store
from templates cimport KeySlot, Sentence, Sentences, Template, index_keys, key_of, row_of, view_pair, view_text

import numpy as np

# What one thread needs to score a cell.
cdef cppclass Scratch:
    Sentences sides[2]
    Sentence sentences[3]
    vector[uint64_t] keys
    vector[const float*] rows
    vector[float] scores


@cython.final
cdef class TypeScorer:
    cdef const int32_t[:, :, ::1] templates
    # The rows end to end, and some padding: a row's last vector runs on into the next, in lanes that are ignored.
    cdef const float[::1] weights, bias
    cdef int types
    cdef bint is_logistic
    cdef vector[KeySlot] index

    def __cinit__(self, templates, const uint64_t[::1] keys, weights, bias, bint is_logistic):
        self.templates, self.types, self.is_logistic = templates, len(bias), is_logistic
        self.weights, self.bias = np.pad(weights.ravel(), (0, 8)), np.pad(bias, (0, 8))
        index_keys(self.index, keys)

    cdef int prepare(self, Scratch* work, text) except -1:
        work.keys.resize(self.templates.shape[0])
        work.rows.resize(self.templates.shape[0])
        work.scores.resize(padded(self.types))
        work.sentences[2] = Sentence(NULL, 0)
        return view_text(text, work.sides)

    cdef inline int score(self, Scratch* work, int i, int j) noexcept nogil:
        """Fill `work.scores`, and return the best type. The look-ups go in stages, so that cache misses overlap."""
        cdef int k, lane, row, found = 0, best = 0
        cdef Vec total
        cdef float top
        for k in range(self.templates.shape[0]):
            work.keys[k] = key_of(<const Template*>&self.templates[0, 0, 0], k, work.sentences, i, j)
            prefetch(&self.index[work.keys[k] & (self.index.size() - 1)])
        for k in range(self.templates.shape[0]):
            row = row_of(self.index, work.keys[k])
            work.rows[found] = &self.weights[<Py_ssize_t>max(row, 0) * self.types]
            prefetch(work.rows[found])
            found += row >= 0
        for lane in range(0, self.types, 8):
            total = vec_load(&self.bias[lane])
            for k in range(found):
                total = total + vec_load(work.rows[k] + lane)
            vec_store(&work.scores[lane], total)
        top = work.scores[0]
        for k in range(1, self.types):
            best = k if work.scores[k] > top else best
            top = max(top, work.scores[k])
        return best

    cdef inline void normalize(self, float* scores, int best) noexcept nogil:
        cdef float top = scores[best], total = 1e-37
        cdef int k
        for k in range(self.types):
            if self.is_logistic:
                scores[k] = expf(scores[k] - top)
            total += scores[k]
        for k in range(self.types):
            scores[k] /= total

    def classify(
        self,
        text,
        cells,
        float[::1] confidences=None,
        float[:, ::1] distributions=None,
        const uint32_t[:, ::1] described=None,
    ):
        """The best type of each cell. Where given, its probability and that of every type are filled in.

        `described` has the cells' own attributes, if the templates name any.
        """
        cdef const int64_t[::1] offsets = cells.offsets
        cdef const int32_t[::1] source = cells.source, target = cells.target
        result = np.empty(source.shape[0], np.int32)
        cdef int32_t[::1] best = result
        cdef bint wants_best = confidences is not None, wants_all = distributions is not None
        cdef bint is_described = described is not None
        cdef Py_ssize_t pair, cell, k
        cdef Scratch work
        self.prepare(&work, text)
        with nogil:
            for pair in range(offsets.shape[0] - 1):
                view_pair(work.sides, pair, work.sentences)
                for cell in range(offsets[pair], offsets[pair + 1]):
                    if is_described:
                        work.sentences[2] = Sentence(&described[cell, 0], 1)
                    best[cell] = self.score(&work, source[cell], target[cell])
                    if wants_best or wants_all:
                        self.normalize(work.scores.data(), best[cell])
                    if wants_best:
                        confidences[cell] = work.scores[best[cell]]
                    if wants_all:
                        for k in range(self.types):
                            distributions[cell, k] = work.scores[k]
        return result

    def rescale(
        self,
        text,
        const int64_t[:, ::1] forward_shapes,
        float[::1] forward,
        const int64_t[:, ::1] reverse_shapes,
        float[::1] reverse,
    ):
        """Multiply every cell of both grids (grid_layout.pxd) by the score of its best type."""
        cdef Py_ssize_t pair, i, j
        cdef Shape shape, mirrored
        cdef float factor
        cdef Scratch work
        self.prepare(&work, text)
        with nogil:
            for pair in range(forward_shapes.shape[0]):
                shape, mirrored = shape_of(forward_shapes, pair), shape_of(reverse_shapes, pair)
                view_pair(work.sides, pair, work.sentences)
                for i in range(shape.given):
                    for j in range(shape.generated):
                        factor = work.scores[self.score(&work, i, j)]
                        forward[cell_of(shape, i, j)] *= factor
                        reverse[cell_of(mirrored, j, i)] *= factor
