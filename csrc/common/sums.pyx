"""Running totals of fixed-point counts."""

cimport cython
from cpython.pythread cimport (
    WAIT_LOCK,
    PyThread_acquire_lock,
    PyThread_allocate_lock,
    PyThread_free_lock,
    PyThread_release_lock,
    PyThread_type_lock,
)
from libc.stdint cimport int64_t, uint32_t, uint64_t
from libc.string cimport memset
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from counting cimport COUNT_UNIT, scrambled
from simd cimport prefetch

import numpy as np

UNIT = COUNT_UNIT

ctypedef pair[uint64_t, int64_t] Entry

cdef enum:
    # Shards let threads add at once, and let the table grow a small piece at a time.
    SHARD_BITS = 6
    SHARDS = 1 << SHARD_BITS
    LOOK_AHEAD = 12
    BATCH = 1 << 17  # entries, which are grouped by shard

cdef uint64_t VACANT = ~0ULL


def add_at(int64_t[::1] total, const uint32_t[::1] slots, const int64_t[::1] values):
    """total[slots] += values, where slots may repeat."""
    cdef Py_ssize_t k
    with nogil:
        for k in range(slots.shape[0]):
            total[slots[k]] += values[k]


cdef inline Entry* entry_of(vector[Entry]& table, uint64_t key) noexcept nogil:
    cdef size_t mask = table.size() - 1, at = scrambled(key) & mask
    while table[at].first != key and table[at].first != VACANT:
        at = (at + 1) & mask
    return &table[at]


@cython.final
cdef class KeyedTotal:
    """A total for each key. Several threads may `add` at once."""

    cdef vector[vector[Entry]] tables
    cdef size_t sizes[SHARDS]
    cdef PyThread_type_lock locks[SHARDS]

    def __cinit__(self):
        self.tables.resize(SHARDS)
        for shard in range(SHARDS):
            self.tables[shard].assign(16, Entry(VACANT, 0))
            self.locks[shard] = PyThread_allocate_lock()

    def __dealloc__(self):
        for shard in range(SHARDS):
            if self.locks[shard] != NULL:
                PyThread_free_lock(self.locks[shard])

    cdef int grow(self, int shard) except -1 nogil:
        cdef vector[Entry] larger
        cdef size_t k
        larger.assign(2 * self.tables[shard].size(), Entry(VACANT, 0))
        for k in range(self.tables[shard].size()):
            if self.tables[shard][k].first != VACANT:
                entry_of(larger, self.tables[shard][k].first)[0] = self.tables[shard][k]
        self.tables[shard].swap(larger)
        return 0

    cdef int add_to_shard(self, int shard, const Entry* entries, size_t count) except -1 nogil:
        cdef vector[Entry]* table = &self.tables[shard]
        cdef Entry* entry
        cdef size_t k
        for k in range(count):
            if k + LOOK_AHEAD < count:
                prefetch(table.data() + (scrambled(entries[k + LOOK_AHEAD].first) & (table.size() - 1)))
            entry = entry_of(table[0], entries[k].first)
            entry.second += entries[k].second
            if entry.first == VACANT:
                entry.first = entries[k].first
                self.sizes[shard] += 1
                if 4 * self.sizes[shard] > 3 * table.size():
                    self.grow(shard)
        return 0

    cdef int add_batch(self, const uint64_t* keys, const int64_t* values, size_t count, Entry* grouped) except -1 nogil:
        cdef size_t[SHARDS + 2] ends
        cdef size_t k
        cdef int shard
        memset(ends, 0, sizeof(ends))
        for k in range(count):
            ends[(scrambled(keys[k]) >> (64 - SHARD_BITS)) + 2] += 1
        for shard in range(SHARDS):
            ends[shard + 2] += ends[shard + 1]
        for k in range(count):
            shard = scrambled(keys[k]) >> (64 - SHARD_BITS)
            grouped[ends[shard + 1]] = Entry(keys[k], values[k])
            ends[shard + 1] += 1
        for shard in range(SHARDS):
            PyThread_acquire_lock(self.locks[shard], WAIT_LOCK)
            try:
                self.add_to_shard(shard, grouped + ends[shard], ends[shard + 1] - ends[shard])
            finally:
                PyThread_release_lock(self.locks[shard])
        return 0

    def add(self, const uint64_t[::1] keys, const int64_t[::1] values):
        cdef vector[Entry] grouped
        cdef Py_ssize_t start = 0, count
        with nogil:
            grouped.resize(min(keys.shape[0], <Py_ssize_t>BATCH))
            while start < keys.shape[0]:
                count = min(keys.shape[0] - start, <Py_ssize_t>BATCH)
                self.add_batch(&keys[start], &values[start], count, grouped.data())
                start += count

    def drain(self):
        """The keys and their totals, in no fixed order. The table is left empty."""
        cdef size_t count = sum(self.sizes), at = 0, k
        keys, values = np.empty(count, np.uint64), np.empty(count, np.int64)
        cdef uint64_t[::1] out_keys = keys
        cdef int64_t[::1] out_values = values
        cdef vector[Entry] table
        cdef int shard
        with nogil:
            for shard in range(SHARDS):
                table = vector[Entry](16, Entry(VACANT, 0))
                table.swap(self.tables[shard])
                self.sizes[shard] = 0
                for k in range(table.size()):
                    if table[k].first != VACANT:
                        out_keys[at], out_values[at] = table[k].first, table[k].second
                        at += 1
        return keys, values
