"""The HMM of Vogel et al. (1996), with the NULL states and word classes of Och and Ney (2003).

i is a given word's position and j a generated word's, both from 0. A place p is where the last linked word
was: p = i + 1, or 0 before any. A word that NULL generates leaves the place as it is, so the word state i and
the NULL state of its place have the same future, and the trellis keeps only their sum. grid_layout.pxd has the layout.
"""

cimport cython
from libc.math cimport log
from libc.stdint cimport int32_t, int64_t
from libcpp.vector cimport vector

from grid_layout cimport Shape, cell_count, shape_of
from simd cimport Vec, padded, vec_all, vec_load, vec_max, vec_store, vec_sum

import numpy as np

# A place is dropped if it is certain that less than this share of the probability passes through it.
cdef float TOLERANCE = 1e-3
cdef float NEGLIGIBLE = 1e-12
# Even without smoothing every jump stays possible.
cdef float LEAST_SMOOTHING = 1e-6


@cython.final
cdef class Trellis:
    """One pair at a time. Moving from p to i has the probability base[p] + band[p, i].

    `band` is zero beyond the table's reach, so a long pair costs time in proportion to its cells.
    """

    cdef const float[:, ::1] jumps
    cdef float null, smoothing
    cdef int reach, I, J, width
    cdef const float* emissions
    cdef const int32_t* classes
    cdef vector[float] base, band, usage
    cdef vector[float] words, places, scales  # by j: the word states, the places before j, and what rescaled them
    cdef vector[float] future, ahead

    def __cinit__(self, const float[:, ::1] jumps, float null, float smoothing):
        self.jumps, self.null, self.smoothing = jumps, null, max(smoothing, LEAST_SMOOTHING)
        self.reach = jumps.shape[1] // 2

    cdef inline int first(self, int p) noexcept nogil:
        return max(0, p - 1 - self.reach)

    cdef inline int end(self, int p) noexcept nogil:
        return min(self.I, p + self.reach)

    cdef inline int class_at(self, int p) noexcept nogil:
        return self.classes[p - 1] if p else self.jumps.shape[0] - 1

    cdef inline float null_step(self, int j) noexcept nogil:
        return self.null * self.emissions[j * (self.I + 1) + self.I]

    cdef int load(self, Shape shape, const float* emissions, const int32_t* classes) except -1 nogil:
        cdef int p, i
        cdef const float* row
        cdef float total, smoothing
        self.I, self.J, self.width = shape.given, shape.generated, padded(shape.given)
        self.emissions, self.classes = emissions, classes
        self.base.resize(self.I + 1)
        self.band.assign((self.I + 1) * self.width, 0)
        self.words.resize(self.J * self.width)
        self.places.resize((self.J + 1) * (self.I + 1))
        self.scales.resize(self.J)
        for p in range(self.I + 1):
            row, total = &self.jumps[self.class_at(p), 0] + self.reach + 1 - p, 0
            for i in range(self.first(p), self.end(p)):
                total += row[i]
            smoothing = self.smoothing if total > NEGLIGIBLE else 1
            self.base[p] = (1 - self.null) * smoothing / self.I
            total = (1 - self.null) * (1 - smoothing) / max(total, NEGLIGIBLE)
            for i in range(self.first(p), self.end(p)):
                self.band[p * self.width + i] = row[i] * total
        return 0

    cdef void spread(self, const float* before, float* words) noexcept nogil:
        cdef int p, i
        cdef float anywhere = 0
        cdef const float* band
        cdef Vec alpha
        for p in range(self.I + 1):
            anywhere += before[p] * self.base[p]
        for i in range(0, self.width, 8):
            vec_store(words + i, vec_all(anywhere))
        for p in range(self.I + 1):
            if before[p] > 0:
                alpha, band = vec_all(before[p]), &self.band[p * self.width]
                for i in range(self.first(p) & -8, self.end(p), 8):
                    vec_store(words + i, vec_load(words + i) + alpha * vec_load(band + i))

    cdef void spread_best(self, const float* before, float* words) noexcept nogil:
        cdef int p, i
        cdef float anywhere = 0
        cdef const float* band
        cdef Vec alpha, base
        for p in range(self.I + 1):
            anywhere = max(anywhere, before[p] * self.base[p])
        for i in range(0, self.width, 8):
            vec_store(words + i, vec_all(anywhere))
        for p in range(self.I + 1):
            # No move is likelier than 1, so most places cannot beat what every position already has.
            if before[p] > anywhere:
                alpha, base, band = vec_all(before[p]), vec_all(self.base[p]), &self.band[p * self.width]
                for i in range(self.first(p) & -8, self.end(p), 8):
                    vec_store(words + i, vec_max(vec_load(words + i), alpha * (base + vec_load(band + i))))

    cdef double forward(self, bint best_only) noexcept nogil:
        """ln of the sum over all paths, or of the best one. Each column is rescaled to a sum or a peak of 1."""
        cdef int p, i, j
        cdef float* before
        cdef float* after
        cdef float* words
        cdef float scale, inverse
        cdef double total = 0
        # Smoothing lets every place go anywhere, so none has a future more than I / smoothing times another's.
        cdef float least = TOLERANCE * self.smoothing / self.I
        for p in range(self.I + 1):
            self.places[p] = p == 0
        for j in range(self.J):
            before, words = &self.places[j * (self.I + 1)], &self.words[j * self.width]
            after = before + self.I + 1
            if best_only:
                self.spread_best(before, words)
            else:
                self.spread(before, words)
            for p in range(self.I + 1):
                after[p] = before[p] * self.null_step(j)
            scale = max(after[0], 1e-37)
            for i in range(self.I):
                words[i] *= self.emissions[j * (self.I + 1) + i]
                after[i + 1] = max(after[i + 1], words[i]) if best_only else after[i + 1] + words[i]
                scale = max(scale, after[i + 1]) if best_only else scale + after[i + 1]
            inverse = 1 / scale
            for p in range(self.I + 1):
                after[p] *= inverse * (after[p] > least * scale)
            self.scales[j] = scale
            total += log(scale)
        return total

    cdef void trace(self, int32_t* path) noexcept nogil:
        """After `forward(True)`."""
        cdef int p = 0, other, i, j
        cdef const float* before = &self.places[self.J * (self.I + 1)]
        cdef float score, best
        for other in range(self.I + 1):
            if before[other] > before[p]:
                p = other
        for j in range(self.J - 1, -1, -1):
            before, i = &self.places[j * (self.I + 1)], p - 1
            if p == 0 or before[p] * self.null_step(j) > self.words[j * self.width + i]:
                path[j] = -1
                continue
            path[j], best = i, -1
            for other in range(self.I + 1):
                score = before[other] * (self.base[other] + self.band[other * self.width + i])
                if score > best:
                    p, best = other, score

    cdef int backward(self, float* posteriors, bint counts_jumps) except -1 nogil:
        """After `forward(False)`. usage[p, i] times the probability of that move is how often it is made."""
        cdef int p, i, j
        cdef const float* before
        cdef float* row
        cdef float anywhere, unlinked, stay, inverse, future
        self.future.assign(self.I + 1, 1)
        self.ahead.assign(self.width, 0)
        if counts_jumps:
            self.usage.assign((self.I + 1) * self.width, 0)
        for j in range(self.J - 1, -1, -1):
            before, row = &self.places[j * (self.I + 1)], posteriors + j * (self.I + 1)
            inverse = 1 / self.scales[j]
            anywhere, unlinked, stay = 0, 0, self.null_step(j) * inverse
            for i in range(self.I):
                future = self.future[i + 1] * inverse
                row[i] = self.words[j * self.width + i] * future
                self.ahead[i] = self.emissions[j * (self.I + 1) + i] * future
                anywhere += self.ahead[i]
            for p in range(self.I + 1):
                if before[p] == 0:
                    self.future[p] = 0
                    continue
                unlinked += before[p] * stay * self.future[p]
                self.future[p] = stay * self.future[p] + anywhere * self.base[p] + self.gather(p)
                if counts_jumps:
                    self.use(p, before[p])
            row[self.I] = unlinked
        return 0

    cdef inline float gather(self, int p) noexcept nogil:
        cdef Vec total = vec_all(0)
        cdef int i
        for i in range(self.first(p) & -8, self.end(p), 8):
            total = total + vec_load(&self.band[p * self.width + i]) * vec_load(&self.ahead[i])
        return vec_sum(total)

    cdef inline void use(self, int p, float alpha) noexcept nogil:
        cdef float* usage = &self.usage[p * self.width]
        cdef const float* ahead = self.ahead.data()
        cdef int i
        for i in range(self.first(p) & -8, self.end(p), 8):
            vec_store(usage + i, vec_load(usage + i) + vec_all(alpha) * vec_load(ahead + i))

    cdef void count_jumps(self, double* counts, double weight) noexcept nogil:
        cdef int p, i
        cdef double* row
        for p in range(self.I + 1):
            row = counts + self.class_at(p) * self.jumps.shape[1] + self.reach + 1 - p
            for i in range(self.first(p), self.end(p)):
                row[i] += weight * self.usage[p * self.width + i] * (self.base[p] + self.band[p * self.width + i])

    def posteriors(
        self,
        const int64_t[:, ::1] shapes,
        const float[::1] emissions,
        const int32_t[::1] classes,
        const float[::1] weights,
        double[:, ::1] jump_counts,
    ):
        """The grid of posteriors, and ln p of each pair. Unless None, `jump_counts` is added to."""
        arrays = np.empty(cell_count(shapes), np.float32), np.zeros(shapes.shape[0])
        cdef float[::1] grid = arrays[0]
        cdef double[::1] logs = arrays[1]
        cdef bint counts_jumps = jump_counts is not None
        cdef Py_ssize_t pair
        cdef Shape shape
        with nogil:
            for pair in range(shapes.shape[0]):
                shape = shape_of(shapes, pair)
                if shape.given:
                    self.load(shape, &emissions[shape.first_cell], &classes[shape.first_given])
                    logs[pair] = self.forward(False)
                    self.backward(&grid[shape.first_cell], counts_jumps)
                    if counts_jumps:
                        self.count_jumps(&jump_counts[0, 0], weights[pair])
        return arrays

    def viterbi(
        self, const int64_t[:, ::1] shapes, const float[::1] emissions, const int32_t[::1] classes, int32_t[::1] path
    ):
        """Fill `path`, and return ln p of each pair's."""
        result = np.zeros(shapes.shape[0])
        cdef double[::1] logs = result
        cdef Py_ssize_t pair
        cdef Shape shape
        with nogil:
            for pair in range(shapes.shape[0]):
                shape = shape_of(shapes, pair)
                if shape.given:
                    self.load(shape, &emissions[shape.first_cell], &classes[shape.first_given])
                    logs[pair] = self.forward(True)
                    self.trace(&path[shape.first_generated])
        return result
