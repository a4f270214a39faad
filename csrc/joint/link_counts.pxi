# From posteriors to the counts of word pairs. A link counts the product of its two posteriors.

ctypedef struct CountedCell:
    int32_t source, target  # positions
    float count


@cython.final
cdef class LinkCounts:
    cdef Pair pair
    cdef Sentence source, target
    cdef vector[CountedCell] cells  # of the pair in hand
    cdef ResultBuffer keys, values, own
    cdef Py_ssize_t size, own_size
    cdef Tally tags  # the tables of the tagsets, one after the other

    def __init__(self, Pair pair, size_t usual_size):
        self.pair, self.source, self.target, self.tags = pair, pair.source, pair.target, Tally(0)
        self.keys, self.values, self.own = ResultBuffer(), ResultBuffer(), ResultBuffer()
        self.keys.resize(8 * usual_size)
        self.values.resize(8 * usual_size)

    cdef int add(self, float weight) except -1 nogil:
        cdef Py_ssize_t count = self.find_in_lattice() if self.pair.hyper.has_jumps else self.find_in_grid()
        if self.pair.hyper.has_jumps:
            self.add_tags(count, weight)
        return self.add_words(count, weight)

    cdef inline CountedCell* room_for(self, size_t count) except NULL nogil:
        if self.cells.size() <= count:
            self.cells.resize(count + 1)
        return self.cells.data()

    cdef Py_ssize_t find_in_lattice(self) except -1 nogil:
        """Fill `cells` with those worth counting, and return their number."""
        cdef const Node* nodes = self.pair.forward.lattice.nodes
        cdef const float* reverse = self.pair.reverse.trellis.posteriors
        cdef Py_ssize_t node_count = self.pair.forward.lattice.node_count, width = self.target.width, count = 0, k
        cdef CountedCell* cells = self.room_for(node_count)
        cdef float floor = self.pair.hyper.count_floor, product
        for k in range(1, node_count):
            product = nodes[k].linked * reverse[max(nodes[k].state, 0) * width + nodes[k].step]
            cells[count] = CountedCell(nodes[k].state, nodes[k].step, product)
            count += product > floor
        return count

    cdef Py_ssize_t find_in_grid(self) except -1 nogil:
        cdef Py_ssize_t width = self.source.width, length = self.source.length, count = 0, i, j, start
        cdef CountedCell* cells = self.room_for(length * self.target.length)
        cdef float* products = self.pair.scratch
        cdef float* reverse = self.pair.reverse.trellis.posteriors
        # Even a flat start must give counts.
        cdef float floor = min(self.pair.hyper.count_floor, <float>0.5 / (length + 1) / (self.target.length + 1))
        cdef uint64_t large
        clear(reverse + length * self.target.width, (width - length) * self.target.width)
        transpose(reverse, width, self.target.width, products)
        multiply(products, self.pair.forward.trellis.posteriors, self.target.length * width)
        for j in range(self.target.length):
            for start in range(0, width, 64):
                large = bits_above(products + start, width - start, floor)
                while large:
                    keep_as_written()
                    i = start + lowest_bit(large)
                    large &= large - 1
                    cells[count] = CountedCell(i, j, products[i])
                    count += 1
            products += width
        return count

    cdef int add_tags(self, Py_ssize_t count, float weight) except -1 nogil:
        cdef const LinkFactors* factors
        cdef const CountedCell* cell
        cdef int tagset, start = 0, row
        cdef Py_ssize_t k
        for tagset in range(TAGSETS):
            factors = &self.pair.by_tags[tagset]
            if self.pair.has_tagset(tagset):
                self.tags.make_room(count)
                for k in range(count):
                    cell = &self.cells[k]
                    row = start + self.source.tags[tagset][cell.source] * factors.columns
                    self.tags.add(row + self.target.tags[tagset][cell.target], weight * cell.count, True)
            start += factors.rows * factors.columns
        return 0

    cdef int add_words(self, Py_ssize_t count, float weight) except -1 nogil:
        cdef const SideParameters* source = self.source.parameters
        cdef const SideParameters* target = self.target.parameters
        cdef const int32_t* source_words = self.source.words
        cdef const int32_t* target_words = self.target.words
        cdef int32_t e, f
        cdef Py_ssize_t size = self.size, own_size = self.own_size, k
        cdef uint64_t* keys = <uint64_t*>self.keys.room(8 * (size + count))
        cdef int64_t* values = <int64_t*>self.values.room(8 * (size + count))
        cdef OwnCount* own = <OwnCount*>self.own.room(sizeof(OwnCount) * (own_size + count))
        cdef double novelty_stride = self.pair.hyper.novelty_stride / max(weight, 1)
        cdef bint samples = novelty_stride > 0
        cdef uint64_t stride, seed = self.pair.digest() if samples else 0
        cdef CountedCell cell
        for k in range(count):
            cell = self.cells[k]
            e, f, cell.count = source_words[cell.source], target_words[cell.target], weight * cell.count
            if e >= source.words or f >= target.words:
                continue
            if samples and self.pair.counts[<Py_ssize_t>cell.source * self.target.width + cell.target] == 0:
                # Chance meetings of frequent words are sampled, or the sum of counts would grow with the corpus.
                stride = <uint64_t>(min(source.counts[e], target.counts[f]) * novelty_stride)
                if stride > 1:
                    if scrambled(seed + pair_key(cell.source, cell.target)) % stride:
                        continue
                    cell.count *= stride
            keys[size], values[size] = pair_key(e, f), fixed(cell.count)
            own[own_size].positions[0] = self.source.origins[cell.source]
            own[own_size].positions[1] = self.target.origins[cell.target]
            own[own_size].count = cell.count
            size += 1
            own_size += (self.source.roles[cell.source] | self.target.roles[cell.target]) & NEXT_RARE != 0
        self.size, self.own_size = size, own_size
        return 0
