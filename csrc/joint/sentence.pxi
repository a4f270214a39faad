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
    cdef const SideParameters* parameters
    cdef const int64_t* offsets
    cdef const int32_t* chunk_words
    cdef const int32_t* chunk_tags[TAGSETS]  # NULL unless those tags are used
    cdef const int32_t* chunk_heads  # NULL unless trees are used
    cdef const uint8_t* chunk_roles
    cdef const Features* unseen_features

    cdef Py_ssize_t sentences, all_words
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
    cdef uint16_t* affix_slots[LEVELS]  # from -1, for an unknown affix
    cdef vector[int32_t] first  # the first position of each position's word
    cdef vector[int32_t] rare  # the positions of the words that back off
    cdef int rare_count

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
        self.all_words = parameters.words + len(side.unseen_features)

    def __dealloc__(self):
        free(self.word_slots)
        for level in range(LEVELS):
            if self.affix_slots[level] != NULL:
                free(self.affix_slots[level] - 1)

    cdef void prefetch_words(self, Py_ssize_t number) noexcept nogil:
        """The tables outgrow the processor's cache, so ask early for what a later sentence will read."""
        cdef const SideParameters* parameters = self.parameters
        cdef int64_t at
        cdef Py_ssize_t word
        for at in range(self.offsets[number], self.offsets[min(number + 1, self.sentences)]):
            word = min(self.chunk_words[at], parameters.words - 1)
            prefetch(parameters.features + word)
            prefetch(parameters.null + word)
            prefetch_head(&parameters.word_rows, word)

    cdef void prefetch_rows(self, Py_ssize_t number) noexcept nogil:
        """A while after `prefetch_words`, whose entries say where these are."""
        cdef const SideParameters* parameters = self.parameters
        cdef int64_t at
        cdef Py_ssize_t word, offset
        cdef int level
        for at in range(self.offsets[number], self.offsets[min(number + 1, self.sentences)]):
            word = min(self.chunk_words[at], parameters.words - 1)
            prefetch_row(&parameters.word_rows, word, 0)
            for offset in range(0, <Py_ssize_t>sizeof(Distortion), 64):
                prefetch(<const char*>(parameters.distortions + parameters.features[word].conditioning_class) + offset)
            if parameters.ranks[word] >= parameters.rare_from:
                for level in range(LEVELS):
                    prefetch_head(&parameters.affix_rows[level], parameters.features[word].affixes[level])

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
        cdef Py_ssize_t position
        cdef int tagset
        cdef int32_t word
        cdef const SideParameters* parameters = self.parameters
        self.words = self.chunk_words + self.offsets[number]
        self.roles, self.length = self.chunk_roles + self.offsets[number], self.length_of(number)
        self.width = padded(self.length)
        if self.word_slots == NULL:
            self.word_slots = zeroed_slots(self.all_words)
        if self.features.size() <= <size_t>self.length:
            self.features.resize(self.length + 1)
            self.first.resize(self.length + 1)
            self.classes.resize(self.length + 1)
            self.conditioning_buffer.resize(self.length + 1)
            self.conditioning = self.conditioning_buffer.data() + 1
            self.conditioning_buffer[0] = parameters.conditioning_classes - 1
        cdef const int32_t* words = self.words
        cdef uint16_t* slots = self.word_slots
        cdef FeaturesPointer* features = self.features.data()
        cdef int32_t* first = self.first.data()
        cdef int32_t* classes = self.classes.data()
        cdef int32_t* conditioning = self.conditioning
        cdef int32_t known = parameters.words
        cdef Py_ssize_t length = self.length
        for position in range(length - 1, -1, -1):
            word = words[position]
            slots[word] = position + 1
            features[position] = parameters.features + word if word < known else self.unseen_features + (word - known)
        for position in range(length):
            first[position] = slots[words[position]] - 1
            conditioning[position] = features[position].conditioning_class
            classes[position] = parameters.distortions[conditioning[position]].induced_class
        for tagset in range(TAGSETS):
            if self.chunk_tags[tagset] != NULL:
                self.tags[tagset] = self.chunk_tags[tagset] + self.offsets[number]
        if self.chunk_heads != NULL:
            self.moves.enter(self.chunk_heads + self.offsets[number], self.length)
            self.is_parsed = self.length > 0 and self.chunk_heads[self.offsets[number]] >= -1
        return 0

    cdef inline int find_rare_words(self) except -1 nogil:
        """Also ask for the rows of their affixes."""
        cdef const SideParameters* parameters = self.parameters
        cdef Py_ssize_t position, count = 0, k, row
        cdef int32_t rare_from = parameters.rare_from
        cdef int level
        self.rare.resize(self.features.size())
        cdef int32_t* rare = self.rare.data()
        for position in range(self.length):
            rare[count] = position
            count += self.words[position] >= parameters.words or parameters.ranks[self.words[position]] >= rare_from
        self.rare_count = count
        for k in range(count):
            for level in range(LEVELS):
                row = max(self.features[rare[k]].affixes[level], 0)
                prefetch_row(&parameters.affix_rows[level], row, 0)
                prefetch_row(&parameters.affix_rows[level], row, 16)
        return 0

    cdef inline float total(self, int position) noexcept nogil:
        cdef int32_t word = self.words[position]
        return self.parameters.word_rows.totals[word] if word < self.parameters.words else 0

    cdef inline uint64_t digest(self) noexcept nogil:
        cdef uint64_t digest = 0
        cdef int position
        for position in range(self.length):
            digest = 31 * digest + self.features[position].digest
        return digest

    cdef inline const Distortion* distortion(self, int position) noexcept nogil:
        return self.parameters.distortions + self.conditioning[position]

    cdef int mark_affixes(self) except -1 nogil:
        cdef Py_ssize_t length = self.length, width = self.width, position, count
        cdef const FeaturesPointer* features = self.features.data()
        cdef int level
        cdef int32_t affix
        cdef int32_t* first
        cdef int32_t* repeats
        cdef uint16_t* slots
        cdef float* shares = room(self.share_buffer, (LEVELS + 1) * width)
        self.has_affixes, self.shares = True, shares
        for level in range(LEVELS):
            if self.affix_slots[level] == NULL:
                self.affix_slots[level] = zeroed_slots(self.parameters.affix_rows[level].size) + 1
            self.affix_first[level].resize(self.features.size())
            self.affix_repeats[level].resize(self.features.size())
            slots, first = self.affix_slots[level], self.affix_first[level].data()
            repeats = self.affix_repeats[level].data()
            vec_store(shares + width - LANES, vec_all(0))
            for position in range(length - 1, -1, -1):
                slots[features[position].affixes[level]] = position + 1
                shares[position] = features[position].shares[level]
            count = 0
            for position in range(length):
                affix = features[position].affixes[level]
                first[position] = slots[affix] - 1 if affix >= 0 else position
                repeats[count] = position
                count += first[position] != position
            self.repeat_counts[level] = count
            shares += width
        vec_store(shares + width - LANES, vec_all(0))
        for position in range(length):
            shares[position] = features[position].base
        return 0

    cdef void leave(self) noexcept nogil:
        cdef int level, position
        for position in range(self.length):
            self.word_slots[self.words[position]] = 0
        if self.has_affixes:
            self.has_affixes = False
            for position in range(self.length):
                for level in range(LEVELS):
                    self.affix_slots[level][self.features[position].affixes[level]] = 0


cdef uint16_t* zeroed_slots(size_t size) except NULL nogil:
    # calloc leaves the pages of a huge vocabulary untouched.
    cdef uint16_t* slots = <uint16_t*>calloc(size + 1, sizeof(uint16_t))
    if slots == NULL:
        with gil:
            raise MemoryError
    return slots
