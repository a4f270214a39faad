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
    cdef Text text
    cdef const int32_t* following  # the words that will be inferred next
    cdef int following_length

    cdef int start  # in the text's line
    cdef int length, width  # `width` is padded
    cdef const int32_t* words
    cdef const uint8_t* roles
    cdef const int32_t* origins
    cdef vector[int32_t] tags[TAGSETS]
    cdef vector[int32_t] heads
    cdef Moves moves
    cdef bint is_parsed
    cdef vector[FeaturesPointer] features
    cdef vector[int32_t] classes, conditioning_buffer
    cdef int32_t* conditioning  # from position -1, the start
    # Vocabulary-sized maps from a word or an affix to 1 + its first position here, or 0. They let a row of a
    # table be scanned without a look-up or a branch: what is not in the sentence lands in a spare slot.
    cdef uint16_t* word_slots
    cdef Py_ssize_t slot_count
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

    def __init__(self, Text text):
        self.text, self.parameters, self.moves = text, text.parameters, Moves(MOVE_WINDOW, MOVE_REACH)

    def __dealloc__(self):
        free(self.word_slots)
        for level in range(LEVELS):
            if self.affix_slots[level] != NULL:
                free(self.affix_slots[level] - 1)

    cdef inline void select(self, int start, int end) noexcept nogil:
        """These tokens of the text's line."""
        self.start, self.length, self.width = start, end - start, padded(end - start)
        self.words, self.roles = self.text.words.data() + start, self.text.roles.data() + start
        self.origins = self.text.origins.data() + start

    cdef inline bint holds(self, int place) noexcept nogil:
        return self.start <= place < self.start + self.length

    cdef inline void look_ahead(self, Py_ssize_t next_line) noexcept nogil:
        cdef int64_t length = self.text.length - self.start - self.length
        self.following = self.words + self.length
        if not length and next_line < self.text.lines:
            self.following = self.text.chunk_words + self.text.offsets[next_line]
            length = self.text.offsets[next_line + 1] - self.text.offsets[next_line]
        self.following_length = min(length, <int64_t>MOST_PREFETCHED)

    cdef void prefetch_words(self) noexcept nogil:
        """The tables outgrow the processor's cache, so ask early for what the following words will read."""
        cdef const SideParameters* parameters = self.parameters
        cdef Py_ssize_t at, word
        for at in range(self.following_length):
            word = min(self.following[at], parameters.words - 1)
            prefetch(parameters.features + word)
            prefetch(parameters.null + word)
            prefetch_head(&parameters.word_rows, word)

    cdef void prefetch_rows(self) noexcept nogil:
        """A while after `prefetch_words`, whose entries say where these are."""
        cdef const SideParameters* parameters = self.parameters
        cdef Py_ssize_t at, word, offset
        cdef int level
        for at in range(self.following_length):
            word = min(self.following[at], parameters.words - 1)
            prefetch_row(&parameters.word_rows, word, 0)
            for offset in range(0, <Py_ssize_t>sizeof(Distortion), 64):
                prefetch(<const char*>(parameters.distortions + parameters.features[word].conditioning_class) + offset)
            if parameters.roles[word] & RARE:
                for level in range(LEVELS):
                    prefetch_head(&parameters.affix_rows[level], parameters.features[word].affixes[level])

    cdef int enter(self) except -1 nogil:
        """Look up the selected words, and mark them in the map until `leave`."""
        cdef Py_ssize_t position
        cdef int32_t word
        cdef const SideParameters* parameters = self.parameters
        if self.slot_count < self.text.all_words:
            free(self.word_slots)
            self.word_slots = NULL
            self.slot_count = 2 * self.text.all_words - parameters.words + LANES
            self.word_slots = zeroed_slots(self.slot_count)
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
        cdef const Features* unseen = self.text.unseen_features
        cdef int32_t known = parameters.words
        cdef Py_ssize_t length = self.length
        for position in range(length - 1, -1, -1):
            word = words[position]
            slots[word] = position + 1
            features[position] = parameters.features + word if word < known else unseen + (word - known)
        for position in range(length):
            first[position] = slots[words[position]] - 1
            conditioning[position] = features[position].conditioning_class
            classes[position] = parameters.distortions[conditioning[position]].induced_class
        return 0

    cdef int enter_syntax(self) except -1 nogil:
        """A token whose head is a space, or is in another piece, becomes a root."""
        cdef int tagset, position, head
        for tagset in range(TAGSETS):
            if self.text.chunk_tags[tagset] != NULL:
                self.tags[tagset].resize(self.length)
                for position in range(self.length):
                    self.tags[tagset][position] = self.text.chunk_tags[tagset][self.text.start + self.origins[position]]
        self.is_parsed = False
        if self.text.chunk_heads == NULL:
            return 0
        self.heads.resize(self.length)
        for position in range(self.length):
            head = self.text.chunk_heads[self.text.start + self.origins[position]]
            if head >= 0:
                head = self.text.place_of(head) - self.start if self.holds(self.text.place_of(head)) else <int>ROOT
            self.heads[position] = head
        self.moves.enter(self.heads.data(), self.length)
        self.is_parsed = self.heads[0] >= ROOT
        return 0

    cdef inline int find_rare_words(self) except -1 nogil:
        """Also ask for the rows of their affixes."""
        cdef const SideParameters* parameters = self.parameters
        cdef Py_ssize_t position, count = 0, k, row
        cdef int level
        self.rare.resize(self.features.size())
        cdef int32_t* rare = self.rare.data()
        for position in range(self.length):
            rare[count] = position
            count += self.roles[position] & RARE != 0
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
        return self.text.digest(self.start, self.start + self.length)

    cdef inline int64_t rarest_count(self) noexcept nogil:
        return self.text.rarest_count(self.start, self.start + self.length)

    cdef double log_likelihood_alone(self) noexcept nogil:
        """A word of a sentence that the other side lacks is half as likely as its frequency says."""
        cdef double total = 0
        cdef int position
        for position in range(self.length):
            total += log(0.5 * self.text.features_of(self.words[position]).base)
        return total

    cdef inline int write_tokens(self, Token* tokens) noexcept nogil:
        """Return their number."""
        cdef int position
        for position in range(self.length):
            tokens[position] = Token(self.words[position], self.origins[position])
        return self.length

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
