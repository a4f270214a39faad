"""Paths of beads through a band: the search of Gale and Church (1993), with affine gaps and with forward-backward.

scores[node, shape] belongs to the bead of shapes[shape] = (a, b) sentences that ends at the node; band_layout.pxd has
the layout. The first two shapes are (1, 0) and (0, 1). A sentence without a partner is either such a bead, or a step
in a gap of its side, which has the scores `gap` = (to open it, to go on, to change sides) in the bead's place.
"""

from libc.math cimport INFINITY, expf, log
from libc.stdint cimport int32_t, uint8_t

from band_layout cimport Band, band_of, end_of, fits, node_at

import numpy as np

# The states of a path. The first two are also the shapes of their steps.
cdef enum:
    SOURCE_GAP, TARGET_GAP, OUTSIDE, STATES

# A term so far below the greatest of a sum is lost in a float.
cdef double NEGLIGIBLE = -20


cdef struct Sum:
    # Of exponentials, as top + ln(scaled).
    double top, scaled


cdef inline void add(Sum* total, double term) noexcept nogil:
    if term > total.top:
        total.scaled = total.scaled * expf(total.top - term) + 1
        total.top = term
    elif term - total.top > NEGLIGIBLE:
        total.scaled += expf(term - total.top)


cdef inline double value(const Sum& total) noexcept nogil:
    return total.top + log(total.scaled)


cdef double[:, ::1] transitions(gap):
    """[state before, side of the gap]"""
    opening, extending, changing = gap
    return np.array([[extending, changing], [changing, extending], [opening, opening]], float)


def best_path(layout, const int32_t[:, ::1] shapes, const float[:, ::1] scores, gap):
    """Return the node at which each bead ends, its shape, and the path's score."""
    cdef Band band = band_of(layout)
    cdef double[:, ::1] into = transitions(gap), best = np.full((scores.shape[0], STATES), -INFINITY)
    # In a gap the state before; outside, the shape; and last, the best of the node's states.
    cdef uint8_t[:, ::1] back = np.zeros((scores.shape[0], STATES + 1), np.uint8)
    cdef Py_ssize_t i, j, a, b, node, start, shape, state
    cdef double score
    best[0, OUTSIDE] = 0
    with nogil:
        for i in range(band.rows):
            for j in range(band.firsts[i], end_of(band, i)):
                node = node_at(band, i, j)
                for shape in range(shapes.shape[0]):
                    a, b = shapes[shape, 0], shapes[shape, 1]
                    if not fits(band, i, j, a, b):
                        continue
                    start = node_at(band, i - a, j - b)
                    score = best[start, back[start, STATES]] + scores[node, shape]
                    if score > best[node, OUTSIDE]:
                        best[node, OUTSIDE], back[node, OUTSIDE] = score, shape
                    for state in range(STATES if shape < OUTSIDE else 0):
                        score = best[start, state] + into[state, shape]
                        if score > best[node, shape]:
                            best[node, shape], back[node, shape] = score, state
                for state in range(1, STATES):
                    if best[node, state] >= best[node, back[node, STATES]]:
                        back[node, STATES] = state

    steps = []
    i, j, node = band.rows - 1, end_of(band, band.rows - 1) - 1, scores.shape[0] - 1
    state = back[node, STATES]
    score = best[node, state]
    if not score > -INFINITY:
        raise ValueError("no path leads through the band")
    while node:
        shape = back[node, state] if state == OUTSIDE else state
        steps.append((node, shape))
        i, j = i - shapes[shape, 0], j - shapes[shape, 1]
        start = node_at(band, i, j)
        node, state = start, back[start, STATES] if state == OUTSIDE else back[node, state]
    nodes, chosen = np.array(steps[::-1], np.int64).reshape(-1, 2).T
    return nodes, chosen, score


def to_posteriors(layout, const int32_t[:, ::1] shapes, float[:, ::1] scores, gap):
    """Turn each bead's score into its posterior, a step in a gap counting as its bead. Return ln of all paths' sum."""
    cdef Band band = band_of(layout)
    # The last column has the sum over the states.
    cdef double[:, ::1] into = transitions(gap), forward = np.empty((scores.shape[0], STATES + 1))
    # The backward pass hands each node's posterior to the steps that end in it, so it needs no logarithms.
    cdef double[:, ::1] shares = np.zeros((scores.shape[0], STATES + 1))
    cdef Py_ssize_t i, j, a, b, node, start, shape, state, last = scores.shape[0] - 1
    cdef Sum sums[STATES + 1]
    cdef double term, share, posterior
    with nogil:
        for i in range(band.rows):
            for j in range(band.firsts[i], end_of(band, i)):
                node = node_at(band, i, j)
                for state in range(STATES + 1):
                    sums[state].top, sums[state].scaled = -INFINITY, 0
                if node == 0:
                    add(&sums[OUTSIDE], 0)
                for shape in range(shapes.shape[0]):
                    a, b = shapes[shape, 0], shapes[shape, 1]
                    if fits(band, i, j, a, b):
                        start = node_at(band, i - a, j - b)
                        add(&sums[OUTSIDE], forward[start, STATES] + scores[node, shape])
                        for state in range(STATES if shape < OUTSIDE else 0):
                            add(&sums[shape], forward[start, state] + into[state, shape])
                for state in range(STATES):
                    forward[node, state] = value(sums[state])
                    add(&sums[STATES], forward[node, state])
                forward[node, STATES] = value(sums[STATES])

        shares[last, STATES] = 1
        for i in reversed(range(band.rows)):
            for j in reversed(range(band.firsts[i], end_of(band, i))):
                node = node_at(band, i, j)
                for state in range(STATES):
                    shares[node, state] += part(shares[node, STATES], forward[node, state], forward[node, STATES])
                for shape in range(shapes.shape[0]):
                    a, b, posterior = shapes[shape, 0], shapes[shape, 1], 0
                    if fits(band, i, j, a, b):
                        start = node_at(band, i - a, j - b)
                        posterior = part(
                            shares[node, OUTSIDE], forward[start, STATES] + scores[node, shape], forward[node, OUTSIDE]
                        )
                        shares[start, STATES] += posterior
                        for state in range(STATES if shape < OUTSIDE else 0):
                            term = forward[start, state] + into[state, shape]
                            share = part(shares[node, shape], term, forward[node, shape])
                            shares[start, state] += share
                            posterior += share
                    scores[node, shape] = posterior
    return forward[last, STATES]


cdef inline double part(double share, double term, double total) noexcept nogil:
    """What falls to a term of the share that its sum has."""
    return share * expf(term - total) if share > 1e-12 and term - total > NEGLIGIBLE else 0
