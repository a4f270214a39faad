"""Models in which each word chooses its link by itself: Models 1 and 2 of Brown et al. (1993), and the
diagonal prior of Dyer et al. (2013).

i is a given word's position and j a generated word's, both from 0; NULL is i = I. grid_layout.pxd has the layout.
"""

from libc.math cimport exp, fabs, log
from libc.stdint cimport int32_t, int64_t, uint32_t
from libcpp.vector cimport vector

from grid_layout cimport NO_SLOT, Shape, cell_count, cell_of, shape_of

import numpy as np


def choose(const int64_t[:, ::1] shapes, const float[::1] emissions, float[::1] prior, int32_t[::1] path):
    """Turn `prior` into the posteriors and fill `path`. Return ln p of each pair, and of its best path."""
    logs = np.zeros((2, shapes.shape[0]))
    cdef double[:, ::1] out = logs
    cdef Py_ssize_t pair, i, j, best
    cdef const float* emission
    cdef float* row
    cdef float total, top
    cdef Shape shape
    with nogil:
        for pair in range(shapes.shape[0]):
            shape = shape_of(shapes, pair)
            for j in range(shape.generated):
                row, emission = &prior[cell_of(shape, 0, j)], &emissions[cell_of(shape, 0, j)]
                for i in range(shape.given + 1):
                    row[i] *= emission[i]
                best, top, total = -1, row[shape.given], row[shape.given]
                for i in range(shape.given):
                    total += row[i]
                    if row[i] > top:
                        best, top = i, row[i]
                total = max(total, 1e-37)
                for i in range(shape.given + 1):
                    row[i] /= total
                path[shape.first_generated + j] = best
                out[0, pair] += log(total)
                out[1, pair] += log(max(top, 1e-37))
    return logs[0], logs[1]


def uniform_prior(const int64_t[:, ::1] shapes, float null):
    """A negative `null` makes NULL as likely as any word."""
    result = np.empty(cell_count(shapes), np.float32)
    cdef float[::1] prior = result
    cdef Py_ssize_t pair, cell, j
    cdef float unlinked
    cdef Shape shape
    with nogil:
        for pair in range(shapes.shape[0]):
            shape = shape_of(shapes, pair)
            unlinked = null if null >= 0 else 1.0 / (shape.given + 1)
            for cell in range(shape.first_cell, cell_of(shape, 0, shape.generated)):
                prior[cell] = (1 - unlinked) / shape.given if null >= 0 else unlinked
            for j in range(shape.generated):
                prior[cell_of(shape, shape.given, j)] = unlinked
    return result


def diagonal_prior(const int64_t[:, ::1] shapes, double tension, float null):
    """p(i|j) falls as exp(-tension * distance), where distance is |(i + 1) / I - (j + 1) / J|."""
    result = np.empty(cell_count(shapes), np.float32)
    cdef float[::1] prior = result
    cdef vector[float] rising
    cdef Py_ssize_t pair, i, j
    cdef float* row
    cdef float here, total
    cdef Shape shape
    with nogil:
        for pair in range(shapes.shape[0]):
            shape = shape_of(shapes, pair)
            rising.resize(shape.given)
            for i in range(shape.given):
                rising[i] = exp(tension * (i + 1) / shape.given)
            for j in range(shape.generated):
                row, here, total = &prior[cell_of(shape, 0, j)], exp(tension * (j + 1) / shape.generated), 0
                for i in range(shape.given):
                    row[i] = min(rising[i], here) / max(rising[i], here)
                    total += row[i]
                for i in range(shape.given):
                    row[i] *= (1 - null) / total
                row[shape.given] = null
    return result


def distance_moments(
    const int64_t[:, ::1] shapes, const float[::1] prior, const float[::1] posteriors, const float[::1] weights
):
    """Summed over linked words: the distance by the posteriors, and its mean and variance by the prior."""
    cdef double observed = 0, expected = 0, variance = 0
    cdef double distance, linked, mass, seen, mean, square
    cdef Py_ssize_t pair, i, j, cell
    cdef Shape shape
    with nogil:
        for pair in range(shapes.shape[0]):
            shape = shape_of(shapes, pair)
            for j in range(shape.generated):
                linked = mass = seen = mean = square = 0
                for i in range(shape.given):
                    cell = cell_of(shape, i, j)
                    distance = fabs((i + 1.0) / shape.given - (j + 1.0) / shape.generated)
                    linked += posteriors[cell]
                    seen += posteriors[cell] * distance
                    mass += prior[cell]
                    mean += prior[cell] * distance
                    square += prior[cell] * distance * distance
                observed += weights[pair] * seen
                expected += weights[pair] * linked * mean / mass
                variance += weights[pair] * linked * (square - mean * mean / mass) / mass
    return observed, expected, variance


def look_up_positions(
    const int64_t[:, ::1] shapes,
    const int64_t[::1] offsets,
    const float[::1] probabilities,
    float smoothing,
    float floor,
    bint is_distortion,
):
    """Each cell's probability and slot in a `PositionTable`: a(i|j, I), or the distortion d(j|i, J)."""
    cell_values, cell_slots = np.empty(cell_count(shapes), np.float32), np.empty(cell_count(shapes), np.uint32)
    cdef float[::1] values = cell_values
    cdef uint32_t[::1] slots = cell_slots
    cdef Py_ssize_t pair, i, j, cell, length, slot, start, end
    cdef float uniform
    cdef Shape shape
    with nogil:
        for pair in range(shapes.shape[0]):
            shape = shape_of(shapes, pair)
            length = shape.generated if is_distortion else shape.given
            uniform = 1.0 / (length + (not is_distortion))
            start = end = 0
            if length + 1 < offsets.shape[0]:
                start, end = offsets[length], offsets[length + 1]
            for j in range(shape.generated):
                for i in range(shape.given + 1):
                    cell = cell_of(shape, i, j)
                    slot = start + (i * (length + 1) + j if is_distortion else j * (length + 1) + i)
                    if is_distortion and i == shape.given:
                        values[cell], slots[cell] = 1, NO_SLOT
                    elif slot < end:
                        values[cell] = max(smoothing * uniform + (1 - smoothing) * probabilities[slot], floor)
                        slots[cell] = slot
                    else:
                        values[cell], slots[cell] = uniform, NO_SLOT
    return cell_values, cell_slots
