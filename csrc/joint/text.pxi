# One side of a chunk, and its line in hand as the model sees it: without spaces, and perhaps in another order.

cdef enum:
    ROOT = -1
    MOST_PREFETCHED = 64  # tokens


@cython.final
cdef class Text:
    cdef const SideParameters* parameters
    cdef const int64_t* offsets
    cdef const int32_t* chunk_words
    cdef const int32_t* chunk_tags[TAGSETS]  # NULL unless those tags are used
    cdef const int32_t* chunk_heads  # NULL unless trees are used
    cdef const Features* unseen_features
    cdef const uint8_t* unseen_roles
    cdef Py_ssize_t lines, all_words

    cdef int64_t start  # of the line in the chunk
    cdef int length, given_length  # without the spaces, and with them
    cdef bint is_as_given
    cdef vector[int32_t] words
    cdef vector[uint8_t] roles
    cdef vector[int32_t] origins  # for each position, that in the line as it was given
    cdef vector[int32_t] places  # the way back, or -1; filled in by `find_places`

    cdef bind(self, object side):
        """`side` is a `KernelSide`, which the caller keeps alive."""
        cdef const int64_t[::1] offsets = side.offsets
        self.offsets, self.lines, self.chunk_words = &offsets[0], offsets.shape[0] - 1, ids_of(side.words)
        for tagset in range(TAGSETS):
            self.chunk_tags[tagset] = ids_of(side.tags[tagset])
        self.chunk_heads = ids_of(side.heads)
        self.unseen_features = features_of(side.unseen_features)
        self.unseen_roles = <const uint8_t*>structs_of(side.unseen_roles, 1)
        self.all_words = self.parameters.words + len(side.unseen_features)

    cdef inline const Features* features_of(self, int32_t word) noexcept nogil:
        cdef int32_t known = self.parameters.words
        return self.parameters.features + word if word < known else self.unseen_features + (word - known)

    cdef int enter(self, Py_ssize_t line) except -1 nogil:
        self.start, self.given_length = self.offsets[line], self.offsets[line + 1] - self.offsets[line]
        if self.words.size() <= <size_t>self.given_length:
            self.roles.resize(self.given_length + 1)
            self.origins.resize(self.given_length + 1)
            self.places.resize(self.given_length + 1)
            self.words.resize(self.given_length + 1)
        cdef const int32_t* given = self.chunk_words + self.start
        cdef const uint8_t* known_roles = self.parameters.roles
        cdef int32_t* words = self.words.data()
        cdef int32_t* origins = self.origins.data()
        cdef uint8_t* roles = self.roles.data()
        cdef int32_t known = self.parameters.words, word
        cdef Py_ssize_t length = 0, position
        cdef uint8_t role
        for position in range(self.given_length):
            word = given[position]
            role = known_roles[word] if word < known else self.unseen_roles[word - known] | RARE
            words[length], roles[length], origins[length] = word, role, position
            length += not role & SPACE
        self.length, self.is_as_given = length, length == self.given_length
        return 0

    cdef void find_places(self) noexcept nogil:
        cdef int position
        for position in range(self.given_length):
            self.places[position] = -1
        for position in range(self.length):
            self.places[self.origins[position]] = position

    cdef inline int place_of(self, int32_t given) noexcept nogil:
        return self.places[given] if 0 <= given < self.given_length else -1

    cdef bint has_inner_end(self) noexcept nogil:
        """Whether any word follows the end of a sentence."""
        cdef const uint8_t* roles = self.roles.data()
        cdef int position
        cdef uint8_t seen = 0, follows = 0
        for position in range(self.length):
            follows |= roles[position] * (seen & ENDS_SENTENCE != 0)
            seen |= roles[position]
        return follows & HAS_LETTERS

    cdef uint64_t digest(self, int start, int end) noexcept nogil:
        cdef uint64_t digest = 0
        cdef int position
        for position in range(start, end):
            digest = 0x9E3779B97F4A7C15ULL * digest + self.features_of(self.words[position]).digest
        return digest

    cdef int64_t rarest_count(self, int start, int end) noexcept nogil:
        """An unseen word counts as seen once."""
        cdef int64_t least = INT64_MAX
        cdef int position
        cdef int32_t word
        for position in range(start, end):
            word = self.words[position]
            least = min(least, self.parameters.counts[word] if word < self.parameters.words else <int64_t>1)
        return least
