# The arithmetic of the link model, a network over a graph whose nodes are tokens and cells.
#
# A node's state is a row of CHANNELS floats. Edge e leads from row senders[e] of one array to row receivers[e] of
# another. A row's sums are always made in the same order, so a pair's result does not depend on its batch, as it might
# with BLAS.

from libc.stdint cimport int32_t

from simd cimport LANES, Vec, vec_all, vec_load, vec_store

import numpy as np

cdef enum:
    WIDTH = 32
    VECTORS = WIDTH >> 3

CHANNELS = WIDTH


cdef inline void add_to(float* row, const Vec* sums) noexcept nogil:
    cdef int part
    for part in range(VECTORS):
        vec_store(row + LANES * part, vec_load(row + LANES * part) + sums[part])


def send(
    const float[:, ::1] values,
    const int32_t[::1] senders,
    const float[:, ::1] weights,
    const int32_t[::1] receivers,
    float[:, ::1] totals,
):
    """For each edge, totals[receiver] += values[sender] @ weights."""
    cdef Py_ssize_t pair, edge, other, k, edges = senders.shape[0]
    cdef int part
    cdef Vec first[VECTORS]
    cdef Vec second[VECTORS]
    cdef Vec one, two, weight
    cdef const float* ones
    cdef const float* twos
    with nogil:
        # Two edges at a time share the loads of the weights.
        for pair in range((edges + 1) >> 1):
            edge, other = 2 * pair, min(2 * pair + 1, edges - 1)
            ones, twos = &values[senders[edge], 0], &values[senders[other], 0]
            for part in range(VECTORS):
                first[part] = second[part] = vec_all(0)
            for k in range(weights.shape[0]):
                one, two = vec_all(ones[k]), vec_all(twos[k])
                for part in range(VECTORS):
                    weight = vec_load(&weights[0, 0] + WIDTH * k + LANES * part)
                    first[part], second[part] = first[part] + one * weight, second[part] + two * weight
            add_to(&totals[receivers[edge], 0], first)
            if other != edge:
                add_to(&totals[receivers[other], 0], second)


def add_weight_gradients(
    const float[:, ::1] values,
    const int32_t[::1] senders,
    const float[:, ::1] gradients,
    const int32_t[::1] receivers,
    float[:, ::1] totals,
):
    """For each edge, totals += outer(values[sender], gradients[receiver])."""
    cdef Py_ssize_t block, pair, edge, k, other, inputs = totals.shape[0], edges = senders.shape[0]
    cdef int part
    cdef Vec first[VECTORS]
    cdef Vec second[VECTORS]
    cdef Vec one, two, gradient
    cdef const float* row
    with nogil:
        # Blocks of 64 edges stay in the first cache.
        for block in range((edges + 63) >> 6):
            for pair in range((inputs + 1) >> 1):
                k, other = 2 * pair, min(2 * pair + 1, inputs - 1)
                for part in range(VECTORS):
                    first[part] = second[part] = vec_all(0)
                for edge in range(64 * block, min(64 * block + 64, edges)):
                    row = &values[senders[edge], 0]
                    one, two = vec_all(row[k]), vec_all(row[other])
                    row = &gradients[receivers[edge], 0]
                    for part in range(VECTORS):
                        gradient = vec_load(row + LANES * part)
                        first[part], second[part] = first[part] + one * gradient, second[part] + two * gradient
                add_to(&totals[k, 0], first)
                if other != k:
                    add_to(&totals[other, 0], second)


def maxima(const float[:, ::1] values, const int32_t[:, ::1] owners, Py_ssize_t tokens):
    """For each token and channel, the largest of zero and its cells' values, and the first cell that has it, or -1.

    `owners[side, cell]` is the cell's token on that side.
    """
    largest_array, cells_array = np.zeros((tokens, WIDTH), np.float32), np.full((tokens, WIDTH), -1, np.int32)
    cdef float[:, ::1] largest = largest_array
    cdef int32_t[:, ::1] cells = cells_array
    cdef int32_t side, cell, channel, is_larger
    cdef const float* own
    cdef float* best
    cdef int32_t* winners
    with nogil:
        for side in range(2):
            for cell in range(<int32_t>values.shape[0]):
                own, best, winners = &values[cell, 0], &largest[owners[side, cell], 0], &cells[owners[side, cell], 0]
                # Without a branch, so that the compiler makes vectors of it.
                for channel in range(WIDTH):
                    is_larger = own[channel] > best[channel]
                    winners[channel] += is_larger * (cell - winners[channel])
                    best[channel] = max(best[channel], own[channel])
    return largest_array, cells_array


def add_at_maxima(const float[:, ::1] gradients, const int32_t[:, ::1] cells, float[:, ::1] totals):
    """Add the gradients of maxima to `totals`, which are those of the values."""
    cdef Py_ssize_t token, channel
    with nogil:
        for token in range(cells.shape[0]):
            for channel in range(WIDTH):
                if cells[token, channel] >= 0:
                    totals[cells[token, channel], channel] += gradients[token, channel]
