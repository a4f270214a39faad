"""Translation rules from a forest of multi-word units: Na and Lee (2011), Algorithm 2.

A vertex's aspan reaches over the target words linked to its own words, and its cspan over those linked to its words
and all their descendants. A span is consistent if it holds a link and no other source word links into it.

A variable stands for the roots of a tail, as in the paper's Equation 4, so any rule for a unit with those roots can
fill it. Such units are consecutive vertices, and the first of them names their *run*.
"""

cimport cython
from cython.operator cimport dereference, preincrement
from libc.stdint cimport INT32_MAX, int32_t, int64_t, uint8_t
from libcpp.algorithm cimport sort
from libcpp.map cimport map
from libcpp.pair cimport pair
from libcpp.string cimport string
from libcpp.vector cimport vector

from lines cimport WordList, put, put_integer, word_list, word_of
from sequence_counts cimport add_count

import numpy as np

from aligner.kernels.rules.forest import TooLarge

cdef enum:
    # What a count of one is written as: integers add up to the same in any order.
    COUNT_UNIT = 1_000_000_000
    ASPAN = 0
    CSPAN = 2

UNIT = COUNT_UNIT

ctypedef struct Reach:
    int32_t first
    int32_t last
    int64_t links

ctypedef pair[int32_t, int32_t] Couple


cdef inline void widen(Reach* reach, Reach other) noexcept nogil:
    reach[0] = Reach(min(reach.first, other.first), max(reach.last, other.last), reach.links + other.links)


cdef inline void write_span(int32_t* span, Reach reach, const int64_t* links_before) noexcept nogil:
    if reach.links and links_before[reach.last + 1] - links_before[reach.first] == reach.links:
        span[0], span[1] = reach.first, reach.last + 1


def consistent_spans(
    forest, const int32_t[::1] link_sources, const int32_t[::1] link_targets, int32_t source_length,
    int32_t target_length,
):
    """(vertices, 4): start and stop of the aspan, then of the cspan; zeros where one is not consistent.

    The root's cspan is the whole target, so that unlinked words at either end have a rule too.
    """
    cdef const int64_t[::1] word_offsets = forest.word_offsets, edge_offsets = forest.edge_offsets
    cdef const int64_t[::1] tail_offsets = forest.tail_offsets
    cdef const int32_t[::1] words = forest.words, tails = forest.tails
    result = np.zeros((word_offsets.shape[0] - 1, 4), np.int32)
    cdef int32_t[:, ::1] spans = result
    cdef vector[Reach] of_word, of_vertex
    cdef vector[int64_t] links_before
    cdef Py_ssize_t k, vertex, edge
    with nogil:
        of_word.assign(source_length, Reach(INT32_MAX, -1, 0))
        of_vertex.assign(spans.shape[0], Reach(INT32_MAX, -1, 0))
        links_before.assign(target_length + 1, 0)
        for k in range(link_sources.shape[0]):
            widen(&of_word[link_sources[k]], Reach(link_targets[k], link_targets[k], 1))
            links_before[link_targets[k] + 1] += 1
        for k in range(target_length):
            links_before[k + 1] += links_before[k]
        for vertex in range(spans.shape[0] - 1, 0, -1):
            for k in range(word_offsets[vertex], word_offsets[vertex + 1]):
                widen(&of_vertex[vertex], of_word[words[k]])
            write_span(&spans[vertex, ASPAN], of_vertex[vertex], links_before.data())
            edge = edge_offsets[vertex]  # All of its hyperedges cover the same descendants.
            if edge < edge_offsets[vertex + 1]:
                for k in range(tail_offsets[edge], tail_offsets[edge + 1]):
                    widen(&of_vertex[vertex], of_vertex[tails[k]])
            write_span(&spans[vertex, CSPAN], of_vertex[vertex], links_before.data())
        spans[0, CSPAN + 1] = target_length
    return result


@cython.final
cdef class Extractor:
    cdef const int64_t[::1] word_offsets, edge_offsets, tail_offsets
    cdef const int32_t[::1] words, roots, tails, heads, source, target
    cdef const double[::1] vertex_counts, edge_counts
    cdef const uint8_t[::1] kept_vertices, kept_edges
    cdef const int32_t[:, ::1] spans
    cdef WordList source_words, target_words
    cdef size_t max_bytes

    cdef vector[int32_t] runs  # by vertex
    # The rule at hand. A symbol is a target word's id, or ~run for a variable.
    cdef vector[int32_t] symbols
    cdef vector[Couple] holes, leaves  # (target start, run) of variables; (position, run or 0) of source words
    cdef vector[int32_t] numbers, places  # a variable's number, by run; a word's place in the rule, by position
    # By run: the best rule so far whose variables can all be filled.
    cdef vector[double] best_counts
    cdef vector[vector[int32_t]] best_symbols
    cdef string lines

    cdef int prepare(self) except -1 nogil:
        cdef int32_t vertex, vertices = self.roots.shape[0]
        self.runs.assign(vertices, 0)
        for vertex in range(1, vertices):
            self.runs[vertex] = vertex
            if (self.roots[vertex] == self.roots[vertex - 1]
                    and self.words[self.word_offsets[vertex]] == self.words[self.word_offsets[vertex - 1]]):
                self.runs[vertex] = self.runs[vertex - 1]
        self.numbers.assign(vertices, 0)
        self.places.assign(self.heads.shape[0] + 1, 0)
        self.best_counts.assign(vertices, -1)
        self.best_symbols.resize(vertices)
        return 0

    cdef int set_target(self, const int32_t* span, vector[int32_t]& variables) except -1 nogil:
        cdef int32_t at = span[0], run
        cdef Couple hole
        self.holes.clear()
        for run in variables:
            self.holes.push_back(Couple(self.spans[run, CSPAN], run))
        sort(self.holes.begin(), self.holes.end())
        self.symbols.clear()
        for hole in self.holes:
            self.symbols.insert(self.symbols.end(), &self.target[at], &self.target[hole.first])
            self.symbols.push_back(~hole.second)
            at = self.spans[hole.second, CSPAN + 1]
        self.symbols.insert(self.symbols.end(), &self.target[at], &self.target[span[1]])
        return 0

    cdef int set_source(self, int32_t vertex, vector[int32_t]& variables) except -1 nogil:
        cdef int32_t run, numbered = 0
        cdef int64_t k
        self.leaves.clear()
        for k in range(self.word_offsets[vertex], self.word_offsets[vertex + 1]):
            self.leaves.push_back(Couple(self.words[k], 0))
        for run in variables:
            self.numbers[run] = 0
            for k in range(self.word_offsets[run], self.word_offsets[run] + self.roots[run]):
                self.leaves.push_back(Couple(self.words[k], run))
        sort(self.leaves.begin(), self.leaves.end())
        for k in range(<int64_t>self.leaves.size()):
            run = self.leaves[k].second
            if run and not self.numbers[run]:
                numbered += 1
                self.numbers[run] = numbered
        return 0

    cdef inline int put_variable(self, int32_t run) except -1 nogil:
        self.lines.append(b"[x")
        return put_integer(self.lines, self.numbers[run], b"]")

    cdef int put_rule(self, double count) except -1 nogil:
        cdef int32_t symbol
        cdef size_t k
        cdef Couple leaf
        for symbol in self.symbols:
            if symbol < 0:
                self.put_variable(~symbol)
            else:
                put(self.lines, word_of(self.target_words, symbol))
            self.lines.push_back(b" ")
        self.lines.append(b"||| ")
        for k in range(self.leaves.size()):
            self.places[self.leaves[k].first + 1] = k + 1
        for leaf in self.leaves:
            if leaf.second:
                self.put_variable(leaf.second)
            put(self.lines, word_of(self.source_words, self.source[leaf.first]))
            self.lines.push_back(b"/")
            put_integer(self.lines, self.places[self.heads[leaf.first] + 1], b" ")
        for leaf in self.leaves:
            self.places[leaf.first + 1] = 0
        self.lines.append(b"||| ")
        put_integer(self.lines, max(1, <int64_t>(count * <double>COUNT_UNIT + 0.5)), b"\n")
        if self.lines.size() > self.max_bytes:
            with gil:
                raise TooLarge
        return 0

    cdef int add_rule(self, int32_t vertex, vector[int32_t]& variables, double count) except -1 nogil:
        cdef int32_t run
        self.set_target(&self.spans[vertex, ASPAN if variables.empty() else CSPAN], variables)
        self.set_source(vertex, variables)
        self.put_rule(count)
        # A lexicalised rule has no place for dependents, so only a unit without any can be composed with it.
        cdef bint is_complete = not variables.empty() or self.edge_offsets[vertex] == self.edge_offsets[vertex + 1]
        for run in variables:
            is_complete &= self.best_counts[run] >= 0
        if is_complete and count >= self.best_counts[self.runs[vertex]]:
            self.best_counts[self.runs[vertex]] = count
            self.best_symbols[self.runs[vertex]].assign(self.symbols.begin(), self.symbols.end())
        return 0

    cdef int add_rules(self, int32_t vertex) except -1 nogil:
        cdef map[vector[int32_t], double] counts  # Hyperedges with the same runs give the same rule.
        cdef vector[int32_t] variables
        cdef int64_t edge, tail
        if self.spans[vertex, ASPAN + 1]:
            self.add_rule(vertex, variables, self.vertex_counts[vertex])
        if not self.spans[vertex, CSPAN + 1]:
            return 0
        for edge in range(self.edge_offsets[vertex], self.edge_offsets[vertex + 1]):
            variables.clear()
            for tail in range(self.tail_offsets[edge], self.tail_offsets[edge + 1]):
                if not (self.kept_edges[edge] and self.spans[self.tails[tail], CSPAN + 1]):
                    break
                variables.push_back(self.runs[self.tails[tail]])
            else:
                add_count(counts, variables, self.edge_counts[edge])
        rule = counts.begin()
        while rule != counts.end():
            variables.assign(dereference(rule).first.const_begin(), dereference(rule).first.const_end())
            self.add_rule(vertex, variables, dereference(rule).second)
            preincrement(rule)
        return 0

    cdef bint rebuilds_target(self) except -1 nogil:
        """Fill each variable with its best rule, from the root down, and compare the words that come out."""
        cdef vector[int32_t] pending
        cdef int32_t symbol
        cdef Py_ssize_t at = self.target.shape[0]
        pending.push_back(~0)
        while not pending.empty():
            symbol = pending.back()
            pending.pop_back()
            if symbol < 0:
                pending.insert(pending.end(), self.best_symbols[~symbol].begin(), self.best_symbols[~symbol].end())
            elif at and self.target[at - 1] == symbol:
                at -= 1
            else:
                return False
        return at == 0 and self.best_counts[0] >= 0


def extract(forest, spans, heads, source, target, source_words, target_words, size_t max_bytes):
    """A pair's rules as lines `target ||| source ||| count`, and whether composing them gives its target.

    `source` and `target` are the ids of its tokens in the two lists of words.
    """
    cdef Extractor e = Extractor()
    cdef int32_t vertex
    cdef bint is_rebuilt
    e.word_offsets, e.words, e.roots = forest.word_offsets, forest.words, forest.roots
    e.edge_offsets, e.tail_offsets, e.tails = forest.edge_offsets, forest.tail_offsets, forest.tails
    e.vertex_counts, e.edge_counts = forest.vertex_counts, forest.edge_counts
    e.kept_vertices, e.kept_edges = forest.kept_vertices, forest.kept_edges
    e.spans, e.heads, e.source, e.target, e.max_bytes = spans, heads, source, target, max_bytes
    e.source_words, e.target_words = word_list(source_words), word_list(target_words)
    with nogil:
        e.prepare()
        for vertex in range(e.roots.shape[0] - 1, -1, -1):
            if e.kept_vertices[vertex]:
                e.add_rules(vertex)
        is_rebuilt = e.rebuilds_target()
    return <bytes>e.lines, is_rebuilt
