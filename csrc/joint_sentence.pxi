# One side of the pair in hand.

cdef inline float* room(vector[float]& buffer, size_t size) except NULL nogil:
    """At least `size` floats that start on a vector's border, with a spare vector on either side."""
    if buffer.size() < size + 3 * LANES:
        buffer.assign(size + 3 * LANES, 0)
    return <float*>((<size_t>(buffer.data() + 2 * LANES)) & ~<size_t>(4 * LANES - 1))


cdef inline void clear(float* values, size_t size) noexcept nogil:
    memset(values, 0, size * sizeof(float))


@cython.final
cdef class Sentence:
    cdef const Language* language
    cdef const int64_t* offsets
    cdef const int32_t* chunk_words
    cdef const Form* unseen_forms

    cdef int length, width  # `width` is padded
    cdef const int32_t* words
    cdef vector[FormPointer] forms
    cdef vector[int32_t] rare  # positions
    # Vocabulary-sized maps from a word or an affix to 1 + its first position here, or 0. They let a row of a
    # table be scanned without a look-up or a branch: what is not in the sentence lands in a spare slot.
    cdef uint16_t* word_slots
    cdef uint16_t* affix_slots[LEVELS]
    cdef vector[int32_t] first  # the first position of each position's word
    cdef vector[int32_t] affix_first[LEVELS]
    cdef bint has_affixes

    cdef bind(self, const Language* language, object side, object unseen_forms):
        cdef const int64_t[::1] offsets = side.offsets
        cdef const int32_t[::1] words = side.words.ids
        self.language, self.offsets, self.chunk_words = language, &offsets[0], &words[0]
        self.unseen_forms = forms_of(unseen_forms)
        self.word_slots = zeroed_slots(language.words + len(unseen_forms))
        for level in range(LEVELS):
            self.affix_slots[level] = zeroed_slots(language.affix_rows[level].size)

    def __dealloc__(self):
        free(self.word_slots)
        for level in range(LEVELS):
            free(self.affix_slots[level])

    cdef int enter(self, Py_ssize_t number) except -1 nogil:
        cdef int position
        cdef int32_t word
        self.words = self.chunk_words + self.offsets[number]
        self.length = self.offsets[number + 1] - self.offsets[number]
        self.width = padded(self.length)
        self.forms.resize(self.length)
        self.first.resize(self.length)
        self.rare.clear()
        for position in range(self.length - 1, -1, -1):
            self.word_slots[self.words[position]] = position + 1
        for position in range(self.length):
            word = self.words[position]
            self.first[position] = self.word_slots[word] - 1
            if word < self.language.words:
                self.forms[position] = &self.language.forms[word]
                prefetch(self.forms[position])
                prefetch(self.language.word_rows.offsets + word)
            else:
                self.forms[position] = &self.unseen_forms[word - self.language.words]
            if word >= self.language.rare_from:
                self.rare.push_back(position)
        return 0

    cdef int mark_affixes(self) except -1 nogil:
        cdef int level, position
        cdef int32_t affix
        self.has_affixes = True
        for level in range(LEVELS):
            self.affix_first[level].resize(self.length)
            for position in range(self.length - 1, -1, -1):
                affix = self.forms[position].affixes[level]
                if affix >= 0:
                    self.affix_slots[level][affix] = position + 1
            for position in range(self.length):
                affix = self.forms[position].affixes[level]
                self.affix_first[level][position] = self.affix_slots[level][affix] - 1 if affix >= 0 else position
        return 0

    cdef void leave(self) noexcept nogil:
        cdef int level, position
        for position in range(self.length):
            self.word_slots[self.words[position]] = 0
        if self.has_affixes:
            self.has_affixes = False
            for position in range(self.length):
                for level in range(LEVELS):
                    if self.forms[position].affixes[level] >= 0:
                        self.affix_slots[level][self.forms[position].affixes[level]] = 0


cdef uint16_t* zeroed_slots(size_t size) except NULL:
    # calloc leaves the pages of a huge vocabulary untouched.
    cdef uint16_t* slots = <uint16_t*>calloc(size + 1, sizeof(uint16_t))
    if slots == NULL:
        raise MemoryError
    return slots
