"""Word classes by the exchange algorithm (Kneser and Ney 1993; Och 1999).

It raises the likelihood of a class bigram model, which is, up to a constant, the sum of n ln n over the counts
of class bigrams, less twice that over the counts of classes. The last word stands for the sentence boundary,
and has a class of its own.
"""

cimport cython
from libc.math cimport log
from libc.stdint cimport int32_t, int64_t
from libcpp.vector cimport vector

cdef enum:
    TABULATED = 1 << 16


@cython.final
cdef class Exchange:
    """Each of `after` and `before` is (offsets, words, counts): every word's neighbours on that side."""

    cdef const int64_t[::1] after_offsets, after_counts, before_offsets, before_counts
    cdef const int32_t[::1] after_words, before_words
    cdef int32_t[::1] classes
    cdef int size  # classes, with the boundary's
    cdef vector[double] table, gains
    cdef vector[int64_t] bigrams, totals
    # Of the word being moved: how often each class follows and precedes it, it follows itself, and it occurs.
    cdef vector[int64_t] following, preceding
    cdef int64_t repeats, occurrences

    def __cinit__(self, after, before, int32_t[::1] classes, int count):
        """`classes` holds each word's class to start from, with `count` for the boundary. It is changed in place."""
        self.after_offsets, self.after_words, self.after_counts = after
        self.before_offsets, self.before_words, self.before_counts = before
        self.classes, self.size = classes, count + 1
        cdef Py_ssize_t word, k
        with nogil:
            self.table.assign(TABULATED, 0)
            for k in range(1, TABULATED):
                self.table[k] = k * log(k)
            self.bigrams.assign(self.size * self.size, 0)
            self.totals.assign(self.size, 0)
            for word in range(classes.shape[0]):
                for k in range(self.after_offsets[word], self.after_offsets[word + 1]):
                    self.bigrams[classes[word] * self.size + classes[self.after_words[k]]] += self.after_counts[k]
                    self.totals[classes[word]] += self.after_counts[k]

    cdef inline double n_log_n(self, int64_t n) noexcept nogil:
        return self.table[n] if n < TABULATED else n * log(n)

    cdef inline double rise(self, int64_t n, int64_t added) noexcept nogil:
        return self.n_log_n(n + added) - self.n_log_n(n)

    cdef int gather(self, Py_ssize_t word) except -1 nogil:
        cdef Py_ssize_t k
        self.following.assign(self.size, 0)
        self.preceding.assign(self.size, 0)
        self.repeats = self.occurrences = 0
        for k in range(self.after_offsets[word], self.after_offsets[word + 1]):
            self.occurrences += self.after_counts[k]
            if self.after_words[k] == word:
                self.repeats = self.after_counts[k]
            else:
                self.following[self.classes[self.after_words[k]]] += self.after_counts[k]
        for k in range(self.before_offsets[word], self.before_offsets[word + 1]):
            if self.before_words[k] != word:
                self.preceding[self.classes[self.before_words[k]]] += self.before_counts[k]
        return 0

    cdef void shift(self, int home, int sign) noexcept nogil:
        cdef int other
        for other in range(self.size):
            self.bigrams[home * self.size + other] += sign * self.following[other]
            self.bigrams[other * self.size + home] += sign * self.preceding[other]
        self.bigrams[home * self.size + home] += sign * self.repeats
        self.totals[home] += sign * self.occurrences

    cdef int best_class(self, int best) except -1 nogil:
        """For a word that has been taken out of the class `best`."""
        cdef int home, other
        cdef int64_t within
        self.gains.resize(self.size)
        for home in range(self.size - 1):
            within = self.following[home] + self.preceding[home] + self.repeats
            self.gains[home] = self.rise(self.bigrams[home * self.size + home], within)
            self.gains[home] -= 2 * self.rise(self.totals[home], self.occurrences)
        for other in range(self.size):
            if self.following[other]:
                for home in range(self.size - 1):
                    if home != other:
                        self.gains[home] += self.rise(self.bigrams[home * self.size + other], self.following[other])
            if self.preceding[other]:
                for home in range(self.size - 1):
                    if home != other:
                        self.gains[home] += self.rise(self.bigrams[other * self.size + home], self.preceding[other])
        for home in range(self.size - 1):
            # The margin keeps rounding errors from moving a word to and fro.
            if self.gains[home] > self.gains[best] + 1e-6:
                best = home
        return best

    def sweep(self):
        """Move each word to its best class, and return how many moved."""
        cdef Py_ssize_t word, moved = 0
        cdef int home
        with nogil:
            for word in range(self.classes.shape[0] - 1):
                self.gather(word)
                self.shift(self.classes[word], -1)
                home = self.best_class(self.classes[word])
                self.shift(home, 1)
                moved += home != self.classes[word]
                self.classes[word] = home
        return moved

    def likelihood(self):
        cdef double total = 0
        cdef int64_t count
        for count in self.bigrams:
            total += self.n_log_n(count)
        for count in self.totals:
            total -= 2 * self.n_log_n(count)
        return total
