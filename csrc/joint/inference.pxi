# The joint model: two HMMs trained by agreement (Liang, Taskar and Klein 2006). docs/joint-model.md has its terms.
#
# i is a source position and j a target position. The forward direction generates target words from source
# words. A grid is row-major with both sizes padded to whole vectors.

cimport cython
from libc.math cimport log, sqrt
from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.stdlib cimport calloc
from libc.string cimport memcmp, memcpy, memset
from libcpp.algorithm cimport sort
from libcpp.vector cimport vector

from buffers cimport double_array, float_array, long_array
from counting cimport fixed, pair_key, scrambled
from joint_types cimport (
    BUCKETS,
    DIVISIBLE,
    ENDS_SENTENCE,
    FERTILITIES,
    HAS_LETTERS,
    LEVELS,
    LITERAL,
    MOVE_COUNTS,
    MOVE_KINDS,
    MOVE_REACH,
    MOVE_WINDOW,
    NEIGHBOURS_EXPECTED,
    NEIGHBOURS_SEEN,
    REACH,
    ROUTES_EXPECTED,
    ROUTES_SEEN,
    SPELLING,
    TAGSETS,
    Cell,
    Distortion,
    Features,
)
from simd cimport (
    LANES,
    Vec,
    count_bits,
    keep_as_written,
    lowest_bit,
    padded,
    prefetch,
    transpose,
    vec_above,
    vec_all,
    vec_load,
    vec_max,
    vec_min,
    vec_pick,
    vec_store,
    vec_sum,
)
from structs cimport structs_of

ctypedef const Features* FeaturesPointer

include "result_buffer.pxi"
include "tree_moves.pxi"
include "tables.pxi"
include "sentence.pxi"
include "emission.pxi"
include "transitions.pxi"
include "trellis.pxi"
include "lattice.pxi"
include "reweighting.pxi"
include "gold.pxi"
include "copies.pxi"
include "pair.pxi"
include "counts.pxi"
include "link_counts.pxi"
include "line.pxi"
include "reordering.pxi"
include "segmentation.pxi"


def expect(Tables tables, sides, chunk, const int64_t[::1] own_offsets, const uint8_t[::1] own_bytes):
    """A chunk's counts. The last two arguments are what it added the time before, if that is to be left out."""
    cdef Pair pair = Pair(tables, sides, chunk.gold)
    cdef size_t tokens = max(len(sides[0].words), len(sides[1].words))
    cdef bint has_jumps = tables.hyper.has_jumps
    cdef Tally source = Tally(12 * tokens * has_jumps), target = Tally(12 * tokens * has_jumps)
    cdef DirectionCounts forward = DirectionCounts(pair.forward, source, target, tokens)
    cdef DirectionCounts reverse = DirectionCounts(pair.reverse, target, source, tokens)
    cdef LinkCounts links = LinkCounts(pair, (2 if has_jumps else 32) * tokens)
    cdef vector[int64_t] new_offsets
    cdef const float[::1] weights = chunk.weights
    cdef const OwnCount* own = NULL
    cdef bint is_weighted = weights is not None, remembers = own_offsets is not None
    cdef Py_ssize_t number, pairs = len(chunk)
    cdef int64_t own_start = 0, own_end = 0
    cdef float weight
    if remembers:
        own = <const OwnCount*>&own_bytes[0]
    with nogil:
        new_offsets.push_back(0)
        for number in range(pairs):
            if remembers:
                own_start, own_end = own_offsets[number], own_offsets[number + 1]
            weight = weights[number] if is_weighted else 1
            while pair.following <= number or (is_weighted and pair.following < pairs and weights[pair.following] <= 0):
                pair.following += 1
            if weight > 0 and pair.infer(number, own + own_start, own_end - own_start):
                if pair.is_annotated(number):
                    weight *= tables.hyper.gold_weight
                forward.add(weight)
                reverse.add(weight)
                links.add(weight)
            new_offsets.push_back(links.own_size)
    return {
        "links": (links.keys.array(links.size, "uint64"), links.values.array(links.size, "int64")),
        "tags": links.tags.arrays(),
        "unlinked": (reverse.unlinked.arrays(), forward.unlinked.arrays()),
        "distortion": (source.arrays(), target.arrays()),
        "moves": (double_array(forward.moves), double_array(reverse.moves)),
        "likelihood": ((forward.log_likelihood, forward.words), (reverse.log_likelihood, reverse.words)),
        "own_offsets": long_array(new_offsets),
        "own_counts": links.own.array(links.own_size * sizeof(OwnCount), "uint8"),
    }


def posteriors(Tables tables, sides, Py_ssize_t pairs, float floor, const float[::1] left_out):
    """Each pair's first cell, the bytes of the cells where a posterior exceeds `floor`, and the pairs' likelihoods.

    `left_out`, if given, says how many times each pair counted in training, which is then taken off the counts.
    """
    cdef Pair pair = Pair(tables, sides, None)
    cdef Trellis forward = pair.forward.trellis, reverse = pair.reverse.trellis
    cdef vector[int64_t] offsets
    cdef ResultBuffer cells = ResultBuffer()
    cdef vector[float] scores
    cdef Py_ssize_t number, size = 0, tokens = max(len(sides[0].words), len(sides[1].words))
    cdef bint leaves_out = left_out is not None
    with nogil:
        cells.room(tokens * sizeof(Cell))
        offsets.push_back(0)
        scores.assign(2 * pairs, 0)
        for number in range(pairs):
            pair.following = number + 1
            if pair.infer_without_itself(number, left_out[number]) if leaves_out else pair.infer(number, NULL, 0):
                scores[2 * number], scores[2 * number + 1] = forward.log_likelihood(), reverse.log_likelihood()
                pair.link_copies()
                size = pair.add_likely_cells(floor, cells, size)
            offsets.push_back(size)
    return long_array(offsets), cells.array(size * sizeof(Cell), "uint8"), float_array(scores).reshape(-1, 2)
