# One side of the pair in hand.

cdef inline float* room(vector[float]& buffer, size_t size) except NULL nogil:
    """At least `size` floats that start on a vector's border, with a spare vector on either side."""
    if buffer.size() < size + 3 * LANES:
        buffer.assign(size + 3 * LANES, 0)
    return <float*>((<size_t>(buffer.data() + 2 * LANES)) & ~<size_t>(4 * LANES - 1))


cdef extern from * nogil:
    """
    static inline void aligner_keep_call() { __asm__ __volatile__(""); }
    """
    # GCC takes a function that only prefetches for one without effect, and drops the call.
    void keep_call "aligner_keep_call"()


cdef inline void clear(float* values, size_t size) noexcept nogil:
    memset(values, 0, size * sizeof(float))


@cython.final
cdef class Sentence:
    cdef const SideParameters* parameters
    cdef const int64_t* offsets
    cdef const int32_t* chunk_words
    cdef const int32_t* chunk_tags[TAGSETS]  # NULL unless those tags are used
    cdef const int32_t* chunk_heads  # NULL unless trees are used
    cdef const uint8_t* chunk_roles
    cdef const Features* unseen_features

    cdef Py_ssize_t sentences
    cdef int length, width  # `width` is padded
    cdef const int32_t* words
    cdef const uint8_t* roles
    cdef const int32_t* tags[TAGSETS]
    cdef Moves moves
    cdef bint is_parsed
    cdef vector[FeaturesPointer] features
    cdef vector[int32_t] classes, conditioning_buffer
    cdef int32_t* conditioning  # from position -1, the start
    # Vocabulary-sized maps from a word or an affix to 1 + its first position here, or 0. They let a row of a
    # table be scanned without a look-up or a branch: what is not in the sentence lands in a spare slot.
    cdef uint16_t* word_slots
    cdef uint16_t* affix_slots[LEVELS]
    cdef vector[int32_t] first  # the first position of each position's word

    # Filled in by `mark_affixes`, since only a rare word opposite needs them.
    cdef bint has_affixes
    cdef vector[int32_t] affix_first[LEVELS]
    cdef vector[int32_t] affix_repeats[LEVELS]  # the positions that are not the first with their affix
    cdef int repeat_counts[LEVELS]
    cdef vector[float] share_buffer
    cdef float* shares  # (LEVELS + 1, width): each word's share of its affixes, then its base probability

    cdef bind(self, const SideParameters* parameters, object side):
        cdef const int64_t[::1] offsets = side.offsets
        cdef const uint8_t[::1] roles = side.roles
        self.parameters, self.offsets, self.chunk_words = parameters, &offsets[0], ids_of(side.words)
        for tagset in range(TAGSETS):
            self.chunk_tags[tagset] = ids_of(side.tags[tagset])
        self.sentences = offsets.shape[0] - 1
        self.chunk_heads, self.chunk_roles = ids_of(side.heads), &roles[0]
        self.moves = Moves(MOVE_WINDOW, MOVE_REACH)
        self.unseen_features = features_of(side.unseen_features)
        self.word_slots = zeroed_slots(parameters.words + len(side.unseen_features))
        for level in range(LEVELS):
            self.affix_slots[level] = zeroed_slots(parameters.affix_rows[level].size)

    def __dealloc__(self):
        free(self.word_slots)
        for level in range(LEVELS):
            free(self.affix_slots[level])

    cdef void prefetch_words(self, Py_ssize_t number) noexcept nogil:
        """For a sentence that is still to come."""
        cdef const SideParameters* parameters = self.parameters
        cdef int64_t at
        cdef int32_t word
        for at in range(self.offsets[number], self.offsets[number + 1]):
            keep_call()
            word = min(self.chunk_words[at], parameters.words - 1)
            prefetch(parameters.features + word)
            prefetch(parameters.word_rows.offsets + word)

    cdef inline Py_ssize_t length_of(self, Py_ssize_t number) noexcept nogil:
        return self.offsets[number + 1] - self.offsets[number]

    cdef bint has_inner_end(self, Py_ssize_t number) noexcept nogil:
        """Whether any word follows the end of a sentence."""
        cdef int64_t at
        cdef uint8_t seen = 0, follows = 0
        for at in range(self.offsets[number], self.offsets[number + 1]):
            follows |= self.chunk_roles[at] * (seen & ENDS_SENTENCE != 0)
            seen |= self.chunk_roles[at]
        return follows & HAS_LETTERS

    cdef int enter(self, Py_ssize_t number) except -1 nogil:
        cdef int position, tagset, level
        cdef int32_t word
        cdef const SideParameters* parameters = self.parameters
        self.words = self.chunk_words + self.offsets[number]
        self.roles, self.length = self.chunk_roles + self.offsets[number], self.length_of(number)
        self.width = padded(self.length)
        if self.features.size() <= <size_t>self.length:
            self.features.resize(self.length + 1)
            self.first.resize(self.length + 1)
            self.classes.resize(self.length + 1)
            self.conditioning_buffer.resize(self.length + 1)
            self.conditioning = self.conditioning_buffer.data() + 1
            self.conditioning_buffer[0] = parameters.conditioning_classes - 1
        for position in range(self.length - 1, -1, -1):
            word = self.words[position]
            self.word_slots[word] = position + 1
            if word < parameters.words:
                self.features[position] = &parameters.features[word]
                prefetch(parameters.word_rows.totals + word)
                prefetch(parameters.word_rows.cuts + word)
                prefetch(parameters.null + word)
            else:
                self.features[position] = &self.unseen_features[word - parameters.words]
        for position in range(self.length):
            word = self.words[position]
            self.first[position] = self.word_slots[word] - 1
            self.conditioning[position] = self.features[position].conditioning_class
            self.classes[position] = parameters.classes[self.conditioning[position]]
            if word < parameters.words:
                prefetch(parameters.word_rows.columns + parameters.word_rows.offsets[word])
                prefetch(parameters.word_rows.counts + parameters.word_rows.offsets[word])
            if word >= parameters.rare_from:
                for level in range(LEVELS):
                    word = max(self.features[position].affixes[level], 0)
                    prefetch(parameters.affix_rows[level].offsets + word)
                    prefetch(parameters.affix_rows[level].totals + word)
                    prefetch(parameters.affix_rows[level].cuts + word)
        for tagset in range(TAGSETS):
            if self.chunk_tags[tagset] != NULL:
                self.tags[tagset] = self.chunk_tags[tagset] + self.offsets[number]
        if self.chunk_heads != NULL:
            self.moves.enter(self.chunk_heads + self.offsets[number], self.length)
            self.is_parsed = self.length > 0 and self.chunk_heads[self.offsets[number]] >= -1
        return 0

    cdef void prefetch_rows(self, bint has_jumps) noexcept nogil:
        """The tables outgrow the processor's cache, so ask early for the rows that this sentence will read."""
        cdef const SideParameters* parameters = self.parameters
        cdef const Rows* rows
        cdef int position, level, offset
        cdef int64_t start
        for position in range(self.length):
            keep_call()
            if self.words[position] >= parameters.rare_from:
                for level in range(LEVELS):
                    rows = &parameters.affix_rows[level]
                    start = rows.offsets[max(self.features[position].affixes[level], 0)]
                    for offset in range(0, 32, 16):
                        prefetch(rows.columns + start + offset)
                        prefetch(rows.counts + start + offset)
            if has_jumps:
                start = self.conditioning[position]
                prefetch(parameters.fertilities + FERTILITY_ROW * start)
                for offset in range(0, JUMP_ROW, 16):
                    prefetch(parameters.jumps_from + JUMP_ROW * start + offset)
                    prefetch(parameters.jumps_to + JUMP_ROW * start + offset)
                    prefetch(parameters.jumps_after + JUMP_ROW * start + offset)

    cdef int mark_affixes(self) except -1 nogil:
        cdef int level, position, first, repeats
        cdef int32_t affix
        cdef uint16_t* slots
        self.has_affixes = True
        self.shares = room(self.share_buffer, (LEVELS + 1) * self.width)
        clear(self.shares, (LEVELS + 1) * self.width)
        for position in range(self.length):
            self.shares[LEVELS * self.width + position] = self.features[position].base
        for level in range(LEVELS):
            self.affix_first[level].resize(self.features.size())
            self.affix_repeats[level].resize(self.features.size())
            slots, repeats = self.affix_slots[level], 0
            for position in range(self.length):
                affix, first = self.features[position].affixes[level], position
                if affix >= 0:
                    first = slots[affix] - 1 if slots[affix] else position
                    slots[affix] = first + 1
                self.affix_first[level][position] = first
                self.affix_repeats[level][repeats] = position
                repeats += first != position
                self.shares[level * self.width + position] = self.features[position].shares[level]
            self.repeat_counts[level] = repeats
        return 0

    cdef void leave(self) noexcept nogil:
        cdef int level, position
        for position in range(self.length):
            self.word_slots[self.words[position]] = 0
        if self.has_affixes:
            self.has_affixes = False
            for position in range(self.length):
                for level in range(LEVELS):
                    if self.features[position].affixes[level] >= 0:
                        self.affix_slots[level][self.features[position].affixes[level]] = 0


cdef uint16_t* zeroed_slots(size_t size) except NULL:
    # calloc leaves the pages of a huge vocabulary untouched.
    cdef uint16_t* slots = <uint16_t*>calloc(size + 1, sizeof(uint16_t))
    if slots == NULL:
        raise MemoryError
    return slots
