# What Python calls. Each function takes a whole chunk, from its word ids to its result, without the GIL.

@cython.final
cdef class Counter:
    cdef Workspace workspace
    cdef Tally source, target
    cdef DirectionCounts forward, reverse
    cdef LinkCounts links
    cdef const float[::1] weights  # of the lines; zero for those that the pass does not see

    def __init__(self, Workspace workspace, const float[::1] weights):
        cdef Pair pair = workspace.pair
        cdef bint has_jumps = pair.hyper.has_jumps
        cdef const int64_t* offsets = workspace.target.offsets
        cdef size_t tokens = 0
        cdef Py_ssize_t line
        for line in range(weights.shape[0]):
            tokens += (weights[line] > 0) * (offsets[line + 1] - offsets[line])
        self.workspace, self.weights = workspace, weights
        self.source, self.target = Tally(12 * tokens * has_jumps), Tally(12 * tokens * has_jumps)
        self.forward = DirectionCounts(pair.forward, self.source, self.target, tokens)
        self.reverse = DirectionCounts(pair.reverse, self.target, self.source, tokens)
        self.links = LinkCounts(pair, (2 if has_jumps else 32) * tokens)

    cdef int add(self, Py_ssize_t line, const OwnCount* own, size_t own_size) except -1 nogil:
        cdef Py_ssize_t following = line + 1
        cdef int piece, pieces
        cdef float weight, of_line = 1
        while following < self.weights.shape[0] and self.weights[following] <= 0:
            following += 1
        self.workspace.enter(line)
        pieces = self.workspace.cut(True)
        if pieces > 1 and not self.workspace.pair.is_annotated(line):
            of_line = self.workspace.weight_if_drawn()
        if not self.workspace.is_whole():
            self.workspace.place_own_counts(own, own_size)
        for piece in range(pieces):
            self.workspace.select(piece, following)
            weight = self.weights[line]
            if self.workspace.pair.select_gold(line):
                weight *= self.workspace.hyper.gold_weight
            elif pieces > 1:
                weight *= self.workspace.weight_of_piece(of_line)
            if not self.workspace.is_whole():
                self.workspace.select_own_counts()
                own, own_size = self.workspace.own_of_piece.data(), self.workspace.own_of_piece.size()
            if weight > 0 and self.workspace.pair.infer(own, own_size):
                self.forward.add(weight)
                self.reverse.add(weight)
                self.links.add(weight)
        return 0


def expect(
    Tables tables, sides, const float[::1] weights, gold, const int64_t[::1] own_offsets, const uint8_t[::1] own_bytes
):
    """A chunk's counts. The last two arguments are what its lines added the time before, if that is to be left out."""
    cdef Counter counter = Counter(Workspace.taken(tables, sides), weights)
    cdef vector[int64_t] new_offsets
    cdef const OwnCount* own = <const OwnCount*>&own_bytes[0] if own_bytes is not None else NULL
    cdef bint remembers = own_offsets is not None
    cdef Py_ssize_t line
    cdef int64_t start, end
    counter.workspace.pair.gold = Gold(gold) if gold is not None else None
    counter.workspace.pair.discount = Discount(tables.hyper.leave_one_out_discount, 0)
    with nogil:
        new_offsets.push_back(0)
        for line in range(weights.shape[0]):
            if weights[line] > 0:
                start, end = own_offsets[line] if remembers else 0, own_offsets[line + 1] if remembers else 0
                counter.add(line, own + start, end - start)
            new_offsets.push_back(counter.links.own_size)
    counter.workspace.give_back(tables)
    cdef DirectionCounts forward = counter.forward, reverse = counter.reverse
    cdef LinkCounts links = counter.links
    return {
        "links": (links.keys.array(links.size, "uint64"), links.values.array(links.size, "int64")),
        "tags": links.tags.arrays(),
        "unlinked": (reverse.unlinked.arrays(), forward.unlinked.arrays()),
        "distortion": (counter.source.arrays(), counter.target.arrays()),
        "moves": (double_array(forward.moves), double_array(reverse.moves)),
        "likelihood": ((forward.log_likelihood, forward.words), (reverse.log_likelihood, reverse.words)),
        "own_offsets": long_array(new_offsets),
        "own_counts": links.own.array(links.own_size * sizeof(OwnCount), "uint8"),
    }


def lots(Tables tables, sides):
    """For each line, its lot, and the count of its rarest word."""
    cdef Workspace workspace = Workspace.taken(tables, sides)
    cdef vector[float] found, rarest
    cdef Py_ssize_t line
    with nogil:
        for line in range(workspace.source.lines):
            workspace.enter(line)
            found.push_back(workspace.lot())
            rarest.push_back(workspace.rarest_count())
    workspace.give_back(tables)
    return float_array(found), float_array(rarest)


def candidates(Tables tables, sides, float floor, bint leaves_out, bint wants_scores):
    """The bytes of the pieces, of each side's tokens, and of the cells where a posterior exceeds `floor`.

    Last come the lines' likelihoods, if they are wanted. If it `leaves_out`, what each pair counted in training is
    taken off the counts.
    """
    cdef Workspace workspace = Workspace.taken(tables, sides)
    cdef Pair pair = workspace.pair
    cdef ResultBuffer pieces = ResultBuffer(), sources = ResultBuffer(), targets = ResultBuffer()
    cdef ResultBuffer cells = ResultBuffer()
    cdef vector[double] scores
    cdef Py_ssize_t line, lines = workspace.source.lines, count = 0
    cdef Piece ends = Piece(0, 0, 0, 0)
    cdef int piece
    cdef bint has_cells
    pair.discount = Discount(1, 0)
    with nogil:
        sources.resize(sizeof(Token) * workspace.source.offsets[lines])
        targets.resize(sizeof(Token) * workspace.target.offsets[lines])
        cells.room(sizeof(Cell) * workspace.target.offsets[lines])
        scores.assign(2 * lines * wants_scores, 0)
        for line in range(lines):
            workspace.enter(line)
            for piece in range(workspace.cut(False)):
                workspace.select(piece, line + 1)
                if leaves_out:
                    has_cells = pair.infer_without_itself(workspace.weight_if_drawn())
                else:
                    has_cells = pair.infer(NULL, 0)
                if wants_scores:
                    pair.add_likelihoods(&scores[2 * line])
                if has_cells:
                    pair.link_copies()
                    ends.line, ends.cells = line, pair.add_likely_cells(floor, cells, ends.cells)
                    ends.source += pair.source.write_tokens(<Token*>sources.data + ends.source)
                    ends.target += pair.target.write_tokens(<Token*>targets.data + ends.target)
                    (<Piece*>pieces.room((count + 1) * sizeof(Piece)))[count] = ends
                    count += 1
    workspace.give_back(tables)
    return (
        pieces.array(count * sizeof(Piece), "uint8"),
        (sources.array(ends.source * sizeof(Token), "uint8"), targets.array(ends.target * sizeof(Token), "uint8")),
        cells.array(ends.cells * sizeof(Cell), "uint8"),
        double_array(scores) if wants_scores else None,
    )
