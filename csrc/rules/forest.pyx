"""The packed forest of multi-word units: Na and Lee (2011), Algorithm 1.

A *node* is a word numbered breadth first, after the dummy root 0, so that siblings have consecutive numbers and
follow their head. A *run* is one or more adjacent siblings. A *unit* takes a connected treelet from each node of a
run: it is fixed if the run has one node, and floating otherwise. A hyperedge divides a unit's dependents into runs
and has one unit of each run as its tails.

A tree has exponentially many units, but the score of a hyperedge grows with the size of each tail, so the k best
hyperedges can only use the k largest units of a run. Only those are built.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t
from libcpp.algorithm cimport sort
from libcpp.vector cimport vector

from buffers cimport double_array, id_array, long_array

import numpy as np


class TooLarge(Exception):
    """A sentence needs more time or memory than it was given."""


# A set of atoms (nodes or units): the union of two other items, or the atom `right` if `left` is ATOM.
# Keys add up, and lower is better: most words first, and then fewest dependents left outside.
ctypedef struct Item:
    int64_t key
    int32_t left
    int32_t right

# Consecutive items, best first.
ctypedef struct Cell:
    int32_t start
    int32_t stop

ctypedef struct Unit:
    int32_t item
    int32_t roots
    int32_t vertex

cdef enum:
    ATOM = -1
    EMPTY = 0  # the item without atoms
    UNREACHED = -1
    REACHED = 0

cdef int64_t WORD = 1LL << 32


@cython.final
cdef class Chart:
    """Cells of at most k items. One cell is open at a time; among equal keys the earlier offer stays."""

    cdef vector[Item] items, best
    cdef vector[int32_t] stack
    cdef size_t k
    cdef int64_t steps_left, room

    cdef inline bint offer(self, Item item) except -1 nogil:
        cdef size_t at = self.best.size()
        self.steps_left -= 1
        if at < self.k:
            self.best.push_back(item)
        elif item.key < self.best.back().key:
            at -= 1
        else:
            return False
        while at and self.best[at - 1].key > item.key:
            self.best[at] = self.best[at - 1]
            self.steps_left -= 1
            at -= 1
        self.best[at] = item
        return True

    cdef inline int offer_unions(self, Cell first, Cell second) except -1 nogil:
        cdef int32_t a, b
        self.steps_left -= 1
        for a in range(first.start, first.stop):
            b = second.start
            while b < second.stop and self.offer(
                self.items[a] if b == EMPTY else Item(self.items[a].key + self.items[b].key, a, b)
            ):
                b += 1
            if b == second.start:
                break
        return 0

    cdef int close(self, Cell* cell) except -1 nogil:
        cell[0] = Cell(self.items.size(), self.items.size() + self.best.size())
        self.items.insert(self.items.end(), self.best.begin(), self.best.end())
        self.best.clear()
        self.room -= 1
        if self.steps_left < 0 or cell.stop > self.room:
            with gil:
                raise TooLarge
        return 0

    cdef int append_atoms(self, int32_t item, vector[int32_t]& atoms) except -1 nogil:
        self.stack.assign(1, item)
        while not self.stack.empty():
            item = self.stack.back()
            self.stack.pop_back()
            if self.items[item].left != ATOM:
                self.stack.push_back(self.items[item].right)
                self.stack.push_back(self.items[item].left)
            elif item != EMPTY:
                atoms.push_back(self.items[item].right)
        return 0


@cython.final
cdef class Builder:
    cdef Chart chart
    cdef int32_t nodes, max_unit
    cdef vector[int32_t] positions, parents, first_children  # by node
    cdef vector[Cell] treelets  # (nodes, max_unit + 1): by their top node and size
    cdef vector[Cell] runs  # (nodes, max_unit): by first node and length - 1; the atoms are `units`
    cdef vector[Unit] units
    cdef vector[int32_t] members, dependents, owners, fewest, rows
    cdef vector[Cell] divisions
    cdef vector[int32_t] words, roots, tails
    cdef vector[int64_t] word_offsets, edge_offsets, tail_offsets
    cdef vector[double] probabilities

    cdef int number_nodes(self, const int32_t* heads) except -1 nogil:
        cdef vector[int32_t] eldest, next_sibling
        cdef int32_t word, node
        eldest.assign(self.nodes, -1)
        next_sibling.assign(self.nodes, -1)
        for word in range(self.nodes - 2, -1, -1):
            next_sibling[word], eldest[heads[word] + 1] = eldest[heads[word] + 1], word
        self.positions.push_back(-1)
        self.parents.push_back(-1)
        for node in range(self.nodes):
            self.first_children.push_back(self.positions.size())
            word = eldest[self.positions[node] + 1]
            while word >= 0:
                self.positions.push_back(word)
                self.parents.push_back(node)
                word = next_sibling[word]
        self.first_children.push_back(self.nodes)
        return 0

    cdef inline Cell* treelets_of(self, int32_t node) noexcept nogil:
        return &self.treelets[<size_t>node * (self.max_unit + 1)]

    cdef int extend(self, Cell* by_size, int32_t node, bint is_required) except -1 nogil:
        """Add a treelet of `node` to the sets in `by_size`."""
        cdef int32_t size, added
        for size in range(self.max_unit, 0, -1):
            for added in range(is_required, size):
                self.chart.offer_unions(by_size[size - added], self.treelets_of(node)[added])
            self.chart.close(&by_size[size])
        return 0

    cdef int find_treelets(self) except -1 nogil:
        cdef int32_t node, child
        self.treelets.assign(<size_t>self.nodes * (self.max_unit + 1), Cell(0, 0))
        for node in range(self.nodes - 1, 0, -1):
            self.chart.offer(Item(self.first_children[node + 1] - self.first_children[node] - WORD, ATOM, node))
            self.treelets_of(node)[0] = Cell(EMPTY, EMPTY + 1)
            self.chart.close(&self.treelets_of(node)[1])
            for child in range(self.first_children[node], self.first_children[node + 1]):
                self.extend(self.treelets_of(node), child, False)
        return 0

    cdef int find_units(self) except -1 nogil:
        """A unit comes before all that can be its tails, and next to the others of its run."""
        cdef vector[Cell] by_size
        cdef int32_t first, last, size, item
        self.runs.assign(<size_t>self.nodes * self.max_unit, Cell(0, 0))
        self.units.push_back(Unit(EMPTY, 0, REACHED))
        for first in range(1, self.nodes):
            by_size.assign(self.treelets_of(first), self.treelets_of(first) + self.max_unit + 1)
            for last in range(first, min(first + self.max_unit, self.nodes)):
                if self.parents[last] != self.parents[first]:
                    break
                if last > first:
                    self.extend(by_size.data(), last, True)
                for size in range(self.max_unit, 0, -1):
                    for item in range(by_size[size].start, by_size[size].stop):
                        if not self.chart.offer(Item(self.chart.items[item].key, ATOM, self.units.size())):
                            break
                        self.units.push_back(Unit(item, last - first + 1, UNREACHED))
                self.chart.close(&self.runs[<size_t>first * self.max_unit + last - first])
        return 0

    cdef int add_vertex(self, int32_t unit) except -1 nogil:
        """Also lists its `dependents`."""
        cdef int32_t node, child
        self.units[unit].vertex = self.roots.size()
        self.roots.push_back(self.units[unit].roots)
        self.members.clear()
        self.chart.append_atoms(self.units[unit].item, self.members)
        sort(self.members.begin(), self.members.end())
        for node in self.members:
            self.words.push_back(self.positions[node])
            self.owners[node] = unit
        self.word_offsets.push_back(self.words.size())
        self.chart.room -= self.members.size()
        if unit == 0:
            self.members.push_back(0)
        self.dependents.clear()
        for node in self.members:
            for child in range(self.first_children[node], self.first_children[node + 1]):
                if self.owners[child] != unit:
                    self.dependents.push_back(child)
        return 0

    cdef inline Cell run_of(self, int32_t start, int32_t stop) noexcept nogil:
        """The units whose roots are these `dependents`; none unless they are a run."""
        cdef int32_t first = self.dependents[start], length = stop - start
        if length > self.max_unit or self.dependents[stop - 1] != first + length - 1:
            return Cell(0, 0)
        return self.runs[<size_t>first * self.max_unit + length - 1]

    cdef int divide_dependents(self) except -1 nogil:
        """divisions[rows[p] + arity]: the best tails for the first p dependents, with fewest[p] <= arity <= p.

        The score is a ratio, which only adds up among hyperedges of one arity.
        """
        cdef int32_t stop, start, earliest, arity
        cdef Cell cell
        self.divisions.assign(1, Cell(EMPTY, EMPTY + 1))
        self.fewest.assign(1, 0)
        self.rows.assign(1, 0)
        for stop in range(1, <int32_t>self.dependents.size() + 1):
            earliest = stop - 1
            while earliest and self.run_of(earliest - 1, stop).stop:
                earliest -= 1
            self.fewest.push_back(self.fewest[earliest] + 1)
            self.rows.push_back(<int32_t>self.divisions.size() - self.fewest[stop])
            for arity in range(self.fewest[stop], stop + 1):
                for start in range(max(earliest, arity - 1), stop):
                    if self.fewest[start] < arity:
                        self.chart.offer_unions(self.divisions[self.rows[start] + arity - 1], self.run_of(start, stop))
                self.chart.close(&cell)
                self.divisions.push_back(cell)
        return 0

    cdef int choose_edges(self, Cell* edges) except -1 nogil:
        """Atoms that are items of `divisions`, keyed by the paper's c(e): the mean size of the tails."""
        cdef int32_t arity, item
        cdef int64_t size
        cdef Cell cell
        for arity in range(self.fewest.back(), <int32_t>self.dependents.size() + 1):
            cell = self.divisions[self.rows.back() + arity]
            for item in range(cell.start, cell.stop):
                size = (WORD - 1 - self.chart.items[item].key) // WORD
                if not self.chart.offer(Item(-(size * WORD // arity), ATOM, item)):
                    break
        return self.chart.close(edges)

    cdef int add_edges(self) except -1 nogil:
        cdef size_t items = self.chart.items.size(), first_tail = self.tails.size(), tail
        cdef int64_t room = self.chart.room
        cdef double total = 0
        cdef int32_t edge
        cdef Cell edges
        self.divide_dependents()
        self.choose_edges(&edges)
        for edge in range(edges.start, edges.stop):
            total += self.chart.items[edge].key
        for edge in range(edges.start, edges.stop):
            self.chart.append_atoms(self.chart.items[edge].right, self.tails)
            self.tail_offsets.push_back(self.tails.size())
            self.probabilities.push_back(self.chart.items[edge].key / total)
        for tail in range(first_tail, self.tails.size()):
            self.units[self.tails[tail]].vertex = REACHED
        self.chart.items.resize(items)
        self.chart.room = room - <int64_t>(self.tails.size() - first_tail) - (edges.stop - edges.start)
        return 0

    cdef int connect(self) except -1 nogil:
        cdef size_t unit, tail
        self.owners.assign(self.nodes, -1)
        self.word_offsets.push_back(0)
        self.edge_offsets.push_back(0)
        self.tail_offsets.push_back(0)
        for unit in range(self.units.size()):
            if self.units[unit].vertex != UNREACHED:
                self.add_vertex(unit)
                if not self.dependents.empty():
                    self.add_edges()
                self.edge_offsets.push_back(self.probabilities.size())
        for tail in range(self.tails.size()):
            self.tails[tail] = self.units[self.tails[tail]].vertex
        return 0


def pack(const int32_t[::1] heads, int32_t max_unit, size_t k_best, int64_t max_steps, int64_t max_entries):
    """The structure of a `Forest`, in the order of its fields. `heads` is a tree, with -1 for each root."""
    cdef Builder builder = Builder()
    cdef Chart chart = Chart()
    builder.chart, builder.nodes = chart, heads.shape[0] + 1
    builder.max_unit = min(max_unit, builder.nodes)
    chart.k, chart.steps_left, chart.room = k_best, max_steps, max_entries - <int64_t>builder.nodes * builder.max_unit
    if chart.room < 0:
        raise TooLarge
    with nogil:
        chart.items.push_back(Item(0, ATOM, 0))
        builder.number_nodes(&heads[0])
        builder.find_treelets()
        builder.find_units()
        builder.connect()
    return (
        long_array(builder.word_offsets), id_array(builder.words), id_array(builder.roots),
        long_array(builder.edge_offsets), long_array(builder.tail_offsets), id_array(builder.tails),
        double_array(builder.probabilities),
    )


def inside_outside(
    const int64_t[::1] edge_offsets,
    const int64_t[::1] tail_offsets,
    const int32_t[::1] tails,
    const double[::1] probabilities,
):
    """The fractional count of each vertex and of each hyperedge. Vertex 0 is the root, and tails follow heads."""
    cdef Py_ssize_t vertices = edge_offsets.shape[0] - 1, vertex, edge, tail
    cdef vector[double] inside, vertex_counts, edge_counts
    with nogil:
        inside.assign(vertices, 0)
        edge_counts.assign(&probabilities[0], &probabilities[0] + probabilities.shape[0])
        for vertex in range(vertices - 1, -1, -1):
            inside[vertex] = edge_offsets[vertex] == edge_offsets[vertex + 1]
            for edge in range(edge_offsets[vertex], edge_offsets[vertex + 1]):
                for tail in range(tail_offsets[edge], tail_offsets[edge + 1]):
                    edge_counts[edge] *= inside[tails[tail]]
                inside[vertex] += edge_counts[edge]
        # A vertex's count is outside * inside / inside(root), so the outside scores need not be kept.
        vertex_counts.assign(vertices, 0)
        vertex_counts[0] = 1
        for vertex in range(vertices):
            for edge in range(edge_offsets[vertex], edge_offsets[vertex + 1]):
                edge_counts[edge] *= vertex_counts[vertex] / inside[vertex]
                for tail in range(tail_offsets[edge], tail_offsets[edge + 1]):
                    vertex_counts[tails[tail]] += edge_counts[edge]
    return double_array(vertex_counts), double_array(edge_counts)


def prune(
    const int64_t[::1] edge_offsets,
    const int64_t[::1] tail_offsets,
    const int32_t[::1] tails,
    const double[::1] edge_counts,
    double threshold,
):
    """Which vertices and hyperedges the root still reaches without the hyperedges that count less than that.

    A vertex keeps its first hyperedge, the best, so that no word is left without a derivation.
    """
    vertex_mask, edge_mask = np.zeros(edge_offsets.shape[0] - 1, np.uint8), np.zeros(edge_counts.shape[0], np.uint8)
    cdef uint8_t[::1] kept_vertices = vertex_mask, kept_edges = edge_mask
    cdef Py_ssize_t vertex, edge, tail
    kept_vertices[0] = True
    for vertex in range(kept_vertices.shape[0]):
        for edge in range(edge_offsets[vertex], edge_offsets[vertex + 1]):
            if kept_vertices[vertex] and (edge == edge_offsets[vertex] or edge_counts[edge] >= threshold):
                kept_edges[edge] = True
                for tail in range(tail_offsets[edge], tail_offsets[edge + 1]):
                    kept_vertices[tails[tail]] = True
    return vertex_mask, edge_mask
