# For the large results of hot loops. Unlike a vector, this grows without being cleared, and NumPy gets it uncopied.

from cpython.buffer cimport PyBuffer_FillInfo
from libc.stdlib cimport free, realloc

import numpy as np

cdef enum:
    # Giving this much back to the system takes long enough for other threads to want the GIL.
    LARGE_BYTES = 1 << 20


@cython.final
cdef class ResultBuffer:
    cdef void* data
    cdef size_t capacity  # in bytes

    def __dealloc__(self):
        if self.capacity < LARGE_BYTES:
            free(self.data)
        else:
            with nogil:
                free(self.data)

    def __getbuffer__(self, Py_buffer* view, int flags):
        PyBuffer_FillInfo(view, self, self.data, self.capacity, False, flags)

    cdef inline void* room(self, size_t size) except NULL nogil:
        """The start of at least `size` bytes, which keep what was written."""
        if size >= self.capacity:
            self.resize(2 * size)
        return self.data

    cdef int resize(self, size_t size) except -1 nogil:
        cdef void* data = realloc(self.data, size + 1)
        if data == NULL:
            with gil:
                raise MemoryError
        self.data, self.capacity = data, size + 1
        return 0

    cdef object array(self, size_t count, object dtype):
        """The first items. Nothing may be written after this."""
        self.room(0)
        return np.frombuffer(self, dtype, count)
