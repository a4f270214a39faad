# Counts of sequences of ids. For `counts[key] += count` and `for entry in counts`, Cython copies each key where a
# std::bad_alloc would abort the process, so use `add_count` and an iterator.

from libc.stdint cimport int32_t
from libcpp.map cimport map
from libcpp.vector cimport vector

cdef extern from * nogil:
    """
    #include <cstdint>
    #include <map>
    #include <vector>
    static inline void add_count(
        std::map<std::vector<int32_t>, double>& counts, const std::vector<int32_t>& key, double count
    ) { counts[key] += count; }
    """
    void add_count(map[vector[int32_t], double]& counts, const vector[int32_t]& key, double count) except +
