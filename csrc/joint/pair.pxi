# The order of work on one pair.

cdef inline void multiply(float* values, const float* factors, size_t size) noexcept nogil:
    cdef size_t at
    for at in range(0, size, 8):
        vec_store(values + at, vec_load(values + at) * vec_load(factors + at))


@cython.final
cdef class Direction:
    cdef Emitter emitter
    cdef Trellis trellis
    cdef Lattice lattice
    cdef Reweighter reweighter

    def __init__(self, Tables tables, Sentence given, Sentence generated, int side):
        self.emitter, self.trellis, self.lattice, self.reweighter = Emitter(), Trellis(), Lattice(), Reweighter()
        self.emitter.hyper = self.trellis.hyper = &tables.hyper
        self.emitter.given = self.trellis.given = self.reweighter.given = given
        self.emitter.generated = self.trellis.generated = self.reweighter.generated = generated
        self.trellis.transitions = Transitions()
        self.trellis.transitions.given, self.trellis.transitions.generated = given, generated
        self.emitter.side = side
        self.lattice.trellis, self.reweighter.lattice = self.trellis, self.lattice

    cdef int infer(self) except -1 nogil:
        if not self.trellis.hyper.has_jumps:
            self.trellis.without_jumps()
            return 0
        self.trellis.prepare()
        self.trellis.forward()
        self.trellis.backward()
        return self.lattice.build()


@cython.final
cdef class Pair:
    cdef const Hyperparameters* hyper
    cdef const LinkFactors* by_classes
    cdef const LinkFactors* by_tags
    cdef Sentence source, target
    cdef Direction forward, reverse
    cdef Gold gold
    cdef Copies copies
    cdef vector[OwnCount] own
    cdef Discount discount
    cdef vector[float] grid_buffer
    cdef float* counts  # (source, target): c(e, f), with this pair's own part left out
    cdef float* scratch  # one grid

    def __init__(self, Tables tables, Sentence source, Sentence target):
        self.hyper, self.by_classes, self.by_tags = &tables.hyper, &tables.by_classes, tables.by_tags
        self.source, self.target = source, target
        self.forward = Direction(tables, source, target, 0)
        self.reverse = Direction(tables, target, source, 1)
        self.copies = Copies()
        self.copies.hyper, self.copies.source, self.copies.target = self.hyper, self.source, self.target
        self.forward.emitter.discount = self.reverse.emitter.discount = &self.discount

    cdef inline bint has_tagset(self, int tagset) noexcept nogil:
        return self.source.text.chunk_tags[tagset] != NULL and self.target.text.chunk_tags[tagset] != NULL

    cdef inline bint is_annotated(self, Py_ssize_t line) noexcept nogil:
        return self.gold is not None and self.gold.annotates(line)

    cdef inline int select_gold(self, Py_ssize_t line) except -1 nogil:
        """Return whether the selected tokens have any gold links."""
        return self.gold is not None and self.gold.select(line, self.source, self.target)

    cdef int infer(self, const OwnCount* own, size_t own_size) except -1 nogil:
        """Leave both directions' posteriors in their lattices. Return whether the pair has any cells."""
        cdef int _round
        if not self.source.length or not self.target.length:
            return False
        self.source.enter()
        self.target.enter()
        self.source.enter_syntax()
        self.target.enter_syntax()
        self.source.find_rare_words()
        self.target.find_rare_words()
        self.emit(own, own_size)
        if self.gold is not None:
            self.gold.confine(self.forward.trellis, True)
            self.gold.confine(self.reverse.trellis, False)
        self.source.prefetch_words()
        self.forward.infer()
        self.target.prefetch_words()
        self.source.prefetch_rows()
        self.reverse.infer()
        self.target.prefetch_rows()
        for _round in range(self.hyper.reweightings):
            self.forward.reweighter.set_factors(self.reverse.trellis.posteriors)
            self.reverse.reweighter.set_factors(self.forward.trellis.posteriors)
            self.forward.lattice.weigh()
            self.reverse.lattice.weigh()
        self.source.leave()
        self.target.leave()
        return True

    cdef void add_likelihoods(self, double* scores) noexcept nogil:
        if self.source.length and self.target.length:
            scores[0] += self.forward.trellis.log_likelihood()
            scores[1] += self.reverse.trellis.log_likelihood()
        else:
            scores[0] += self.target.log_likelihood_alone()
            scores[1] += self.source.log_likelihood_alone()

    cdef inline uint64_t digest(self) noexcept nogil:
        return scrambled(self.source.digest()) + self.target.digest()

    cdef int infer_without_itself(self, float weight) except -1 nogil:
        """For a pair that was trained on. What it added to the counts is estimated from its own posteriors."""
        cdef OwnCount own
        cdef int i, j
        self.discount = Discount(1, 0)
        if not self.infer(NULL, 0):
            return False
        self.own.clear()
        for i in range(self.source.length):
            for j in range(self.target.length):
                own.count = self.agreement(i, j)
                if own.count > self.hyper.count_floor:
                    own.positions[0], own.positions[1] = i, j
                    self.own.push_back(own)
        self.discount = Discount(weight, self.hyper.held_out_discount)
        return self.infer(self.own.data(), self.own.size())

    cdef inline float agreement(self, size_t i, size_t j) noexcept nogil:
        cdef float reverse = self.reverse.trellis.posteriors[i * self.target.width + j]
        return reverse * self.forward.trellis.posteriors[j * self.source.width + i]

    cdef bint is_linked_elsewhere(self, size_t i, size_t j) noexcept nogil:
        """Whether both directions give each of the two tokens another link, for all that speaks for a copy."""
        cdef float of_source = -self.agreement(i, j), of_target = of_source
        cdef int k
        for k in range(self.target.length):
            of_source += self.agreement(i, k)
        for k in range(self.source.length):
            of_target += self.agreement(k, j)
        return min(of_source, of_target) > 0.5

    cdef void link_copies(self) noexcept nogil:
        """A chain would give up a copy that is far out of order, and can give a word only one of its parts."""
        cdef size_t k, i, j
        for k in range(self.copies.certain.size()):
            i, j = self.copies.certain[k].source, self.copies.certain[k].target
            if self.hyper.doubts_copies and self.is_linked_elsewhere(i, j):
                continue
            self.reverse.trellis.posteriors[i * self.target.width + j] = 1
            self.forward.trellis.posteriors[j * self.source.width + i] = 1
            self.counts[i * self.target.width + j] = -1

    cdef Py_ssize_t add_likely_cells(self, float floor, ResultBuffer buffer, Py_ssize_t size) except -1 nogil:
        """After the `size` cells that it has. Return their new number."""
        cdef Py_ssize_t width = self.target.width, height = self.source.width, i, start, at
        cdef const float* reverse = self.reverse.trellis.posteriors
        cdef float* forward = self.forward.trellis.posteriors
        cdef uint64_t likely
        cdef Cell* cells
        cdef Cell cell
        clear(forward + self.target.length * height, (width - self.target.length) * height)
        transpose(forward, width, height, self.scratch)
        forward, cell.refined = self.scratch, 0
        for i in range(self.source.length):
            cells = <Cell*>buffer.room((size + width) * sizeof(Cell))
            for start in range(0, width, 64):
                at = i * width + start
                likely = bits_above(forward + at, width - start, floor) | bits_above(reverse + at, width - start, floor)
                while likely:
                    keep_as_written()
                    cell.positions[0], cell.positions[1] = i, start + lowest_bit(likely)
                    at = i * width + cell.positions[1]
                    likely &= likely - 1
                    cell.posteriors[0], cell.posteriors[1] = min(reverse[at], <float>1), min(forward[at], <float>1)
                    cell.count = self.counts[at]
                    cells[size] = cell
                    size += 1
        return size

    cdef int emit(self, const OwnCount* own, size_t own_size) except -1 nogil:
        cdef size_t cells = <size_t>self.source.width * self.target.width
        cdef float* by_source
        cdef float* by_target
        cdef int tagset
        self.counts = room(self.grid_buffer, 2 * cells)
        self.scratch = self.counts + cells
        self.forward.trellis.allocate()
        self.reverse.trellis.allocate()
        by_source, by_target = self.reverse.trellis.emissions, self.forward.trellis.emissions
        fill_counts(self.source, self.target, own, own_size, self.discount, self.counts, by_target)
        memcpy(by_source, self.counts, cells * sizeof(float))
        self.forward.emitter.back_off(own, own_size, by_target, by_source)
        self.reverse.emitter.back_off(own, own_size, by_source, by_target)
        self.forward.emitter.normalise(by_target, self.forward.trellis.null)
        self.reverse.emitter.normalise(by_source, self.reverse.trellis.null)
        if self.hyper.copy_probability > 0:
            self.copies.find(self.counts)
            self.copies.weigh(by_source, by_target)
        self.weigh_links(self.by_classes[0], self.source.classes.data(), self.target.classes.data())
        for tagset in range(TAGSETS):
            if self.has_tagset(tagset):
                self.weigh_links(self.by_tags[tagset], self.source.tags[tagset].data(), self.target.tags[tagset].data())
        return 0

    cdef void weigh_links(self, LinkFactors factors, const int32_t* source, const int32_t* target) noexcept nogil:
        """Multiply both directions' emissions by the factors for the words' labels."""
        cdef Py_ssize_t width = self.target.width, height = self.source.length, i, block
        cdef float* by_source = self.scratch
        # The posteriors are not yet in use.
        cdef float* by_target = self.forward.trellis.posteriors
        cdef int32_t[LANES] labels
        if factors.are_all_one:
            return
        for block in range(0, width, 8):
            for i in range(LANES):
                labels[i] = target[min(block + i, self.target.length - 1)]
            for i in range(height):
                vec_store(by_source + i * width + block, vec_pick(factors.table + source[i] * factors.columns, labels))
        clear(by_source + height * width, (self.source.width - height) * width)
        transpose(by_source, self.source.width, width, by_target)
        multiply(self.reverse.trellis.emissions, by_source, height * width)
        multiply(self.forward.trellis.emissions, by_target, <size_t>self.target.length * self.source.width)
