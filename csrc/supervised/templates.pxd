# Features of a cell (i, j), as hashed keys, and the look-up of their rows in a table of weights.
#
# A token has a row of attributes: its word, its tag and so on. A template is a few parts, each of which names a
# side (0 source, 1 target), an attribute, and a distance from that side's word. Side 2 is the cell itself, whose
# attributes come from link_context.pyx. aligner/models/supervised/templates.py makes the templates.

from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libcpp.vector cimport vector

from counting cimport scrambled

cdef enum:
    ATTRIBUTES = 6
    LINK_ATTRIBUTES = 15
    TEMPLATE_PARTS = 4

cdef struct Part:
    int32_t side  # -1 after the last part
    int32_t attribute
    int32_t distance

cdef struct Template:
    Part parts[TEMPLATE_PARTS]

# One side of a run of pairs.
cdef struct Sentences:
    const int64_t* offsets
    const uint32_t* attributes

cdef struct Sentence:
    const uint32_t* attributes
    int length

cdef struct KeySlot:
    uint32_t check  # the half of the key that does not choose the slot
    int32_t row  # -1 in a free slot


cdef inline int view_text(text, Sentences* sides) except -1:
    """Both sides of a `TokenFeatures`, valid while it lives."""
    cdef const int64_t[::1] offsets
    cdef const uint32_t[:, ::1] attributes
    for side in range(2):
        offsets, attributes = text.offsets[side], text.attributes[side]
        sides[side] = Sentences(&offsets[0], &attributes[0, 0])
    return 0


cdef inline void view_pair(const Sentences* sides, Py_ssize_t pair, Sentence* sentences) noexcept nogil:
    cdef int side
    for side in range(2):
        sentences[side].attributes = sides[side].attributes + ATTRIBUTES * sides[side].offsets[pair]
        sentences[side].length = sides[side].offsets[pair + 1] - sides[side].offsets[pair]


cdef inline uint64_t key_of(
    const Template* templates, int number, const Sentence* sentences, int i, int j
) noexcept nogil:
    """If a part names the cell, a third of the `sentences` holds its attributes, as if of a single token."""
    cdef uint64_t key = <uint64_t>(number + 1) << 32
    cdef const Part* part
    cdef int k, position
    for k in range(TEMPLATE_PARTS):
        part = &templates[number].parts[k]
        if part.side < 0:
            break
        position = (i if part.side == 0 else j if part.side == 1 else 0) + part.distance
        if <unsigned>position < <unsigned>sentences[part.side].length:
            key ^= sentences[part.side].attributes[ATTRIBUTES * position + part.attribute]
        else:
            key = ~key
        key *= 0x9E3779B97F4A7C15ULL
        key ^= key >> 32
    return scrambled(key)


cdef inline int index_keys(vector[KeySlot]& slots, const uint64_t[::1] keys) except -1 nogil:
    """At most a third full, since most look-ups find nothing and must end soon."""
    cdef size_t size = 8, at
    cdef Py_ssize_t row
    while size < 3 * <size_t>keys.shape[0]:
        size *= 2
    slots.assign(size, KeySlot(0, -1))
    for row in range(keys.shape[0]):
        at = keys[row] & (size - 1)
        while slots[at].row >= 0:
            at = (at + 1) & (size - 1)
        slots[at] = KeySlot(keys[row] >> 32, row)
    return 0


cdef inline int32_t row_of(const vector[KeySlot]& slots, uint64_t key) noexcept nogil:
    """The key's place in the list that was indexed, or -1."""
    cdef size_t mask = slots.size() - 1, at = key & mask
    while slots[at].row >= 0 and slots[at].check != key >> 32:
        at = (at + 1) & mask
    return slots[at].row
