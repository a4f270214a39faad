# How a chunk's grids are laid out. In a direction, I given words generate J words.
# A pair's grid has a row for each generated word j, of I + 1 floats: the given words i, then NULL.

from libc.stdint cimport int64_t, uint32_t

cdef extern from "<stdint.h>":
    # In place of a slot, for a cell that its table does not hold.
    const uint32_t NO_SLOT "UINT32_MAX"

# A row of `Grid.shapes`. Both lengths are 0 if either is.
cdef struct Shape:
    int64_t given  # I
    int64_t generated  # J
    int64_t first_given  # among the chunk's tokens
    int64_t first_generated
    int64_t first_cell


cdef inline Shape shape_of(const int64_t[:, ::1] shapes, Py_ssize_t pair) noexcept nogil:
    return (<const Shape*>&shapes[pair, 0])[0]


cdef inline int64_t cell_of(Shape shape, int64_t i, int64_t j) noexcept nogil:
    return shape.first_cell + j * (shape.given + 1) + i


cdef inline int64_t cell_count(const int64_t[:, ::1] shapes) noexcept nogil:
    if shapes.shape[0] == 0:
        return 0
    cdef Shape last = shape_of(shapes, shapes.shape[0] - 1)
    return cell_of(last, 0, last.generated)
