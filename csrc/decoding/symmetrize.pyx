"""The symmetrisation heuristics of Koehn et al. (2003), in the orders of Moses's symal and of atools.

Forward links have at most one link per target word and reverse links one per source word, but any link sets
are accepted. Memory follows the number of links, not their positions.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libcpp.algorithm cimport lower_bound, sort
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from buffers cimport long_array
from counting cimport pair_key

cdef enum:
    FORWARD = 1
    REVERSE = 2
    BOTH = 3

# symal tries neighbours in this order, as steps in (target, source); the last four are the diagonals.
cdef int[8] MAJOR_STEPS = [-1, 0, 1, 0, -1, -1, 1, 1]
cdef int[8] MINOR_STEPS = [0, -1, 0, 1, -1, 1, -1, 1]

ctypedef struct Link:
    int64_t origin  # its number among the forward links, followed by the reverse ones
    int32_t major_rank
    int32_t minor_rank
    uint8_t directions
    bint is_accepted


@cython.final
cdef class Union:
    """The links of one pair, sorted by (major, minor): (target, source) for symal, the other way for atools."""

    cdef vector[pair[uint64_t, int64_t]] entries
    cdef vector[uint64_t] keys
    cdef vector[Link] links
    cdef vector[uint8_t] major_covered, minor_covered
    cdef vector[int64_t] chosen

    cdef int index(self, int64_t forward_links) except -1 nogil:
        cdef size_t k
        cdef int32_t rank = -1
        cdef int64_t origin
        sort(self.entries.begin(), self.entries.end())
        self.keys.clear()
        self.links.clear()
        for k in range(self.entries.size()):
            origin = self.entries[k].second
            if k == 0 or self.entries[k].first != self.keys.back():
                rank += k == 0 or self.entries[k].first >> 32 != self.keys.back() >> 32
                self.keys.push_back(self.entries[k].first)
                self.links.push_back(Link(origin, rank, 0, 0, False))
            self.links[self.links.size() - 1].directions |= FORWARD if origin < forward_links else REVERSE
        # From here on `entries` lists the links by (minor, major).
        self.entries.resize(self.keys.size())
        for k in range(self.keys.size()):
            self.entries[k].first = self.keys[k] << 32 | self.keys[k] >> 32
            self.entries[k].second = k
        sort(self.entries.begin(), self.entries.end())
        rank = -1
        for k in range(self.entries.size()):
            rank += k == 0 or self.entries[k].first >> 32 != self.entries[k - 1].first >> 32
            self.links[self.entries[k].second].minor_rank = rank
        self.major_covered.assign(self.keys.size(), 0)
        self.minor_covered.assign(self.keys.size(), 0)
        return 0

    cdef inline void accept(self, size_t k) noexcept nogil:
        self.links[k].is_accepted = True
        self.major_covered[self.links[k].major_rank] = 1
        self.minor_covered[self.links[k].minor_rank] = 1

    cdef inline int uncovered(self, size_t k) noexcept nogil:
        return 2 - self.major_covered[self.links[k].major_rank] - self.minor_covered[self.links[k].minor_rank]

    cdef inline Py_ssize_t neighbour(self, size_t k, int step) noexcept nogil:
        cdef uint64_t key = pair_key(
            <int32_t>(self.keys[k] >> 32) + MAJOR_STEPS[step], <int32_t>self.keys[k] + MINOR_STEPS[step]
        )
        cdef size_t at = lower_bound(self.keys.begin(), self.keys.end(), key) - self.keys.begin()
        return <Py_ssize_t>at if at < self.keys.size() and self.keys[at] == key else -1

    cdef void grow(self, int steps, bint like_atools) noexcept nogil:
        cdef bint changed = True
        cdef size_t k
        cdef int step
        cdef Py_ssize_t other
        for k in range(self.links.size()):
            if self.links[k].directions == BOTH:
                self.accept(k)
        while changed:
            changed = False
            for k in range(self.links.size()):
                # symal looks around accepted links for candidates, and atools the other way round.
                if not (self.uncovered(k) > 0 if like_atools else self.links[k].is_accepted):
                    continue
                for step in range(steps):
                    other = self.neighbour(k, step)
                    if other < 0:
                        continue
                    if like_atools and self.links[other].is_accepted:
                        self.accept(k)
                        changed = True
                        break
                    if not like_atools and self.uncovered(other):
                        self.accept(other)
                        changed = True

    cdef void finish(self, int direction, int uncovered_needed) noexcept nogil:
        cdef size_t k
        for k in range(self.links.size()):
            if self.links[k].directions & direction and self.uncovered(k) >= uncovered_needed:
                self.accept(k)

    cdef int choose(self, int mask, int wanted, bint by_minor) except -1 nogil:
        """Append the links whose directions, under `mask`, are the `wanted` ones."""
        cdef size_t k, at
        for k in range(self.links.size()):
            at = self.entries[k].second if by_minor else k
            if self.links[at].directions & mask == wanted:
                self.chosen.push_back(self.links[at].origin)
        return 0


def symmetrize(tuple forward, tuple reverse, str method, bint like_atools):
    """Pair offsets, and each chosen link's number among the forward links followed by the reverse ones.

    `forward` and `reverse` are (pair offsets, source positions, target positions).
    """
    cdef const int64_t[::1] forward_offsets = forward[0], reverse_offsets = reverse[0]
    cdef int major = 1 if like_atools else 2
    cdef const int32_t[::1] forward_major = forward[major], forward_minor = forward[3 - major]
    cdef const int32_t[::1] reverse_major = reverse[major], reverse_minor = reverse[3 - major]
    if forward_offsets.shape[0] != reverse_offsets.shape[0]:
        raise ValueError("the two directions have different numbers of pairs")
    cdef bint grows = method.startswith("grow"), unites = method == "union"
    cdef int steps = 8 if "diag" in method else 4
    cdef int final_needs = 2 if method.endswith("-and") else 1 if method.endswith("final") else 0
    cdef int kept = {"intersect": BOTH, "srctotgt": REVERSE, "tgttosrc": FORWARD}.get(method, 0)
    cdef Union both = Union()
    cdef vector[int64_t] offsets
    cdef int64_t forward_links = forward_major.shape[0], link
    cdef Py_ssize_t number
    cdef size_t k
    with nogil:
        offsets.push_back(0)
        for number in range(forward_offsets.shape[0] - 1):
            both.entries.clear()
            for link in range(forward_offsets[number], forward_offsets[number + 1]):
                both.entries.push_back(
                    pair[uint64_t, int64_t](pair_key(forward_major[link], forward_minor[link]), link)
                )
            for link in range(reverse_offsets[number], reverse_offsets[number + 1]):
                both.entries.push_back(pair[uint64_t, int64_t](
                    pair_key(reverse_major[link], reverse_minor[link]), forward_links + link
                ))
            both.index(forward_links)
            if grows:
                both.grow(steps, like_atools)
                if final_needs:
                    both.finish(FORWARD, final_needs)
                    both.finish(REVERSE, final_needs)
                for k in range(both.links.size()):
                    if both.links[k].is_accepted:
                        both.chosen.push_back(both.links[k].origin)
            elif unites and not like_atools:
                both.choose(REVERSE, REVERSE, True)
                both.choose(REVERSE, 0, False)
            else:
                both.choose(kept, kept, not like_atools and kept != FORWARD)
            offsets.push_back(both.chosen.size())
    return long_array(offsets), long_array(both.chosen)
