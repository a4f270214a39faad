"""The rules of forests (Na and Lee 2011) as those of a synchronous grammar with one label (Chiang 2007).

f is a source position and e a target position. A *box* is a half-open span of each. It is consistent if it holds a
link and no link leaves it. A rule is a consistent box, less the boxes of its variables.

A linked word's *minimal box* is the smallest consistent one around it. Two of them are nested or apart.
"""

cimport cython
from cython.operator cimport dereference, preincrement
from libc.stdint cimport INT32_MAX, int32_t, int64_t, uint8_t
from libcpp.algorithm cimport sort
from libcpp.map cimport map
from libcpp.set cimport set
from libcpp.string cimport string
from libcpp.vector cimport vector

from lines cimport WordList, put, put_integer, word_list, word_of
from sequence_counts cimport add_count

from aligner.kernels.rules.forest import TooLarge
from aligner.kernels.rules.forest_rules import UNIT

cdef enum:
    # Matching a rule of scope k takes time O(n^k) (Hopkins and Langmead 2010).
    MOST_SCOPE = 3
    LONGEST_PHRASE = 20
    ASPAN = 0
    CSPAN = 2

cdef enum:
    DISCONTINUOUS, WITHOUT_WORDS, AMBIGUOUS, REASONS

MAX_SCOPE, MAX_SPAN = MOST_SCOPE, LONGEST_PHRASE

ctypedef struct Box:
    int32_t f_start, f_stop, e_start, e_stop

# Some positions of one side: the span around them, and how many they are.
ctypedef struct Extent:
    int32_t start, stop, size


cdef inline void extend(Extent* extent, Extent other) noexcept nogil:
    extent[0] = Extent(min(extent.start, other.start), max(extent.stop, other.stop), extent.size + other.size)


cdef inline bint is_continuous(Extent extent) noexcept nogil:
    return extent.stop - extent.start == extent.size


cdef inline Box around(Box a, Box b) noexcept nogil:
    return Box(min(a.f_start, b.f_start), max(a.f_stop, b.f_stop), min(a.e_start, b.e_start), max(a.e_stop, b.e_stop))


cdef inline bint is_earlier(const Box& a, const Box& b) noexcept nogil:
    return a.f_start < b.f_start


cdef inline int append_box(vector[int32_t]& key, Box box) except -1 nogil:
    key.push_back(box.f_start)
    key.push_back(box.f_stop)
    key.push_back(box.e_start)
    key.push_back(box.e_stop)
    return 0


@cython.final
cdef class PairRules:
    """Collects the rules of one pair. `source` and `target` are the ids of its tokens in the two lists of words."""

    cdef const int32_t[::1] source, target
    cdef WordList source_words, target_words
    cdef vector[vector[int32_t]] links  # by f
    cdef vector[Extent] of_source, of_target  # by position: the words that it is linked to
    cdef vector[int64_t] source_links_before, target_links_before
    cdef vector[Box] variables  # of the rule at hand
    cdef map[vector[int32_t], double] counts  # by the rule's box and then those of its variables
    cdef vector[set[vector[int32_t]]] refused  # by the reason
    cdef vector[int32_t] source_places, target_places
    cdef string out

    def __init__(
        self, source, target, source_words, target_words, const int32_t[::1] link_sources,
        const int32_t[::1] link_targets,
    ):
        cdef Py_ssize_t k
        cdef int32_t f, e
        self.source, self.target = source, target
        self.source_words, self.target_words = word_list(source_words), word_list(target_words)
        self.refused.resize(REASONS)
        self.links.resize(len(source))
        self.of_source.assign(len(source), Extent(INT32_MAX, 0, 0))
        self.of_target.assign(len(target), Extent(INT32_MAX, 0, 0))
        self.source_places.resize(len(source))
        self.target_places.resize(len(target))
        for k in range(link_sources.shape[0]):
            f, e = link_sources[k], link_targets[k]
            self.links[f].push_back(e)
            extend(&self.of_source[f], Extent(e, e + 1, 1))
            extend(&self.of_target[e], Extent(f, f + 1, 1))
        self.source_links_before.push_back(0)
        self.target_links_before.push_back(0)
        for f in range(self.source.shape[0]):
            sort(self.links[f].begin(), self.links[f].end())
            self.source_links_before.push_back(self.source_links_before.back() + self.of_source[f].size)
        for e in range(self.target.shape[0]):
            self.target_links_before.push_back(self.target_links_before.back() + self.of_target[e].size)

    cdef inline int64_t source_links(self, Box box) noexcept nogil:
        return self.source_links_before[box.f_stop] - self.source_links_before[box.f_start]

    cdef inline int64_t target_links(self, Box box) noexcept nogil:
        return self.target_links_before[box.e_stop] - self.target_links_before[box.e_start]

    cdef int join_variables(self) except -1 nogil:
        """Without labels, nothing says where one variable ends and the next begins. So neighbours become one."""
        cdef size_t k, kept = 0
        cdef Box box, both
        cdef int64_t links
        sort(self.variables.begin(), self.variables.end(), is_earlier)
        for k in range(self.variables.size()):
            box = self.variables[k]
            while kept:
                both = around(self.variables[kept - 1], box)
                links = self.source_links(self.variables[kept - 1]) + self.source_links(box)
                if self.variables[kept - 1].f_stop != box.f_start or self.target_links(both) != links:
                    break
                kept, box = kept - 1, both
            self.variables[kept] = box
            kept += 1
        self.variables.resize(kept)
        return 0

    cdef int add(self, Box box, double count) except -1 nogil:
        """The rule of this box and `variables`."""
        cdef vector[int32_t] key
        cdef int32_t scope = 0, at = box.f_start
        cdef int64_t own_links = self.source_links(box)
        cdef Box variable
        self.join_variables()
        append_box(key, box)
        for variable in self.variables:
            append_box(key, variable)
            scope += variable.f_start == at
            own_links -= self.source_links(variable)
            at = variable.f_stop
        if not own_links:
            self.refused[<int>WITHOUT_WORDS].insert(key)
        elif scope + (at == box.f_stop) > MOST_SCOPE:
            self.refused[<int>AMBIGUOUS].insert(key)
        else:
            add_count(self.counts, key, count)
        return 0

    def add_forest(self, forest, const int32_t[:, ::1] spans):
        """`spans` are its `consistent_spans`."""
        cdef const int64_t[::1] word_offsets = forest.word_offsets, edge_offsets = forest.edge_offsets
        cdef const int64_t[::1] tail_offsets = forest.tail_offsets
        cdef const int32_t[::1] words = forest.words, roots = forest.roots, tails = forest.tails
        cdef const double[::1] vertex_counts = forest.vertex_counts, edge_counts = forest.edge_counts
        cdef const uint8_t[::1] kept_vertices = forest.kept_vertices, kept_edges = forest.kept_edges
        cdef vector[Extent] yields  # by vertex: its words and their descendants
        cdef vector[int32_t] name  # tells a refused rule from others
        cdef Extent own
        cdef Py_ssize_t vertex, edge, k
        cdef int32_t tail
        cdef bint is_held
        with nogil:
            yields.resize(spans.shape[0])
            for vertex in range(spans.shape[0] - 1, -1, -1):
                own = Extent(INT32_MAX, 0, 0)
                name.clear()
                for k in range(word_offsets[vertex], word_offsets[vertex + 1]):
                    extend(&own, Extent(words[k], words[k] + 1, 1))
                    name.push_back(words[k])
                yields[vertex], edge = own, edge_offsets[vertex]
                if edge < edge_offsets[vertex + 1]:
                    for k in range(tail_offsets[edge], tail_offsets[edge + 1]):
                        extend(&yields[vertex], yields[tails[k]])
                if not kept_vertices[vertex]:
                    continue
                self.variables.clear()
                if spans[vertex, ASPAN + 1] and is_continuous(own):
                    self.add(box_of(own, &spans[vertex, ASPAN]), vertex_counts[vertex])
                elif spans[vertex, ASPAN + 1]:
                    self.refused[<int>DISCONTINUOUS].insert(name)
                if not spans[vertex, CSPAN + 1]:
                    continue
                for edge in range(edge_offsets[vertex], edge_offsets[vertex + 1]):
                    self.variables.clear()
                    name.resize(own.size)
                    is_held = is_continuous(yields[vertex])
                    for k in range(tail_offsets[edge], tail_offsets[edge + 1]):
                        tail = tails[k]
                        if not (kept_edges[edge] and spans[tail, CSPAN + 1]):
                            break
                        is_held &= is_continuous(yields[tail])
                        self.variables.push_back(box_of(yields[tail], &spans[tail, CSPAN]))
                        name.push_back(-roots[tail])
                    else:
                        if vertex and is_held:
                            self.add(box_of(yields[vertex], &spans[vertex, CSPAN]), edge_counts[edge])
                        else:
                            self.refused[<int>(DISCONTINUOUS if vertex else WITHOUT_WORDS)].insert(name)

    cdef Box minimal_box(self, int32_t word) noexcept nogil:
        cdef Extent source = Extent(word, word + 1, 0), target = self.of_source[word]
        cdef Box seen = Box(word, word + 1, target.start, target.start)
        while True:
            if seen.e_stop < target.stop:
                extend(&source, self.of_target[seen.e_stop])
                seen.e_stop += 1
            elif seen.e_start > target.start:
                seen.e_start -= 1
                extend(&source, self.of_target[seen.e_start])
            elif seen.f_stop < source.stop:
                extend(&target, self.of_source[seen.f_stop])
                seen.f_stop += 1
            elif seen.f_start > source.start:
                seen.f_start -= 1
                extend(&target, self.of_source[seen.f_start])
            else:
                return seen
            source.size = target.size = 0

    def add_minimal_rules(self):
        """Each minimal box as a phrase pair, and with a variable for each of the largest ones within it."""
        cdef vector[int32_t] key
        cdef set[vector[int32_t]] distinct
        cdef vector[Box] finished
        cdef Box box
        cdef int32_t f
        with nogil:
            key.resize(4)
            for f in range(self.source.shape[0]):
                if self.of_source[f].size:
                    box = self.minimal_box(f)
                    # In this order, a box follows all that it holds.
                    key[0], key[1], key[2], key[3] = box.f_stop, -box.f_start, box.e_start, box.e_stop
                    distinct.insert(key)
            entry = distinct.begin()
            while entry != distinct.end():
                key.assign(dereference(entry).const_begin(), dereference(entry).const_end())
                preincrement(entry)
                box = Box(-key[1], key[0], key[2], key[3])
                self.variables.clear()
                if box.f_stop - box.f_start <= LONGEST_PHRASE:
                    self.add(box, 1)
                while not finished.empty() and finished.back().f_start >= box.f_start:
                    self.variables.push_back(finished.back())
                    finished.pop_back()
                if not self.variables.empty():
                    self.add(box, 1)
                finished.push_back(box)

    cdef int put_side(
        self, const int32_t* ids, WordList words, const int32_t* spans, size_t boxes, vector[int32_t]& places
    ) except -1 nogil:
        """`spans` has one side's span of every fourth number. Each position gets the place of its symbol."""
        cdef int32_t at, place = 0
        cdef size_t k
        for at in range(spans[0], spans[1]):
            places[at] = at + 1
        for k in range(1, boxes):
            places[spans[4 * k]] = -spans[4 * k + 1]
        at = spans[0]
        while at < spans[1]:
            if places[at] < 0:
                self.out.append(b"[X][X]")
            else:
                put(self.out, word_of(words, ids[at]))
            self.out.push_back(b" ")
            places[at], at = place, max(places[at], -places[at])
            place += 1
        self.out.append(b"[X] ||| ")
        return 0

    cdef int put_rule(self, const vector[int32_t]& key, double count) except -1 nogil:
        cdef int32_t f = key[0], e
        cdef size_t variable
        self.put_side(&self.target[0], self.target_words, &key[2], key.size() // 4, self.target_places)
        self.put_side(&self.source[0], self.source_words, &key[0], key.size() // 4, self.source_places)
        # The variables' links come first, so that sorting keeps apart the rules that differ only in their order.
        for variable in range(1, key.size() // 4):
            self.put_link(key[4 * variable], key[4 * variable + 2])
        variable = 4
        while f < key[1]:
            if variable < key.size() and key[variable] == f:
                f, variable = key[variable + 1], variable + 4
            else:
                for e in self.links[f]:
                    self.put_link(f, e)
                f += 1
        self.out.append(b"||| ")
        return put_integer(self.out, max(1, <int64_t>(count + 0.5)), b"\n")

    cdef inline int put_link(self, int32_t f, int32_t e) except -1 nogil:
        put_integer(self.out, self.source_places[f], b"-")
        return put_integer(self.out, self.target_places[e], b" ")

    cdef int widen(self, int side) except -1 nogil:
        """Each phrase pair also takes in an unlinked word on either hand. `side` is 0 for the source, or 2."""
        cdef vector[Extent]* linked = &self.of_target if side else &self.of_source
        cdef map[vector[int32_t], double] counts
        cdef vector[int32_t] key
        cdef int32_t start, stop, before, after, left, right
        rule = self.counts.begin()
        while rule != self.counts.end():
            key.assign(dereference(rule).first.const_begin(), dereference(rule).first.const_end())
            start, stop = key[side], key[side + 1]
            before = key.size() == 4 and key[side] > 0 and not linked[0][key[side] - 1].size
            after = key.size() == 4 and key[side + 1] < <int32_t>linked.size() and not linked[0][key[side + 1]].size
            for left in range(before + 1):
                for right in range(after + 1):
                    key[side], key[side + 1] = start - left, stop + right
                    add_count(counts, key, dereference(rule).second)
            preincrement(rule)
        self.counts.swap(counts)
        return 0

    def lines(self, size_t max_bytes):
        """Lines `target ||| source ||| f-e ... ||| count`. However often a rule was found, it counts once at most."""
        cdef double unit = UNIT
        with nogil:
            self.widen(0)
            self.widen(2)
            rule = self.counts.begin()
            while rule != self.counts.end():
                self.put_rule(dereference(rule).first, unit * min(dereference(rule).second, 1.0))
                preincrement(rule)
                if self.out.size() > max_bytes:
                    with gil:
                        raise TooLarge
        return <bytes>self.out

    def left_out(self):
        """How many rules are discontinuous, have no linked word, and have too large a scope."""
        return [self.refused[reason].size() for reason in range(REASONS)]


cdef inline Box box_of(Extent source, const int32_t* target) noexcept nogil:
    return Box(source.start, source.stop, target[0], target[1])
