# The order in which a line's target follows its source, where sentences or clauses have changed places.
#
# The source is divided into units: its sentences, and short windows of those that are long. A hidden Markov model
# gives each target token a unit, with Model 1 as its emission. Going on to the next unit is cheap, and a move to any
# other must be paid for by the words that it explains. The target is then sorted by unit.

cdef enum:
    WINDOW_TOKENS = 12
    SHORTEST_RUN = 3
    WINDOW_COST = 1  # of going on to the next window of a sentence
    MOST_LENGTH_COST = 3  # a sentence may be only a part of its unit's translation
    MOST_UNITS = 256  # beyond these, units grow with the line, so that time and memory stay linear

cdef enum:
    # How a token's unit follows from that of the token before it.
    SAME_UNIT
    NEXT_UNIT
    PREVIOUS_UNIT
    ANY_UNIT

ctypedef struct Run:
    # Consecutive target tokens of one unit.
    int32_t unit
    int32_t place  # among the runs of that unit
    int32_t start, end


cdef inline bint is_earlier(const Run& a, const Run& b) noexcept nogil:
    if a.unit != b.unit:
        return a.unit < b.unit
    return a.place < b.place if a.place != b.place else a.start < b.start


@cython.final
cdef class Reorderer:
    cdef const Hyperparameters* hyper
    cdef Line source, target
    cdef vector[int32_t] starts  # of the units, and then the source's length
    cdef vector[uint8_t] opens  # at each of those, whether a sentence begins
    cdef vector[uint8_t] target_opens  # the same at each target position
    cdef vector[float] emissions  # (target tokens, units): log likelihood ratios
    cdef vector[float] scores
    cdef vector[uint8_t] steps  # (target tokens, units)
    cdef vector[int32_t] leaders  # for each target token, the best unit of the token before it
    cdef vector[int32_t] path
    cdef vector[Run] runs

    cdef int find(self, float size_ratio) except -1 nogil:
        """Return whether anything has moved. If so, `runs` has the target in the source's order."""
        cdef int position
        self.divide_source()
        if self.units() < 2:
            return False
        self.target_opens.assign(self.target.sentence.length + 1, False)
        for position in self.target.ends:
            self.target_opens[position] = True
        self.emit_words()
        self.emit_lengths(size_ratio)
        self.decode()
        self.absorb_short_runs()
        self.leave_unexplained_runs()
        for position in range(1, self.target.sentence.length):
            if self.path[position] < self.path[position - 1]:
                self.sort_runs()
                return True
        return False

    cdef inline int units(self) noexcept nogil:
        return self.starts.size() - 1

    cdef int divide_source(self) except -1 nogil:
        cdef int length = self.source.sentence.length, least = length // MOST_UNITS, s, k, start, size, parts
        self.starts.clear()
        self.opens.clear()
        for s in range(self.source.sentences()):
            start, size = self.source.ends[s], self.source.ends[s + 1] - self.source.ends[s]
            parts = max(size // WINDOW_TOKENS, 1) if size > self.hyper.short_line_words else 1
            for k in range(parts):
                if self.starts.empty() or start + size * k // parts - self.starts.back() > least:
                    self.starts.push_back(start + size * k // parts)
                    self.opens.push_back(k == 0)
        self.starts.push_back(length)
        self.opens.push_back(True)
        return 0

    cdef int emit_words(self) except -1 nogil:
        cdef Py_ssize_t units = self.units(), length = self.target.sentence.length, unit, position
        cdef const int32_t* first = self.target.sentence.first.data()
        cdef float* ratios = self.target.ratios.data()
        cdef float floor, scale, unexplained, ratio
        self.emissions.resize(length * units)
        for unit in range(units):
            for position in range(self.starts[unit], self.starts[unit + 1]):
                self.source.add_ratios(position, self.target, 1)
            floor = self.source.unexplained[self.starts[unit + 1]] - self.source.unexplained[self.starts[unit]]
            scale = <float>1 / (self.starts[unit + 1] - self.starts[unit])
            unexplained = rough_log(floor * scale)
            for position in range(length):
                ratio = ratios[first[position]]
                self.emissions[position * units + unit] = rough_log((ratio + floor) * scale) if ratio else unexplained
            clear(ratios, length)
        return 0

    cdef void emit_lengths(self, float size_ratio) noexcept nogil:
        """At the start of training, the lengths of sentences are most of what is known."""
        cdef Py_ssize_t units = self.units(), unit, t, middle
        cdef float source, target, cost
        for t in range(self.target.sentences()):
            target = self.target.sizes[self.target.ends[t + 1]] - self.target.sizes[self.target.ends[t]]
            middle = (self.target.ends[t] + self.target.ends[t + 1]) // 2
            for unit in range(units):
                source = self.source.sizes[self.starts[unit + 1]] - self.source.sizes[self.starts[unit]]
                cost = length_cost(source * size_ratio, target) if self.opens[unit] and self.opens[unit + 1] else 1e30
                self.emissions[middle * units + unit] -= min(cost, <float>MOST_LENGTH_COST)

    cdef inline float move_cost(self, int position) noexcept nogil:
        """Blocks mostly begin where a sentence does, or at least at a mark."""
        if self.target_opens[position]:
            return self.hyper.move_cost
        if self.target.sentence.roles[position - 1] & self.target.sentence.roles[position] & HAS_LETTERS:
            return self.hyper.move_cost + self.hyper.inner_move_cost
        return self.hyper.move_cost + self.hyper.inner_move_cost / 2

    cdef int decode(self) except -1 nogil:
        """Leave the best unit of each token in `path`, by Viterbi's algorithm."""
        cdef Py_ssize_t units = self.units(), length = self.target.sentence.length, unit, position, leader = 0
        cdef float choice = rough_log(units), best, other, move, anywhere, merge = self.hyper.merge_cost
        cdef const uint8_t* opens = self.opens.data()
        cdef bint is_border
        cdef uint8_t step
        self.steps.resize(length * units)
        self.leaders.resize(length)
        # Two rows, each with an impossible unit at both ends.
        self.scores.assign(2 * (units + 2), -1e30)
        cdef float* before = self.scores.data() + 1
        cdef float* after = before + units + 2
        for unit in range(units):
            before[unit] = self.emissions[unit] - (self.hyper.move_cost + choice) * (unit > 0)
            leader = unit if before[unit] > before[leader] else leader
        for position in range(1, length):
            is_border, move = self.target_opens[position], self.move_cost(position)
            self.leaders[position], anywhere, leader = leader, before[leader] - move - choice, 0
            for unit in range(units):
                best, step = before[unit] - merge * (is_border & opens[unit] & opens[unit + 1]), SAME_UNIT
                other = before[unit - 1] - (merge * (not is_border) if opens[unit] else <float>WINDOW_COST)
                if other > best:
                    best, step = other, NEXT_UNIT
                if before[unit + 1] - move > best:
                    best, step = before[unit + 1] - move, PREVIOUS_UNIT
                if anywhere > best:
                    best, step = anywhere, ANY_UNIT
                after[unit], self.steps[position * units + unit] = best + self.emissions[position * units + unit], step
                leader = unit if after[unit] > after[leader] else leader
            before, after = after, before
        unit = leader if before[leader] - self.hyper.move_cost > before[units - 1] else units - 1
        self.path.resize(length)
        for position in range(length - 1, 0, -1):
            self.path[position], step = unit, self.steps[position * units + unit]
            unit = self.leaders[position] if step == ANY_UNIT else unit - (step == NEXT_UNIT) + (step == PREVIOUS_UNIT)
        self.path[0] = unit
        return 0

    cdef void absorb_short_runs(self) noexcept nogil:
        """A path can save the cost of a move by stepping through a unit with a token or two, which belong elsewhere."""
        cdef int length = self.target.sentence.length, start = 0, end, position, unit
        for end in range(1, length + 1):
            if end < length and self.path[end] == self.path[start]:
                continue
            if end - start < SHORTEST_RUN and not (self.target_opens[start] and self.target_opens[end]):
                unit = self.path[end] if self.target_opens[start] else self.path[start - 1]
                for position in range(start, end):
                    self.path[position] = unit
            start = end

    cdef int explained(self, int start, int end) noexcept nogil:
        """How many of these target tokens their units make clearly likelier than chance does."""
        cdef int position, count = 0
        for position in range(start, end):
            count += self.emissions[<Py_ssize_t>position * self.units() + self.path[position]] > <float>0.5
        return count

    cdef void leave_unexplained_runs(self) noexcept nogil:
        """Unknown words fit other unknown words best, which is no reason to move them there on their own.

        While most of the line is unexplained, as at the start of training, lengths are all the reason there is.
        """
        cdef int length = self.target.sentence.length, start = 0, end, position, unit, before, after
        if 2 * self.explained(0, length) < length:
            return
        for end in range(1, length + 1):
            unit = self.path[start]
            if end < length and self.path[end] == unit:
                continue
            before = self.path[start - 1] if start else -1
            after = self.path[end] if end < length else self.units()
            if unit != before + 1 and unit != after - 1 and not self.explained(start, end):
                for position in range(start, end):
                    self.path[position] = before if start else after
            start = end

    cdef int sort_runs(self) except -1 nogil:
        """Of a unit's runs, that which follows on the unit before comes first, and that with the closing mark last."""
        cdef int length = self.target.sentence.length, start = 0, end, unit, place
        self.runs.clear()
        for end in range(1, length + 1):
            unit = self.path[start]
            if end < length and self.path[end] == unit:
                continue
            place = (end < length and self.path[end] == unit + 1) - (start > 0 and self.path[start - 1] == unit - 1)
            if self.target.sentence.roles[end - 1] & ENDS_SENTENCE:
                place = 2
            self.runs.push_back(Run(unit, place, start, end))
            start = end
        sort(self.runs.begin(), self.runs.end(), is_earlier)
        return 0
