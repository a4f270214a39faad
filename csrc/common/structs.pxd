from cpython.buffer cimport PyBUF_SIMPLE, PyBuffer_Release, PyObject_GetBuffer


cdef inline const void* structs_of(object array, size_t size) except? NULL:
    """The data of a contiguous array that the caller keeps alive. A memoryview would parse its type at every call."""
    cdef Py_buffer view
    if array.itemsize != size:
        raise TypeError("the array's type does not match the kernel's struct")
    PyObject_GetBuffer(array, &view, PyBUF_SIMPLE)
    cdef const void* data = view.buf
    PyBuffer_Release(&view)
    return data
