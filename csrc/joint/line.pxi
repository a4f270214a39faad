# A side of a line that is being cut: its sentences, and what Model 1 says of its words.

ctypedef struct Translation:
    int32_t word
    float ratio  # t(word | given word) / p(word)


cdef inline float rough_log(float value) noexcept nogil:
    """Within 0.005, and the same on every machine."""
    cdef int32_t bits
    memcpy(&bits, &value, 4)
    cdef float fraction = (bits & 0x7FFFFF) * <float>(1.0 / 0x800000)
    return <float>0.693147 * ((bits >> 23) - 127 + fraction + <float>0.346 * fraction * (1 - fraction))


cdef inline float length_cost(float source, float target) noexcept nogil:
    """Minus the log of a Student's t distribution, whose variance grows with the length."""
    return 3 * rough_log(1 + (source - target) * (source - target) / (3 * (source + target) + 1))


@cython.final
cdef class Line:
    """One side of the pair that is being cut."""

    cdef Sentence sentence
    cdef vector[int32_t] ends  # of its sentences, after a zero
    cdef vector[float] sizes  # before each position, in a unit that both sides share
    cdef vector[float] unexplained  # before each position: the share of t(. | word) that is like p(.)
    cdef vector[int32_t] starts  # of each word's translations
    cdef vector[Translation] translations
    cdef vector[float] ratios  # by this side's words; zero between uses
    cdef vector[float] gains  # (MOST_MERGED, sentences + 1, other side's sentences + 1)

    cdef int find_ends(self) except -1 nogil:
        """A sentence has a word, and takes in a whole run of closing marks."""
        cdef const uint8_t* roles = self.sentence.roles
        cdef int position, length = self.sentence.length
        cdef bint has_word = False
        self.ends.assign(1, 0)
        for position in range(length):
            has_word |= self.sentence.features[position].is_word
            if has_word and roles[position] & ENDS_SENTENCE:
                if position + 1 == length or roles[position + 1] & (ENDS_SENTENCE | HAS_LETTERS) != ENDS_SENTENCE:
                    self.ends.push_back(position + 1)
                    has_word = False
        if has_word or self.ends.size() == 1:
            self.ends.push_back(length)
        self.ends[self.ends.size() - 1] = length
        return 0

    cdef inline int sentences(self) noexcept nogil:
        return self.ends.size() - 1

    cdef inline void add_ratios(self, int position, Line other, float sign) noexcept nogil:
        """Add a word's translations to the other side's `ratios`, or clear them there if `sign` is zero."""
        cdef int word = self.sentence.first[position], k
        cdef float* ratios = other.ratios.data()
        cdef const Translation* translations = self.translations.data()
        for k in range(self.starts[word], self.starts[word + 1]):
            ratios[translations[k].word] = sign * (ratios[translations[k].word] + translations[k].ratio)
