"""Lets a thread raise std::bad_alloc when no memory is left."""

cdef extern from *:
    """
    #include <new>
    static void throw_and_catch() {
        try { throw std::bad_alloc(); } catch (const std::bad_alloc&) {}
    }
    """
    void throw_and_catch()


def prepare_thread():
    """The C++ runtime allocates a thread's exception state at its first throw, and aborts if that fails."""
    throw_and_catch()
