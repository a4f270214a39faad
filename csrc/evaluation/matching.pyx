"""Finding each link among the gold links of its pair. Two links are the same if their positions and types are."""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libcpp.vector cimport vector

import numpy as np

cdef enum:
    # The fields of Matches.
    PAIRS, PREDICTED, SURE, SURE_FOUND, POSSIBLE_FOUND, FIELDS

cdef uint64_t SCATTER = 0x9E3779B97F4A7C15


cdef struct Slot:
    int64_t pair  # a slot of another pair is free, so the table is never cleared
    int32_t source, target, type_id
    int64_t link, gold  # those that stand for this link in either file, or -1


cdef inline Slot* slot_of(
    Slot* table, int bits, int64_t pair, int32_t source, int32_t target, int32_t type_id
) noexcept nogil:
    cdef uint64_t at = ((<uint64_t>type_id * SCATTER + source) * SCATTER + target) * SCATTER >> (64 - bits)
    while table[at].pair == pair:
        if table[at].source == source and table[at].target == target and table[at].type_id == type_id:
            return &table[at]
        at = (at + 1) & ((<uint64_t>1 << bits) - 1)
    table[at].pair, table[at].link, table[at].gold = pair, -1, -1
    table[at].source, table[at].target, table[at].type_id = source, target, type_id
    return &table[at]


def match_links(
    const int64_t[:] offsets,
    const int32_t[:] source,
    const int32_t[:] target,
    const int32_t[:] types,
    const int64_t[:] gold_offsets,
    const int32_t[:] gold_source,
    const int32_t[:] gold_target,
    const int32_t[:] gold_types,
    const uint8_t[:] is_sure,
):
    """The fields of `aer.Matching`. Both hold the same pairs, and both arrays of types may be None."""
    cdef Py_ssize_t pairs = offsets.shape[0] - 1, pair, link
    if gold_offsets.shape[0] != offsets.shape[0]:
        raise ValueError("the links and the gold links must hold the same pairs")
    results = (
        np.zeros((pairs, FIELDS), np.int64),
        np.empty(source.shape[0], np.int64),
        np.empty(source.shape[0], np.int64),
        np.zeros(gold_source.shape[0], bool),
    )
    cdef int64_t[:, ::1] counts = results[0]
    cdef int64_t[::1] firsts = results[1], partners = results[2]
    cdef uint8_t[::1] is_counted = results[3].view(np.uint8)
    cdef bint is_typed = types is not None and gold_types is not None
    cdef vector[Slot] table
    cdef Slot* slot
    cdef Slot free
    cdef int bits
    free.pair = -1
    with nogil:
        for pair in range(pairs):
            bits = 8
            while (<int64_t>1 << bits) < 2 * (
                offsets[pair + 1] - offsets[pair] + gold_offsets[pair + 1] - gold_offsets[pair]
            ):
                bits += 1
            if table.size() < (<size_t>1 << bits):
                table.resize(<size_t>1 << bits, free)
            counts[pair, PAIRS] = 1
            for link in range(gold_offsets[pair], gold_offsets[pair + 1]):
                slot = slot_of(
                    table.data(), bits, pair, gold_source[link], gold_target[link], gold_types[link] if is_typed else 0
                )
                if slot.gold < 0 or (is_sure[link] and not is_sure[slot.gold]):
                    slot.gold = link
                    is_counted[link] = is_sure[link]
                    counts[pair, SURE] += is_sure[link]
            for link in range(offsets[pair], offsets[pair + 1]):
                slot = slot_of(table.data(), bits, pair, source[link], target[link], types[link] if is_typed else 0)
                if slot.link < 0:
                    slot.link = link
                    counts[pair, PREDICTED] += 1
                    if slot.gold >= 0:
                        counts[pair, POSSIBLE_FOUND] += 1
                        counts[pair, SURE_FOUND] += is_sure[slot.gold]
                firsts[link], partners[link] = slot.link, slot.gold
    return results
