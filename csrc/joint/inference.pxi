# The joint model: two HMMs trained by agreement (Liang, Taskar and Klein 2006). docs/joint-model.md has its terms.
#
# i is a source position and j a target position. The forward direction generates target words from source
# words. A grid is row-major with both sizes padded to whole vectors.

cimport cython
from libc.math cimport log, sqrt
from libc.stdint cimport INT64_MAX, int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.stdlib cimport calloc
from libc.string cimport memcmp, memcpy, memset
from libcpp.algorithm cimport lower_bound, sort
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
    NEXT_RARE,
    RARE,
    REACH,
    ROUTES_EXPECTED,
    ROUTES_SEEN,
    SPACE,
    SPELLING,
    TAGSETS,
    Cell,
    Distortion,
    Features,
    Piece,
    Token,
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
include "text.pxi"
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
include "workspace.pxi"
include "calls.pxi"
