"""Parsing with a stochastic inversion transduction grammar (Wu 1997), plain or lexicalised (Zhang and Gildea 2005).

    S -> A | B | C       A -> [Y Z], where Z is not A       B -> <Y Z>, where Z is not B       C -> e/f

An unlinked word joins the C of the nearest linked word before it in its own sentence, or S if there is none.
So an alignment has at most one derivation.

h, n, m   source positions (h is the paper's l): a cell covers h to m - 1, and its children meet at n
i, k, j   target positions, likewise
left      the child that comes first in the source
link      the number of a candidate link within its piece; a head is a link too
"""

cimport cython
from libc.math cimport INFINITY, isfinite, lgamma, log, pow
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memset
from libcpp.algorithm cimport nth_element
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from buffers cimport id_array
from itg_events cimport CLOSE_INVERTED, CLOSE_STRAIGHT, OPEN_INVERTED, OPEN_STRAIGHT, WORDS
from simd cimport count_bits, lowest_bit

import numpy as np

cdef enum:
    # A set of positions, the one after the last word included, is the bits of one integer.
    POSITIONS = 64

cdef enum:
    # A and B also stand for their orientations.
    A, B, C, S

cdef enum:
    # Rules without heads: 6 X + 2 Y + (Z is C) for X -> Y Z, then S -> A, B, C.
    START_RULES = 12
    PLAIN_RULES = 15
    # A head's row: P(head | A), B, C, S; each binary rule with the head left, then right; S -> A, B, C.
    HEADED_RULES = 4
    HEADED_START_RULES = 28
    HEAD_ROW = 31

cdef enum:
    PARSED, PARSED_NARROWLY, UNPARSED

cdef double NO_LINKS = 0.001  # the probability that S leaves all words unlinked
cdef double NEGLIGIBLE = 1e-11  # the outside pass skips the items with a lower posterior, which are most of them

MAX_PIECE_WORDS = POSITIONS - 1
NO_LINKS_PROBABILITY = NO_LINKS
NARROWED, FAILED = PARSED_NARROWLY, UNPARSED

include "piece.pxi"
include "pruning.pxi"
include "chart.pxi"
include "parser.pxi"
include "plain.pxi"
include "lexical.pxi"


cdef int build_chart(Chart chart, Pruner pruner, double beam) except -1 nogil:
    """Narrow the beam while the chart is too large; open it if it leaves no parse."""
    cdef int outcome = PARSED
    while True:
        pruner.prune(beam)
        if chart.build(pruner):
            break
        if beam >= 1:
            return UNPARSED
        outcome, beam = PARSED_NARROWLY, min(1.0, max(1e-5, 100 * beam))
    if chart.roots.empty() and outcome == PARSED and beam > 0:
        pruner.prune(0)
        if not chart.build(pruner):
            return UNPARSED
    return UNPARSED if chart.roots.empty() else outcome


def parse(pieces, weights, search, bint wants_counts, bint wants_best):
    """Parse each piece; models/itg/parsing.py describes the arguments and the results."""
    cdef const double[:, ::1] link_weights = weights.links
    cdef const double[::1] rules = weights.rules
    cdef Piece piece = Piece(pieces, weights)
    cdef Pruner pruner = Pruner(piece, search.estimate == "max")
    cdef Chart chart = Chart(piece, search.max_edges)
    cdef Parser parser = LexicalParser(search.heads) if link_weights.shape[1] == HEAD_ROW else PlainParser()
    cdef Py_ssize_t number, count = len(pieces.links)
    cdef double total, best_weight, beam = search.beam
    results = {
        "outcomes": np.zeros(count, np.uint8),
        "kept_cells": np.zeros(count, np.int64),
        "log_probabilities": np.zeros(count),
        "link_counts": np.zeros_like(weights.links),
        "rule_counts": np.zeros((count, rules.shape[0])),
        "best": np.zeros(link_weights.shape[0], np.uint8),
        "event_offsets": np.zeros(count + 1, np.int64),
    }
    cdef uint8_t[::1] outcomes = results["outcomes"], best = results["best"]
    cdef int64_t[::1] kept_cells = results["kept_cells"], event_offsets = results["event_offsets"]
    cdef double[::1] log_probabilities = results["log_probabilities"]
    cdef double[:, ::1] link_counts = results["link_counts"], rule_counts = results["rule_counts"]
    parser.piece, parser.chart = piece, chart
    with nogil:
        for number in range(count):
            piece.enter(number)
            total = 0
            if piece.links:
                outcomes[number] = build_chart(chart, pruner, beam)
                kept_cells[number] = pruner.kept
            if piece.links and outcomes[number] != UNPARSED:
                piece.scale(&link_weights[piece.first_link, 0], link_weights.shape[1])
                parser.weights, parser.rules = &link_weights[piece.first_link, 0], &rules[0]
                if wants_counts:
                    total = parser.count(&link_counts[piece.first_link, 0], &rule_counts[number, 0])
                if wants_best and (total > 0 or not wants_counts):
                    best_weight = parser.write_best(&best[piece.first_link])
                    total = total if wants_counts and best_weight > 0 else best_weight
                if total == 0:
                    outcomes[number] = UNPARSED
            if total > 0:
                log_probabilities[number] = log(total) - piece.log_scale
            else:
                log_probabilities[number] = piece.log_unlinked()
                if wants_best:
                    parser.write_unlinked_piece()
            event_offsets[number + 1] = parser.events.size() // 3
    return results | {"events": id_array(parser.events).reshape(-1, 3)}


def figures_of_merit(pieces, weights, bint by_maximum):
    """The log merit of each cell [h, m, i, j] of the first piece, up to a constant."""
    cdef Piece piece = Piece(pieces, weights)
    cdef Pruner pruner = Pruner(piece, by_maximum)
    piece.enter(0)
    pruner.prepare_estimates()
    merits = np.full((piece.sources + 1,) * 2 + (piece.targets + 1,) * 2, -np.inf)
    for h in range(piece.sources):
        for m in range(h + 1, piece.sources + 1):
            pruner.extend_inside(h, m)
            pruner.estimate_span(h, m, 0, piece.targets)
            outside = sum([log(pruner.outside_column(h, m, k)) for k in range(piece.targets)])
            for i in range(piece.targets):
                for j in range(i + 1, piece.targets + 1):
                    merits[h, m, i, j] = outside + pruner.merit(i, j)
    return merits
