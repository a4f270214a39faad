# The order of work on one pair.

cdef inline void multiply(float* values, const float* factors, size_t size) noexcept nogil:
    cdef size_t at
    for at in range(0, size, 8):
        vec_store(values + at, vec_load(values + at) * vec_load(factors + at))


@cython.final
cdef class Direction:
    cdef Emitter emitter
    cdef Lattice lattice
    cdef Trellis trellis
    cdef Reweighter reweighter

    def __init__(self, Tables tables, Sentence given, Sentence generated, int side):
        self.emitter, self.lattice, self.trellis, self.reweighter = Emitter(), Lattice(), Trellis(), Reweighter()
        self.emitter.constants = self.lattice.constants = &tables.constants
        self.emitter.given = self.lattice.given = self.reweighter.given = given
        self.emitter.generated = self.lattice.generated = self.reweighter.generated = generated
        self.emitter.side = side
        self.trellis.lattice, self.reweighter.trellis = self.lattice, self.trellis

    cdef int infer(self) except -1 nogil:
        if not self.lattice.constants.has_jumps:
            self.lattice.without_jumps()
            return 0
        self.lattice.prepare()
        self.lattice.forward()
        self.lattice.backward()
        return self.trellis.build()


@cython.final
cdef class Pair:
    """One thread's working space for the pairs of a chunk."""

    cdef Tables tables
    cdef const Constants* constants
    cdef Sentence source, target
    cdef Direction forward, reverse
    cdef Gold gold
    cdef vector[float] grid_buffer
    cdef float* counts  # (source, target): c(e, f), with this pair's own part left out
    cdef float* scratch  # one grid

    def __init__(self, Tables tables, sides, gold):
        self.tables, self.constants = tables, &tables.constants
        self.source, self.target = Sentence(), Sentence()
        self.source.bind(&tables.languages[0], sides[0])
        self.target.bind(&tables.languages[1], sides[1])
        self.forward = Direction(tables, self.source, self.target, 0)
        self.reverse = Direction(tables, self.target, self.source, 1)
        self.gold = Gold(gold) if gold is not None else None

    cdef inline bint has_tagset(self, int tagset) noexcept nogil:
        return self.source.chunk_tags[tagset] != NULL and self.target.chunk_tags[tagset] != NULL

    cdef inline bint is_annotated(self, Py_ssize_t number) noexcept nogil:
        return self.gold is not None and self.gold.annotates(number)

    cdef int infer(self, Py_ssize_t number, const OwnCount* own, size_t own_size) except -1 nogil:
        """Leave both directions' posteriors in their lattices. Return whether the pair has any cells."""
        cdef int _round
        self.source.enter(number)
        self.target.enter(number)
        cdef bint has_cells = self.source.length > 0 and self.target.length > 0
        if has_cells:
            self.emit(own, own_size)
            if self.is_annotated(number):
                self.gold.confine(number, self.forward.lattice, True)
                self.gold.confine(number, self.reverse.lattice, False)
            self.forward.infer()
            self.reverse.infer()
            for _round in range(self.constants.reweightings):
                self.forward.reweighter.set_factors(self.reverse.lattice.posteriors)
                self.reverse.reweighter.set_factors(self.forward.lattice.posteriors)
                self.forward.trellis.weigh()
                self.reverse.trellis.weigh()
        self.source.leave()
        self.target.leave()
        return has_cells

    cdef int emit(self, const OwnCount* own, size_t own_size) except -1 nogil:
        cdef size_t cells = <size_t>self.source.width * self.target.width
        cdef float* by_source
        cdef float* by_target
        cdef int tagset
        self.counts = room(self.grid_buffer, 2 * cells)
        self.scratch = self.counts + cells
        self.forward.lattice.allocate()
        self.reverse.lattice.allocate()
        by_source, by_target = self.reverse.lattice.emissions, self.forward.lattice.emissions
        fill_counts(self.source, self.target, own, own_size, self.constants.left_out, self.counts, by_target)
        memcpy(by_source, self.counts, cells * sizeof(float))
        self.forward.emitter.back_off(own, own_size, by_target, by_source)
        self.reverse.emitter.back_off(own, own_size, by_source, by_target)
        self.forward.emitter.normalise(by_target, self.forward.lattice.null)
        self.reverse.emitter.normalise(by_source, self.reverse.lattice.null)
        self.weigh_links(self.tables.by_classes, self.source.classes.data(), self.target.classes.data())
        for tagset in range(TAGSETS):
            if self.has_tagset(tagset):
                self.weigh_links(self.tables.by_tags[tagset], self.source.tags[tagset], self.target.tags[tagset])
        return 0

    cdef void weigh_links(self, LinkFactors factors, const int32_t* source, const int32_t* target) noexcept nogil:
        """Multiply both directions' emissions by the factors for the words' labels."""
        cdef int width = self.target.width, length = self.target.length, i, j
        cdef size_t cells = <size_t>self.source.width * width
        cdef float* by_source = self.scratch
        # The posteriors are not yet in use.
        cdef float* by_target = self.forward.lattice.posteriors
        cdef const float* row
        if factors.are_all_one:
            return
        clear(by_source, cells)
        for i in range(self.source.length):
            row = factors.table + source[i] * factors.columns
            for j in range(length):
                by_source[<size_t>i * width + j] = row[target[j]]
        transpose(by_source, self.source.width, width, by_target)
        multiply(self.reverse.lattice.emissions, by_source, cells)
        multiply(self.forward.lattice.emissions, by_target, cells)
