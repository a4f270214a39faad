"""A band of the lattice of two documents.

Node (i, j) is the place after i source sentences and j target sentences. Row i holds the nodes from j = firsts[i] on,
which are numbered offsets[i] to offsets[i + 1]. Neither edge of the band ever moves left.
"""

from libc.stdint cimport int64_t


cdef struct Band:
    Py_ssize_t rows
    const int64_t* firsts
    const int64_t* offsets


cdef inline Band band_of(band):
    """Valid as long as `band` is."""
    cdef const int64_t[::1] firsts = band.firsts, offsets = band.offsets
    return Band(firsts.shape[0], &firsts[0], &offsets[0])


cdef inline Py_ssize_t end_of(const Band& band, Py_ssize_t i) noexcept nogil:
    return band.firsts[i] + band.offsets[i + 1] - band.offsets[i]


cdef inline Py_ssize_t node_at(const Band& band, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
    return band.offsets[i] + j - band.firsts[i]


cdef inline bint fits(const Band& band, Py_ssize_t i, Py_ssize_t j, Py_ssize_t a, Py_ssize_t b) noexcept nogil:
    """Whether all of a bead of a by b sentences that ends at the node (i, j) lies in the band."""
    return a <= i and j - b >= band.firsts[i] and j < end_of(band, i - a)
