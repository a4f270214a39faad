"""What all directional models do with their grids of posteriors. grid_layout.pxd has the layout."""

from libc.stdint cimport int32_t, int64_t, uint32_t
from libcpp.vector cimport vector

from buffers cimport float_array, id_array, long_array
from counting cimport fixed
from grid_layout cimport NO_SLOT, Shape, cell_of, shape_of

import numpy as np


def slot_counts(
    const int64_t[:, ::1] shapes, const uint32_t[::1] slots, const float[::1] posteriors, const float[::1] weights
):
    """The slots of the cells that count, and their posteriors times their pair's weight, in fixed point."""
    kept_slots, kept_counts = np.empty(slots.shape[0], np.uint32), np.empty(slots.shape[0], np.int64)
    cdef uint32_t[::1] out_slots = kept_slots
    cdef int64_t[::1] out_counts = kept_counts
    cdef Py_ssize_t pair, cell, kept = 0
    cdef Shape shape
    with nogil:
        for pair in range(shapes.shape[0]):
            shape = shape_of(shapes, pair)
            for cell in range(shape.first_cell, cell_of(shape, 0, shape.generated)):
                out_slots[kept], out_counts[kept] = slots[cell], fixed(posteriors[cell] * weights[pair])
                kept += (out_counts[kept] > 0) & (slots[cell] != NO_SLOT)
    return kept_slots[:kept], kept_counts[:kept]


def agree(
    const int64_t[:, ::1] forward_shapes, float[::1] forward, const int64_t[:, ::1] reverse_shapes, float[::1] reverse
):
    """Replace both posteriors of each link by their product (Liang et al. 2006). NULL's stay."""
    cdef Py_ssize_t pair, i, j, ahead, back
    cdef Shape shape, mirrored
    with nogil:
        for pair in range(forward_shapes.shape[0]):
            shape, mirrored = shape_of(forward_shapes, pair), shape_of(reverse_shapes, pair)
            for j in range(shape.generated):
                for i in range(shape.given):
                    ahead, back = cell_of(shape, i, j), cell_of(mirrored, j, i)
                    forward[ahead] *= reverse[back]
                    reverse[back] = forward[ahead]


def likely_cells(
    const int64_t[:, ::1] forward_shapes,
    const float[::1] forward,
    const int64_t[:, ::1] reverse_shapes,
    const float[::1] reverse,
    float floor,
):
    """Pair offsets, source and target positions and both posteriors, where either exceeds `floor`."""
    cdef vector[int64_t] offsets
    cdef vector[int32_t] source, target
    cdef vector[float] kept_forward, kept_reverse
    cdef Py_ssize_t pair, i, j
    cdef Shape shape, mirrored
    cdef float ahead, back
    with nogil:
        offsets.push_back(0)
        for pair in range(forward_shapes.shape[0]):
            shape, mirrored = shape_of(forward_shapes, pair), shape_of(reverse_shapes, pair)
            for i in range(shape.given):
                for j in range(shape.generated):
                    ahead, back = forward[cell_of(shape, i, j)], reverse[cell_of(mirrored, j, i)]
                    if ahead > floor or back > floor:
                        source.push_back(i)
                        target.push_back(j)
                        kept_forward.push_back(min(ahead, 1))
                        kept_reverse.push_back(min(back, 1))
            offsets.push_back(source.size())
    return long_array(offsets), id_array(source), id_array(target), float_array(kept_forward), float_array(kept_reverse)
