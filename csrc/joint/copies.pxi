# Numbers, names, tags and addresses that stand unchanged on both sides.

ctypedef struct Copy:
    int32_t source, target


cdef inline bint is_separator(uint8_t letter) noexcept nogil:
    return letter == b"," or letter == b"."


cdef inline bint is_digit(uint8_t letter) noexcept nogil:
    return b"0" <= letter <= b"9"


cdef bint has_separator(const Features* word) noexcept nogil:
    """Between two digits."""
    cdef int k
    for k in range(1, word.length - 1):
        if is_separator(word.letters[k]) and is_digit(word.letters[k - 1]) and is_digit(word.letters[k + 1]):
            return word.length < SPELLING
    return False


cdef inline bint is_same_number(const Features* word, const Features* other) noexcept nogil:
    """Where one locale writes a comma, another writes a point."""
    cdef int k
    if word.length != other.length:
        return False
    for k in range(word.length):
        if is_separator(word.letters[k]) and is_separator(other.letters[k]):
            continue
        if word.letters[k] != other.letters[k]:
            return False
    return True


cdef bint has_variant(const Features* number, Sentence sentence) noexcept nogil:
    cdef int k
    for k in range(sentence.length):
        if sentence.features[k].digest != number.digest and is_same_number(number, sentence.features[k]):
            return True
    return False


@cython.final
cdef class Copies:
    cdef const Hyperparameters* hyper
    cdef Sentence source, target
    cdef const float* counts  # (source, target): c(e, f)
    cdef vector[Copy] in_order  # the k-th occurrence on each side, for tokens that are equally many on both
    cdef vector[Copy] likely  # a token with the tokens that spell it out, and a number with its other spellings
    cdef vector[Copy] certain  # those parts, and the copies that stand once on each side
    cdef vector[Copy] by_chance  # words that are spelt alike, though one of them translates another word
    cdef vector[int32_t] found

    cdef int find(self, const float* counts) except -1 nogil:
        cdef int i, j
        cdef uint32_t digest
        self.in_order.clear()
        self.likely.clear()
        self.certain.clear()
        self.by_chance.clear()
        self.counts = counts
        for i in range(self.source.length):
            if self.source.first[i] != i or not self.is_literal(i):
                continue
            if self.hyper.doubts_copies and self.find_variants(i):
                continue
            digest = self.source.features[i].digest
            self.found.clear()
            for j in range(self.target.length):
                if self.target.features[j].digest == digest:
                    self.found.push_back(j)
            if not self.found.empty():
                self.pair_occurrences(i)
        self.find_parts(self.source, self.target, False)
        return self.find_parts(self.target, self.source, True)

    cdef inline bint is_literal(self, int i) noexcept nogil:
        """So is a row of like marks, however common they are."""
        return self.source.roles[i] & LITERAL or (
            not self.source.roles[i] & HAS_LETTERS and i + 1 < self.source.length and self.source.first[i + 1] == i
        )

    cdef int find_variants(self, int first) except -1 nogil:
        """Return whether the pair spells this number in two ways. Then only the context can tell which is which."""
        cdef const Features* number = self.source.features[first]
        cdef int i, j
        if not has_separator(number) or not (has_variant(number, self.source) or has_variant(number, self.target)):
            return False
        for j in range(self.target.length):
            if is_same_number(number, self.target.features[j]):
                for i in range(first, self.source.length):
                    if self.source.first[i] == first:
                        self.likely.push_back(Copy(i, j))
        return True

    cdef bint is_by_chance(self, Copy copy) noexcept nogil:
        """Whether either word has another translation here: one met more than once, and far more than the copy."""
        cdef Py_ssize_t down = self.target.width, k
        cdef float own = self.counts[copy.source * down + copy.target], of_source = 0, of_target = 0
        cdef float least = <float>1.2 * self.hyper.occurrence_count + 4 * own
        for k in range(self.target.length):
            of_source = max(of_source, self.counts[copy.source * down + k])
        for k in range(self.source.length):
            of_target = max(of_target, self.counts[k * down + copy.target])
        return (
            of_source > max(least, self.hyper.rival_share * self.source.total(copy.source))
            or of_target > max(least, self.hyper.rival_share * self.target.total(copy.target))
        )

    cdef int pair_occurrences(self, int first) except -1 nogil:
        """`found` has the target's copies of the source's token at `first`."""
        cdef size_t paired = self.in_order.size(), occurrences = 0
        cdef int i
        for i in range(first, self.source.length):
            if self.source.first[i] == first:
                if occurrences < self.found.size():
                    self.in_order.push_back(Copy(i, self.found[occurrences]))
                occurrences += 1
        if occurrences != self.found.size():
            self.in_order.resize(paired)
        elif occurrences == 1 and self.hyper.doubts_copies and self.is_by_chance(self.in_order.back()):
            self.by_chance.push_back(self.in_order.back())
            self.in_order.pop_back()
        elif occurrences == 1:
            self.certain.push_back(self.in_order.back())
        return 0

    cdef int find_parts(self, Sentence own, Sentence other, bint is_target) except -1 nogil:
        cdef int position, start, end, k, earlier
        for position in range(own.length):
            if not own.roles[position] & DIVISIBLE:
                continue
            earlier = 0
            for k in range(own.first[position], position):
                earlier += own.first[k] == own.first[position]
            for start in range(other.length):
                end = self.spelt_out(own.features[position], other, start)
                earlier -= end > start
                if earlier < 0:
                    for k in range(start, end if end > start + 1 else start):
                        self.likely.push_back(Copy(k, position) if is_target else Copy(position, k))
                        self.certain.push_back(self.likely.back())
                    break
        return 0

    cdef inline int spelt_out(self, const Features* whole, Sentence other, int start) noexcept nogil:
        """The end of the tokens from `start` on that together spell `whole`; `start`, if they do not."""
        cdef const Features* part
        cdef int end = start, done = 0
        while end < other.length and done < whole.length:
            part = other.features[end]
            if part.letters[0] != whole.letters[done] or done + part.length > whole.length:
                return start
            if memcmp(part.letters, whole.letters + done, part.length):
                return start
            end, done = end + 1, done + part.length
        return end if done == whole.length else start

    cdef void weigh(self, float* by_source, float* by_target) noexcept nogil:
        """Raise the emissions of copies, and lower those between two tokens that have other copies."""
        cdef float least = self.hyper.copy_probability, rival_weight = self.hyper.rival_copy_weight
        cdef size_t down = self.target.width, across = self.source.width, k, other
        cdef int i, j
        for k in range(self.in_order.size()):
            i = self.in_order[k].source
            for other in range(self.in_order.size()):
                j = self.in_order[other].target
                if other == k:
                    by_source[i * down + j] = max(by_source[i * down + j], least)
                    by_target[j * across + i] = max(by_target[j * across + i], least)
                elif self.source.first[i] != self.source.first[self.in_order[other].source]:
                    by_source[i * down + j] *= rival_weight
                    by_target[j * across + i] *= rival_weight
        for k in range(self.likely.size()):
            i, j = self.likely[k].source, self.likely[k].target
            by_source[i * down + j] = max(by_source[i * down + j], least)
            by_target[j * across + i] = max(by_target[j * across + i], least)
        for k in range(self.by_chance.size()):
            i, j = self.by_chance[k].source, self.by_chance[k].target
            by_source[i * down + j] = min(by_source[i * down + j], self.source.features[i].base)
            by_target[j * across + i] = min(by_target[j * across + i], self.target.features[j].base)
