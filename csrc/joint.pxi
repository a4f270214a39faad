# The joint model: two HMMs trained by agreement (Liang, Taskar and Klein 2006). docs/joint-model.md has its terms.
#
# i is a source position and j a target position. The forward direction generates target words from source
# words. A grid is row-major with both sizes padded to whole vectors.

cimport cython
from libc.math cimport log
from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy, memset
from libcpp.vector cimport vector

from buffers cimport copied, float_array, id_array, key_array, long_array
from counting cimport fixed, pair_key
from joint_types cimport BUCKETS, FERTILITIES, FERTILITY_ROW, JUMP_CENTRE, JUMP_ROW, LEVELS, REACH, Form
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
    vec_store,
    vec_sum,
)

ctypedef const Form* FormPointer

include "joint_tables.pxi"
include "joint_sentence.pxi"
include "joint_emission.pxi"
include "joint_lattice.pxi"
include "joint_fertility.pxi"
include "joint_counts.pxi"


@cython.final
cdef class Kernel:
    """A model bound for use. It is only read, so threads share it."""

    cdef object model
    cdef Language languages[2]
    cdef Constants constants

    def __init__(self, model, constants):
        cdef Language* language
        self.model, self.constants = model, constants
        for side, tables in enumerate(model):
            language = &self.languages[<int>side]
            language.forms, language.words = forms_of(tables["forms"]), len(tables["forms"])
            language.rare_from, language.remembered_from = tables["rare_from"], tables["remembered_from"]
            language.word_rows = bind_rows(tables["word_rows"])
            for level in range(LEVELS):
                language.affix_rows[level] = bind_rows(tables["affix_rows"][level])
            language.null = floats(tables["null"])
            language.contexts = len(tables["jumps_from"])
            language.jumps_from, language.jumps_to = floats(tables["jumps_from"]), floats(tables["jumps_to"])
            language.fertilities = floats(tables["fertilities"])

    def expect(self, chunk, unseen_forms, const int64_t[::1] own_offsets, const uint8_t[::1] own_bytes):
        cdef Pair pair = Pair(self, chunk, unseen_forms)
        cdef DirectionCounts forward = DirectionCounts(), reverse = DirectionCounts()
        cdef LinkCounts links = LinkCounts()
        cdef const float[::1] weights = chunk.weights
        cdef const OwnCount* own = NULL
        cdef bint is_weighted = weights is not None, remembers = own_offsets is not None
        cdef Py_ssize_t number, pairs = len(chunk)
        cdef int64_t own_start = 0, own_end = 0
        cdef float weight
        if remembers:
            own = <const OwnCount*>&own_bytes[0]
        forward.lattice, forward.fertility = pair.forward.lattice, pair.forward.fertility
        reverse.lattice, reverse.fertility = pair.reverse.lattice, pair.reverse.fertility
        with nogil:
            links.own_offsets.push_back(0)
            for number in range(pairs):
                if remembers:
                    own_start, own_end = own_offsets[number], own_offsets[number + 1]
                if pair.infer(number, own + own_start, own_end - own_start):
                    weight = weights[number] if is_weighted else 1
                    forward.add(weight)
                    reverse.add(weight)
                    links.add(forward.lattice, reverse.lattice, weight, pair.scratch)
                links.own_offsets.push_back(links.own.size())
        return (
            (key_array(links.keys), long_array(links.values)),
            (forward.arrays(), reverse.arrays()),
            ((forward.log_likelihood, forward.words), (reverse.log_likelihood, reverse.words)),
            (long_array(links.own_offsets), copied(links.own.data(), links.own.size() * sizeof(OwnCount), "uint8")),
        )

    def posteriors(self, chunk, unseen_forms, float floor):
        cdef Pair pair = Pair(self, chunk, unseen_forms)
        cdef Lattice forward = pair.forward.lattice, reverse = pair.reverse.lattice
        cdef vector[int64_t] offsets
        cdef vector[int32_t] sources, targets
        cdef vector[float] forwards, reverses, scores
        cdef Py_ssize_t number, pairs = len(chunk)
        cdef int i, j, block, width
        cdef size_t at
        cdef uint32_t large
        with nogil:
            offsets.push_back(0)
            scores.assign(2 * pairs, 0)
            for number in range(pairs):
                if pair.infer(number, NULL, 0):
                    scores[2 * number], scores[2 * number + 1] = forward.log_likelihood(), reverse.log_likelihood()
                    width = pair.target.width
                    transpose(forward.posteriors, width, pair.source.width, pair.scratch)
                    for i in range(pair.source.length):
                        for block in range(0, width, 8):
                            at = <size_t>i * width + block
                            large = (vec_above(vec_load(pair.scratch + at), vec_all(floor))
                                     | vec_above(vec_load(reverse.posteriors + at), vec_all(floor)))
                            while large:
                                j = lowest_bit(large)
                                large &= large - 1
                                if block + j < pair.target.length:
                                    sources.push_back(i)
                                    targets.push_back(block + j)
                                    forwards.push_back(pair.scratch[at + j])
                                    reverses.push_back(reverse.posteriors[at + j])
                offsets.push_back(sources.size())
        return (
            (long_array(offsets), id_array(sources), id_array(targets)),
            float_array(forwards),
            float_array(reverses),
            float_array(scores).reshape(-1, 2),
        )


@cython.final
cdef class Direction:
    cdef Emitter emitter
    cdef Lattice lattice
    cdef Fertility fertility

    def __init__(self, Kernel kernel, Sentence given, Sentence generated, int side):
        self.emitter, self.lattice, self.fertility = Emitter(), Lattice(), Fertility()
        self.emitter.constants = self.lattice.constants = &kernel.constants
        self.emitter.given = self.lattice.given = given
        self.emitter.generated = self.lattice.generated = generated
        self.emitter.side = side
        self.fertility.lattice = self.lattice

    cdef int infer(self, const OwnCount* own, size_t own_size) except -1 nogil:
        self.emitter.fill(own, own_size, self.lattice.emissions, self.lattice.null)
        if not self.lattice.constants.has_jumps:
            self.lattice.without_jumps()
            return 0
        self.lattice.prepare()
        self.lattice.infer()
        if self.lattice.constants.has_fertility:
            self.fertility.reweight()
            self.lattice.infer()
        return 0


@cython.final
cdef class Pair:
    """One thread's working space for the pairs of a chunk."""

    cdef const Constants* constants
    cdef Sentence source, target
    cdef Direction forward, reverse
    cdef vector[float] scratch_buffer
    cdef float* scratch  # one grid

    def __init__(self, Kernel kernel, chunk, unseen_forms):
        self.constants = &kernel.constants
        self.source, self.target = Sentence(), Sentence()
        self.source.bind(&kernel.languages[0], chunk.source, unseen_forms[0])
        self.target.bind(&kernel.languages[1], chunk.target, unseen_forms[1])
        self.forward = Direction(kernel, self.source, self.target, 0)
        self.reverse = Direction(kernel, self.target, self.source, 1)

    cdef int infer(self, Py_ssize_t number, const OwnCount* own, size_t own_size) except -1 nogil:
        """Leave both directions' posteriors in their lattices. Return whether the pair has any cells."""
        self.source.enter(number)
        self.target.enter(number)
        cdef bint has_cells = self.source.length > 0 and self.target.length > 0
        if has_cells:
            self.scratch = room(self.scratch_buffer, <size_t>self.source.width * self.target.width)
            self.forward.lattice.allocate()
            self.reverse.lattice.allocate()
            fill_counts(
                self.source, self.target, own, own_size, self.constants.left_out,
                self.reverse.lattice.emissions, self.forward.lattice.emissions, self.scratch,
            )
            self.forward.infer(own, own_size)
            self.reverse.infer(own, own_size)
        self.source.leave()
        self.target.leave()
        return has_cells
