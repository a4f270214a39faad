# The joint model: two HMMs trained by agreement (Liang, Taskar and Klein 2006). docs/joint-model.md has its terms.
#
# i is a source position and j a target position. The forward direction generates target words from source
# words. A grid is row-major with both sizes padded to whole vectors.

cimport cython
from libc.math cimport log, sqrt
from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.stdlib cimport calloc, free
from libc.string cimport memcmp, memcpy, memset
from libcpp.vector cimport vector

from buffers cimport copied, double_array, float_array, id_array, key_array, long_array
from counting cimport fixed, pair_key, scrambled
from joint_types cimport (
    BUCKETS,
    DIVISIBLE,
    ENDS_SENTENCE,
    FERTILITIES,
    FERTILITY_ROW,
    HAS_LETTERS,
    JUMP_CENTRE,
    JUMP_ROW,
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
    TAGSETS,
    Features,
)
from simd cimport (
    LANES,
    Vec,
    count_bits,
    lowest_bit,
    padded,
    prefetch,
    transpose,
    vec_above,
    vec_all,
    vec_load,
    vec_max,
    vec_store,
    vec_sum,
)

ctypedef const Features* FeaturesPointer

include "tree_moves.pxi"
include "tables.pxi"
include "sentence.pxi"
include "emission.pxi"
include "lattice.pxi"
include "trellis.pxi"
include "reweighting.pxi"
include "gold.pxi"
include "copies.pxi"
include "pair.pxi"
include "counts.pxi"
include "segmentation.pxi"


def expect(Tables tables, sides, chunk, const int64_t[::1] own_offsets, const uint8_t[::1] own_bytes):
    """A chunk's counts. The last two arguments are what it added the time before, if that is to be left out."""
    cdef Pair pair = Pair(tables, sides, chunk.gold)
    cdef size_t tokens = max(len(sides[0].words), len(sides[1].words))
    cdef DirectionCounts forward = DirectionCounts(pair.forward, tokens)
    cdef DirectionCounts reverse = DirectionCounts(pair.reverse, tokens)
    cdef LinkCounts links = LinkCounts(pair, tokens)
    cdef const float[::1] weights = chunk.weights
    cdef const OwnCount* own = NULL
    cdef bint is_weighted = weights is not None, remembers = own_offsets is not None
    cdef Py_ssize_t number, pairs = len(chunk)
    cdef int64_t own_start = 0, own_end = 0, first_pair = chunk.first_pair
    cdef float weight
    if remembers:
        own = <const OwnCount*>&own_bytes[0]
    with nogil:
        for number in range(pairs):
            if remembers:
                own_start, own_end = own_offsets[number], own_offsets[number + 1]
            weight = weights[number] if is_weighted else 1
            if weight > 0 and pair.infer(number, own + own_start, own_end - own_start):
                if pair.is_annotated(number):
                    weight *= tables.hyper.gold_weight
                forward.add(weight)
                reverse.add(weight)
                links.add(weight, scrambled(first_pair + number))
            links.own_offsets.push_back(links.own.size())
    return {
        "links": (key_array(links.keys), long_array(links.values)),
        "tags": links.tags.arrays(),
        "directions": (forward.arrays(), reverse.arrays()),
        "likelihood": ((forward.log_likelihood, forward.words), (reverse.log_likelihood, reverse.words)),
        "own_offsets": long_array(links.own_offsets),
        "own_counts": copied(links.own.data(), links.own.size() * sizeof(OwnCount), "uint8"),
    }


def posteriors(Tables tables, sides, Py_ssize_t pairs, float floor, const float[::1] left_out):
    """The cells where a posterior exceeds `floor`, their two posteriors and c(e, f), and the pairs' likelihoods.

    `left_out`, if given, says how many times each pair counted in training, which is then taken off the counts.
    Copies that are certain get posteriors of 1, and a negative count.
    """
    cdef Pair pair = Pair(tables, sides, None)
    cdef Trellis forward = pair.forward.trellis, reverse = pair.reverse.trellis
    cdef vector[int64_t] offsets
    cdef vector[int32_t] sources, targets
    cdef vector[float] forwards, reverses, counts, scores
    cdef Py_ssize_t number
    cdef int i, j, block, width
    cdef size_t at
    cdef uint32_t large
    cdef bint leaves_out = left_out is not None
    with nogil:
        offsets.push_back(0)
        scores.assign(2 * pairs, 0)
        for number in range(pairs):
            if pair.infer_without_itself(number, left_out[number]) if leaves_out else pair.infer(number, NULL, 0):
                scores[2 * number], scores[2 * number + 1] = forward.log_likelihood(), reverse.log_likelihood()
                width = pair.target.width
                pair.link_copies()
                transpose(forward.posteriors, width, pair.source.width, pair.scratch)
                for i in range(pair.source.length):
                    for block in range(0, width, 8):
                        at = <size_t>i * width + block
                        large = vec_above(
                            vec_max(vec_load(pair.scratch + at), vec_load(reverse.posteriors + at)), vec_all(floor)
                        )
                        while large:
                            j = lowest_bit(large)
                            large &= large - 1
                            if block + j < pair.target.length:
                                sources.push_back(i)
                                targets.push_back(block + j)
                                forwards.push_back(min(pair.scratch[at + j], 1))
                                reverses.push_back(min(reverse.posteriors[at + j], 1))
                                counts.push_back(pair.counts[at + j])
            offsets.push_back(sources.size())
    return (
        (long_array(offsets), id_array(sources), id_array(targets)),
        (float_array(forwards), float_array(reverses), float_array(counts)),
        float_array(scores).reshape(-1, 2),
    )
