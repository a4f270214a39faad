"""Phrase pairs and their scores (Koehn, Och and Marcu 2003), in the lines of Moses's steps 5 and 6.

f is a source position and e a target position. Spans are half open.
"""

cimport cython
from libc.stdint cimport INT32_MAX, int32_t, int64_t, uint64_t
from libcpp.algorithm cimport lower_bound, sort, unique
from libcpp.pair cimport pair
from libcpp.string cimport string
from libcpp.vector cimport vector

from aligner.kernels.common.words cimport WordIndex
from counting cimport pair_key
from lines cimport (
    Text,
    WordList,
    group_total,
    integer_of,
    put,
    put_field,
    put_integer,
    put_real,
    same,
    take_count,
    take_field,
    take_until,
    text_of,
    word_list,
    word_of,
)


cpdef enum Layout:
    DIRECT  # F ||| E ||| f-e ...
    INVERSE  # E ||| F ||| e-f ...
    ORIENTATION  # F ||| E ||| PREV NEXT
    COUNTED  # E ||| F ||| f-e ... ||| 1


@cython.final
cdef class Sentences:
    """One side of a chunk. The sentence at hand is spelt out once, so that each phrase is a single copy."""

    cdef const int64_t[::1] offsets
    cdef const int32_t[::1] ids
    cdef WordList words
    cdef int32_t length
    cdef string text
    cdef vector[size_t] starts
    cdef vector[int32_t] links_before  # by position, and for the end

    def __cinit__(self, side):
        self.offsets, self.ids, self.words = side.offsets, side.words.ids, word_list(side.words.own)

    cdef int select(self, Py_ssize_t sentence, const int32_t* linked, int64_t links) except -1 nogil:
        cdef int64_t k
        self.length = self.offsets[sentence + 1] - self.offsets[sentence]
        self.text.clear()
        self.starts.assign(1, 0)
        for k in range(self.offsets[sentence], self.offsets[sentence + 1]):
            put(self.text, word_of(self.words, self.ids[k]))
            self.text.push_back(b" ")
            self.starts.push_back(self.text.size())
        self.links_before.assign(self.length + 1, 0)
        for k in range(links):
            self.links_before[linked[k] + 1] += 1
        for k in range(self.length):
            self.links_before[k + 1] += self.links_before[k]
        return 0

    cdef inline int32_t links_in(self, int32_t start, int32_t stop) noexcept nogil:
        return self.links_before[stop] - self.links_before[start]

    cdef inline Text phrase(self, int32_t start, int32_t stop) noexcept nogil:
        return Text(self.text.data() + self.starts[start], self.text.data() + self.starts[stop] - 1)


@cython.final
cdef class Extractor:
    cdef Sentences source, target
    cdef Layout layout
    cdef int32_t max_length
    cdef vector[int32_t] linked  # the f of each link, by e and then as given
    cdef string lines

    cdef int order_links(self, const int32_t* sources, const int32_t* targets, int64_t links) except -1 nogil:
        cdef vector[int32_t] places
        cdef int64_t k
        places.assign(self.target.links_before.begin(), self.target.links_before.end())
        self.linked.resize(links)
        for k in range(links):
            self.linked[places[targets[k]]] = sources[k]
            places[targets[k]] += 1
        return 0

    cdef bint is_link(self, int32_t f, int32_t e) noexcept nogil:
        """The corners just outside the grid count as links."""
        cdef int32_t k
        if e < 0 or e == self.target.length:
            return f == (-1 if e < 0 else self.source.length)
        for k in range(self.target.links_before[e], self.target.links_before[e + 1]):
            if self.linked[k] == f:
                return True
        return False

    cdef int put_orientation(self, int32_t f_if_monotone, int32_t f_if_swapped, int32_t e) except -1 nogil:
        cdef bint is_monotone = self.is_link(f_if_monotone, e), is_swapped = self.is_link(f_if_swapped, e)
        if is_monotone == is_swapped:
            self.lines.append(b"other ")
        elif is_monotone:
            self.lines.append(b"mono ")
        else:
            self.lines.append(b"swap ")
        return 0

    cdef int put_pair(self, int32_t f_start, int32_t f_stop, int32_t e_start, int32_t e_stop) except -1 nogil:
        cdef Text source = self.source.phrase(f_start, f_stop), target = self.target.phrase(e_start, e_stop)
        cdef bint is_turned = self.layout == INVERSE or self.layout == COUNTED
        cdef int32_t e, f, k
        put_field(self.lines, target if is_turned else source)
        put_field(self.lines, source if is_turned else target)
        if self.layout == ORIENTATION:
            self.put_orientation(f_start - 1, f_stop, e_start - 1)
            self.put_orientation(f_stop, f_start - 1, e_stop)
        else:
            for e in range(e_stop - e_start):
                for k in range(self.target.links_before[e_start + e], self.target.links_before[e_start + e + 1]):
                    f = self.linked[k] - f_start
                    put_integer(self.lines, e if self.layout == INVERSE else f, b"-")
                    put_integer(self.lines, f if self.layout == INVERSE else e, b" ")
        if self.layout == COUNTED:
            self.lines.append(b"||| 1 ")
        self.lines[self.lines.size() - 1] = b"\n"
        return 0

    cdef int put_widened(self, int32_t first, int32_t last, int32_t e_start, int32_t e_stop) except -1 nogil:
        """The source span from `first` to `last`, with any unlinked words beside it."""
        cdef int32_t f_start, f_stop
        for f_start in range(first, max(0, last + 1 - self.max_length) - 1, -1):
            if self.source.links_in(f_start, first):
                break
            for f_stop in range(last + 1, min(self.source.length, f_start + self.max_length) + 1):
                if self.source.links_in(last + 1, f_stop):
                    break
                self.put_pair(f_start, f_stop, e_start, e_stop)
        return 0

    cdef int put_pairs(self) except -1 nogil:
        cdef int32_t e_start, e, first, last, k
        for e_start in range(self.target.length):
            first, last = INT32_MAX, -1
            for e in range(e_start, min(self.target.length, e_start + self.max_length)):
                for k in range(self.target.links_before[e], self.target.links_before[e + 1]):
                    first, last = min(first, self.linked[k]), max(last, self.linked[k])
                if last >= 0 and self.source.links_in(first, last + 1) == self.target.links_in(e_start, e + 1):
                    self.put_widened(first, last, e_start, e + 1)
        return 0


def extract(chunk, links, int32_t max_length, Layout layout):
    """One line for each occurrence of a phrase pair. The links fit the chunk, which is fresh from a file."""
    cdef const int64_t[::1] offsets = links.offsets
    cdef const int32_t[::1] sources = links.source, targets = links.target
    cdef Extractor extractor = Extractor()
    cdef Py_ssize_t number
    cdef int64_t first, count
    extractor.source, extractor.target = Sentences(chunk.source), Sentences(chunk.target)
    extractor.layout, extractor.max_length = layout, max_length
    with nogil:
        for number in range(offsets.shape[0] - 1):
            first, count = offsets[number], offsets[number + 1] - offsets[number]
            extractor.source.select(number, &sources[first], count)
            extractor.target.select(number, &targets[first], count)
            extractor.order_links(&sources[first], &targets[first], count)
            extractor.put_pairs()
    return <bytes>extractor.lines


# A generated word's position, and that of a given word linked to it.
ctypedef pair[int32_t, int32_t] Link


cdef bint is_greater(const vector[Link]& first, const vector[Link]& second) noexcept nogil:
    """Moses's order: compare each generated word's sorted list of given positions in turn."""
    cdef size_t k
    for k in range(min(first.size(), second.size())):
        if first[k].first != second[k].first:
            return first[k].first < second[k].first
        if first[k].second != second[k].second:
            return first[k].second > second[k].second
    return first.size() > second.size()


@cython.final
cdef class Direction:
    """The lexical weight of a phrase pair in one direction, under its most frequent alignment."""

    cdef const uint64_t[::1] keys
    cdef const double[::1] probabilities
    cdef bint is_reverse
    cdef vector[Link] best, links
    cdef int64_t best_count

    def __cinit__(self, table, is_reverse):
        self.keys, self.probabilities = table
        self.is_reverse = is_reverse

    cdef int offer(self, Text alignment, int64_t count) except -1 nogil:
        cdef int32_t f, e
        self.links.clear()
        while alignment.start < alignment.stop:
            f = integer_of(take_until(&alignment, b"-"))
            e = integer_of(take_until(&alignment, b" "))
            self.links.push_back(Link(f, e) if self.is_reverse else Link(e, f))
        sort(self.links.begin(), self.links.end())
        self.links.erase(unique(self.links.begin(), self.links.end()), self.links.end())
        if count > self.best_count or (count == self.best_count and is_greater(self.links, self.best)):
            self.best.swap(self.links)
            self.best_count = count
        return 0

    cdef inline double probability(self, int32_t given, int32_t generated) noexcept nogil:
        cdef uint64_t* keys = <uint64_t*>&self.keys[0]
        return self.probabilities[lower_bound(keys, keys + self.keys.shape[0] - 1, pair_key(given, generated)) - keys]

    cdef double weight(self, const vector[int32_t]& given, const vector[int32_t]& generated) noexcept nogil:
        cdef double product = 1, total
        cdef size_t at = 0, first
        cdef int32_t position
        for position in range(<int32_t>generated.size()):
            first, total = at, 0
            while at < self.best.size() and self.best[at].first == position:
                total += self.probability(given[self.best[at].second], generated[position])
                at += 1
            product *= total / (at - first) if at > first else self.probability(0, generated[position])
        return product


cdef int number_words(Text phrase, WordIndex index, vector[int32_t]& ids) except -1 nogil:
    """The index has every word already, so this only reads it, and threads may share it."""
    cdef Text word
    ids.clear()
    while phrase.start < phrase.stop:
        word = take_until(&phrase, b" ")
        ids.push_back(index.intern(<const unsigned char*>word.start, word.stop - word.start))
    return 0


cdef Text variable_links(Text source, Text alignment) noexcept nogil:
    """The links that begin a hierarchical rule's alignment: one for each variable. No word has a bracket."""
    cdef Text rest = alignment, word
    while source.start < source.stop:
        word = take_until(&source, b" ")
        if word.start[0] == b"[":
            take_until(&rest, b" ")
    return Text(alignment.start, rest.start)


@cython.final
cdef class Scorer:
    cdef WordIndex source_index, target_index
    cdef Direction forward, reverse
    cdef Text source, target
    cdef int64_t count, source_total, target_total
    cdef int64_t unit  # what a count of one is written as
    cdef Py_ssize_t label_size  # of what follows the last word of each side
    cdef vector[int32_t] source_ids, target_ids
    cdef string lines

    cdef int take_pair(self, Text* rest) except -1 nogil:
        """Read the lines of one phrase pair: one for each of its alignments."""
        cdef Text ahead, line, source, target, alignment, order = Text(rest.start, rest.start), own_order = order
        cdef int64_t count
        self.count = self.forward.best_count = self.reverse.best_count = 0
        while rest.start < rest.stop:
            ahead = rest[0]
            line = take_until(&ahead, b"\n")
            count = take_count(&line)
            source = take_field(&line)
            target = take_field(&line)
            alignment = take_field(&line)
            if self.label_size:
                own_order = variable_links(Text(source.start, source.stop - self.label_size), alignment)
            if self.count and not (same(target, self.target) and same(source, self.source) and same(own_order, order)):
                break
            rest[0], self.source, self.target, order = ahead, source, target, own_order
            self.forward.offer(alignment, count)
            self.reverse.offer(alignment, count)
            self.target_total = integer_of(take_field(&line))
            self.count += count
        return 0

    cdef int put_pair(self) except -1 nogil:
        cdef Link link
        number_words(Text(self.source.start, self.source.stop - self.label_size), self.source_index, self.source_ids)
        number_words(Text(self.target.start, self.target.stop - self.label_size), self.target_index, self.target_ids)
        put_field(self.lines, self.source)
        put_field(self.lines, self.target)
        # Moses has these in single precision, which shows in the sixth digit.
        put_real(self.lines, <float>self.count / <float>self.target_total, b" ")
        put_real(self.lines, <float>self.reverse.weight(self.target_ids, self.source_ids), b" ")
        put_real(self.lines, <float>self.count / <float>self.source_total, b" ")
        put_real(self.lines, <float>self.forward.weight(self.source_ids, self.target_ids), b" ")
        self.lines.append(b"||| ")
        for link in self.forward.best:
            put_integer(self.lines, link.second, b"-")
            put_integer(self.lines, link.first, b" ")
        self.lines.append(b"||| ")
        self.put_count(self.target_total)
        self.put_count(self.source_total)
        self.put_count(self.count)
        self.lines.append(b"||| |||\n")
        return 0

    cdef inline int put_count(self, int64_t count) except -1 nogil:
        if count % self.unit:
            return put_real(self.lines, <double>count / self.unit, b" ")
        return put_integer(self.lines, count // self.unit, b" ")


def score(bytes block, int64_t total, indexes, tables, double min_count, int64_t unit=1, bytes label=b""):
    """A phrase table from lines `F ||| E ||| f-e ... ||| c(E) ||| count`; rule_tables.pyx explains `total`.

    `indexes` number the source and the target words, with NULL as 0. `tables` hold, for p(e|f) and for p(f|e), the
    sorted keys of (given, generated) and their probabilities. A count of `unit` stands for one, and `label` ends
    both sides of every line without being a word.
    """
    cdef Text rest = text_of(block), ahead, previous = Text(rest.start, rest.start)
    cdef Scorer scorer = Scorer()
    scorer.source_index, scorer.target_index = indexes
    scorer.forward, scorer.reverse = Direction(tables[0], False), Direction(tables[1], True)
    scorer.source_total, scorer.unit, scorer.label_size = total, unit, len(label)
    # Three thirds reach a minimum of one, although each was rounded down.
    min_count *= unit * (1 - 5e-7) if unit > 1 else 1
    with nogil:
        while rest.start < rest.stop:
            ahead = rest
            scorer.take_pair(&rest)
            if not total and not same(scorer.source, previous):
                previous, scorer.source_total = scorer.source, group_total(ahead, scorer.source)
            if scorer.count >= min_count:
                scorer.put_pair()
    return <bytes>scorer.lines
