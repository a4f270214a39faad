"""What speaks for a bead: Model 1 against a unigram model, as in Moore (2002), and the lengths of its sides.

One side is given and the other generated. A ratio is p(generated token | given token) / p(generated token), and a
run is the last few sentences before a node. band_layout.pxd has the layout of a band.
"""

cimport cython
from libc.math cimport INFINITY, expf, log, logf, sqrt
from libc.stdint cimport int32_t, int64_t
from libcpp.vector cimport vector

from band_layout cimport Band, band_of, end_of, fits, node_at

import numpy as np


@cython.final
cdef class Table:
    """The arrays of one direction of a `Lexicon`, in sentences/lexicon.py."""

    cdef const int64_t[::1] given_offsets, generated_offsets, row_offsets, link_offsets
    cdef const int32_t[::1] words, given_features, generated_features, columns, link_words
    cdef const float[::1] token_weights, given_shares, generated_shares, counts, link_counts
    cdef const double[::1] totals, rarities

    def __init__(self, tokens, links, given, generated, rows, totals, rarities):
        self.words, self.token_weights = tokens
        self.link_offsets, self.link_words, self.link_counts = links
        self.given_offsets, self.given_features, self.given_shares = given
        self.generated_offsets, self.generated_features, self.generated_shares = generated
        self.row_offsets, self.columns, self.counts = rows
        self.totals, self.rarities = totals, rarities

    def ratios(
        self,
        const int64_t[::1] tokens,
        const int64_t[::1] groups,
        const int64_t[:, ::1] left_out,
        const int32_t[::1] words,
    ):
        """[k, generated token of `words`]: the sum of the ratios by the given tokens[groups[k] : groups[k + 1]].

        What was counted for tokens[left_out[k, 0] : left_out[k, 1]] is taken out of the table.
        """
        result = np.empty((groups.shape[0] - 1, words.shape[0]), np.float32)
        cdef float[:, ::1] out = result
        cdef double[::1] weights = np.zeros(self.totals.shape[0]), own = np.zeros(self.totals.shape[0])
        cdef double[::1] expected = np.zeros(self.rarities.shape[0])
        cdef vector[int32_t] present
        cdef Py_ssize_t group, at, entry, feature, word
        cdef double unexplained, ratio
        with nogil:
            for group in range(out.shape[0]):
                for at in range(groups[group], groups[group + 1]):
                    word = self.words[tokens[at]]
                    for entry in range(self.given_offsets[word], self.given_offsets[word + 1]):
                        if weights[self.given_features[entry]] == 0:
                            present.push_back(self.given_features[entry])
                            own[self.given_features[entry]] = 0
                        weights[self.given_features[entry]] += self.given_shares[entry]
                for at in range(left_out[group, 0], left_out[group, 1]):
                    word = self.words[tokens[at]]
                    for entry in range(self.given_offsets[word], self.given_offsets[word + 1]):
                        own[self.given_features[entry]] += self.token_weights[tokens[at]]
                # What a token is not known to generate, it generates as the unigram model does.
                unexplained = groups[group + 1] - groups[group]
                for feature in present:
                    weights[feature] /= self.totals[feature] - own[feature]
                    for entry in range(self.row_offsets[feature], self.row_offsets[feature + 1]):
                        expected[self.columns[entry]] += weights[feature] * self.counts[entry]
                        unexplained -= weights[feature] * self.counts[entry]
                for at in range(left_out[group, 0], left_out[group, 1]):
                    unexplained += self.take_back(tokens[at], &weights[0], &expected[0])
                for at in range(words.shape[0]):
                    ratio = max(unexplained, 0)
                    for entry in range(self.generated_offsets[words[at]], self.generated_offsets[words[at] + 1]):
                        feature = self.generated_features[entry]
                        ratio += self.generated_shares[entry] * self.rarities[feature] * expected[feature]
                    out[group, at] = ratio
                for feature in present:
                    weights[feature] = 0
                    for entry in range(self.row_offsets[feature], self.row_offsets[feature + 1]):
                        expected[self.columns[entry]] = 0
                present.clear()
        return result

    cdef inline double take_back(self, Py_ssize_t token, const double* weights, double* expected) noexcept nogil:
        """Remove what a token's links gave to `expected`, unless it was pruned, and return the sum."""
        cdef Py_ssize_t link, entry, feature, word = self.words[token]
        cdef double taken, weight = 0, total = 0
        for entry in range(self.given_offsets[word], self.given_offsets[word + 1]):
            weight += weights[self.given_features[entry]]
        if weight == 0:
            return 0
        for link in range(self.link_offsets[token], self.link_offsets[token + 1]):
            word = self.link_words[link]
            for entry in range(self.generated_offsets[word], self.generated_offsets[word + 1]):
                feature = self.generated_features[entry]
                taken = min(weight * self.link_counts[link] * self.generated_shares[entry], expected[feature])
                expected[feature] -= taken
                total += taken
        return total


def diagonal_evidence(
    const float[:, ::1] ratios, const int64_t[:, ::1] spans, double reach, double anywhere, double noise
):
    """The log ratio of each bead's generated tokens, where each prefers the given tokens at its own place.

    A bead has the rows spans[k, 0] to spans[k, 1] of `ratios`, and the columns spans[k, 2] to spans[k, 3]. The
    preference falls by e in `reach` tokens, and holds for all but the share `anywhere`.
    """
    result = np.zeros(spans.shape[0], np.float32)
    cdef float[::1] out = result
    cdef vector[float] rising, falling, near, mass, every
    cdef Py_ssize_t bead, i, j, given, generated
    cdef const float* row
    cdef double tension, total
    cdef float up, down, weight
    with nogil:
        for bead in range(spans.shape[0]):
            given, generated = spans[bead, 1] - spans[bead, 0], spans[bead, 3] - spans[bead, 2]
            if not given:
                continue
            # Past this tension a float would overflow.
            tension = min(sqrt(given * generated) / reach, 40)
            rising.resize(generated)
            falling.resize(generated)
            for j in range(generated):
                rising[j] = expf(tension * (j + 0.5) / generated)
                falling[j] = <float>1 / rising[j]
            near.assign(generated, 0)
            mass.assign(generated, 0)
            every.assign(generated, 0)
            for i in range(given):
                row, up = &ratios[spans[bead, 0] + i, spans[bead, 2]], expf(tension * (i + 0.5) / given)
                down = <float>1 / up
                for j in range(generated):
                    weight = min(up * falling[j], down * rising[j])
                    near[j] += weight * row[j]
                    mass[j] += weight
                    every[j] += row[j]
            total = 0
            for j in range(generated):
                total += logf(noise + (1 - noise) * ((1 - anywhere) * near[j] / mass[j] + anywhere * every[j] / given))
            out[bead] = total
    return result


def add_runs(
    layout,
    Py_ssize_t first_row,
    Py_ssize_t end_row,
    const float[:, ::1] ratios,
    const int64_t[::1] given,
    const int64_t[::1] generated,
    float noise,
    float weight,
    float[:, ::1] evidence,
):
    """To evidence[node, a - 1] of these rows, add the log ratio of the generated sentence that ends at the node, by
    the run of a given sentences.

    `given` and `generated` are the sentences' offsets in tokens. `ratios` ends with the sentence before the last row,
    goes back as far as the runs do, and begins with the sentence after the first node.
    """
    cdef Band band = band_of(layout)
    cdef Py_ssize_t i, j, a, token, first, end, origin = generated[band.firsts[first_row]]
    cdef vector[float] sums
    cdef const float* row
    cdef double product, total, scale
    with nogil:
        sums.resize(ratios.shape[1])
        for i in range(first_row, end_row):
            first, end = generated[band.firsts[i]] - origin, generated[end_of(band, i) - 1] - origin
            for token in range(first, end):
                sums[token] = 0
            for a in range(1, min(evidence.shape[1], i) + 1):
                row = &ratios[ratios.shape[0] - (end_row - 1 - i) - a, 0]
                for token in range(first, end):
                    sums[token] += row[token]
                scale = (1 - noise) / max(given[i] - given[i - a], 1)
                for j in range(band.firsts[i] + 1, end_of(band, i)):
                    product, total = 1, 0
                    for token in range(generated[j - 1] - origin, generated[j] - origin):
                        product *= noise + scale * sums[token]
                        if not 1e-200 < product < 1e200:
                            product, total = 1, total + log(product)
                    evidence[node_at(band, i, j), a - 1] += weight * (total + log(product))


def fill_scores(
    layout,
    rows,
    const int32_t[:, ::1] shapes,
    const float[::1] of_shapes,
    const float[::1] of_ends,
    sides,
    float freedom,
    float[:, ::1] scores,
):
    """Fill scores[node, shape] of these rows.

    The two sides each have three arrays, with a column for each length of a run: the evidence of `add_runs`
    with that side given, and for each place the run's size and its own score. The difference of the two sizes follows
    Student's t. `of_ends` is for ending at a node.
    """
    cdef Band band = band_of(layout), transposed = band_of(layout.transposed)
    cdef const float[:, ::1] forward, reverse, source_sizes, target_sizes, source_scores, target_scores
    forward, source_sizes, source_scores = sides[0]
    reverse, target_sizes, target_scores = sides[1]
    cdef Py_ssize_t i, j, a, b, node, mirrored, shape, back, first_row = rows[0], end_row = rows[1]
    cdef float score, difference
    with nogil:
        for i in range(first_row, end_row):
            for j in range(band.firsts[i], end_of(band, i)):
                node, mirrored = node_at(band, i, j), node_at(transposed, j, i)
                for shape in range(shapes.shape[0]):
                    a, b, score = shapes[shape, 0], shapes[shape, 1], of_shapes[shape]
                    if not fits(band, i, j, a, b):
                        score = -INFINITY
                    elif a and b:
                        difference = source_sizes[i, a - 1] - target_sizes[j, b - 1]
                        score += source_scores[i, a - 1] + target_scores[j, b - 1] + of_ends[node]
                        score -= (freedom + <float>1) / <float>2 * logf(<float>1 + difference * difference / freedom)
                        for back in range(b):
                            score += forward[node - back, a - 1]
                        for back in range(a):
                            score += reverse[mirrored - back, b - 1]
                    scores[node, shape] = score
