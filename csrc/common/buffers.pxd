# Kernels grow their results in vectors, without the GIL, and hand them over as NumPy arrays.

from cpython.buffer cimport PyBUF_WRITABLE, PyBuffer_Release, PyObject_GetBuffer
from cpython.module cimport PyImport_ImportModule
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memcpy
from libcpp.vector cimport vector

cdef enum:
    # A smaller copy is over sooner than the GIL could be handed on and taken back.
    LARGE_COPY_BYTES = 1 << 15


cdef inline object copied(const void* data, size_t count, str dtype):
    cdef Py_buffer view
    array = PyImport_ImportModule("numpy").empty(count, dtype)
    if count:
        PyObject_GetBuffer(array, &view, PyBUF_WRITABLE)
        if view.len < LARGE_COPY_BYTES:
            memcpy(view.buf, data, view.len)
        else:
            with nogil:
                memcpy(view.buf, data, view.len)
        PyBuffer_Release(&view)
    return array


cdef inline object byte_array(const vector[uint8_t]& values):
    return copied(values.const_data(), values.size(), "uint8")


cdef inline object id_array(const vector[int32_t]& values):
    return copied(values.const_data(), values.size(), "int32")


cdef inline object long_array(const vector[int64_t]& values):
    return copied(values.const_data(), values.size(), "int64")


cdef inline object key_array(const vector[uint64_t]& values):
    return copied(values.const_data(), values.size(), "uint64")


cdef inline object float_array(const vector[float]& values):
    return copied(values.const_data(), values.size(), "float32")


cdef inline object double_array(const vector[double]& values):
    return copied(values.const_data(), values.size(), "float64")
