from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libcpp.vector cimport vector

ctypedef struct Slot:
    uint32_t hash
    int32_t word


cdef class WordIndex:
    cdef vector[uint8_t] text
    cdef vector[int64_t] offsets
    cdef vector[Slot] slots

    cdef size_t slot_of(self, const uint8_t* word, size_t length, uint64_t digest) noexcept nogil
    cdef int32_t intern(self, const uint8_t* word, size_t length) except -1 nogil
    cdef int32_t number_of(self, const uint8_t* word, size_t length) noexcept nogil
    cdef int grow(self) except -1 nogil
    cdef void prefetch_batch(self, const uint8_t* text, const int64_t* offsets, Py_ssize_t left) noexcept nogil
