"""Hill climbing for Models 3 to 5 of Brown et al. (1993), with counts from the neighbourhood of the peak.

i is a given word's position and j a generated word's, both from 0; NULL is i = I. A neighbour differs by a move
of one link or by a swap of two, and its score is its probability over the current alignment's (Och and Ney 2003).
Model 3's distortions come folded into the emissions. Model 5 scores the neighbourhood that Model 4 climbs to.
"""

cimport cython
from libc.math cimport exp, log
from libc.stdint cimport int32_t, int64_t, uint32_t
from libcpp.vector cimport vector

from buffers cimport copied, long_array
from relative_distortion cimport (
    MAX_FERTILITIES,
    MAX_WORDS,
    UNCOUNTED,
    Cepts,
    Distortion,
    attach,
    cept_after,
    cept_before,
    detach,
    model4_cept,
    model5_log,
)
from counting cimport fixed
from grid_layout cimport Shape, cell_count, cell_of, shape_of

import numpy as np

FERTILITY_LIMIT = MAX_FERTILITIES

# A step must gain more than rounding errors can, so that climbing ends.
cdef double UPHILL = 1.0001

# j goes to the cept `other`, or swaps links with the position `other`.
cdef struct Step:
    bint is_swap
    int j
    int other
    double lexical  # the score without the distortions of Models 4 and 5
    double score


@cython.final
cdef class Placement:
    """The distortion table of Model 4 or 5, as relative_distortion.pxd lays it out, and the counts made for it.

    A neighbour places most words as the peak does, so only the others get increments of their own.
    """

    cdef Distortion table
    cdef vector[double] cumulative
    cdef object rows
    # By position: its slot at the peak and in the neighbour at hand, and the weight still left to the former.
    cdef int at_peak[MAX_WORDS]
    cdef int slots[MAX_WORDS]
    cdef double unmoved[MAX_WORDS]
    cdef vector[uint32_t] counted_slots
    cdef vector[int64_t] counts

    def __cinit__(self, const float[:, :, ::1] rows, double smoothing, double floor):
        self.rows = rows
        self.table = Distortion(
            &rows[0, 0, 0], NULL, rows.shape[2] // 2, rows.shape[0] - 1, rows.shape[1], smoothing, floor
        )

    def increments(self):
        """The slots and the fixed-point counts so far."""
        return copied(self.counted_slots.data(), self.counted_slots.size(), "uint32"), long_array(self.counts)

    cdef void begin(self, const Cepts* cepts, double weight) noexcept nogil:
        """Once the peak's words have been placed."""
        cdef int j
        for j in range(cepts.J):
            self.slots[j] = self.at_peak[j] = UNCOUNTED if cepts.link[j] == cepts.I else self.slots[j]
            self.unmoved[j] = weight

    cdef int count_changes(self, const Cepts* cepts, double weight) except -1 nogil:
        """Once a neighbour's words have been placed, or at least those that may differ."""
        cdef int j, slot
        for j in range(cepts.J):
            slot = UNCOUNTED if cepts.link[j] == cepts.I else self.slots[j]
            if slot != self.at_peak[j]:
                self.add(slot, weight)
                self.unmoved[j] -= weight
                self.slots[j] = self.at_peak[j]
        return 0

    cdef int finish(self, const Cepts* cepts) except -1 nogil:
        cdef int j
        for j in range(cepts.J):
            self.add(self.at_peak[j], self.unmoved[j])
        return 0

    cdef inline int add(self, int slot, double weight) except -1 nogil:
        if slot != UNCOUNTED and weight > 0:
            self.counted_slots.push_back(slot)
            self.counts.push_back(fixed(weight))
        return 0

    cdef int accumulate(self) except -1:
        cdef Py_ssize_t k, size = (self.table.contexts + 1) * self.table.classes * (2 * self.table.reach + 1)
        self.cumulative.assign(size + 1, 0)
        for k in range(size):
            self.cumulative[k + 1] = self.cumulative[k] + self.table.rows[k]
        self.table.cumulative = self.cumulative.data()
        return 0


@cython.final
cdef class Climber:
    """`model` (3 to 5) scores alignments. A `Placement` that it does not use may be there to be counted."""

    cdef int model, fertilities
    cdef double p0, cutoff
    cdef Placement fourth, fifth
    cdef Cepts cepts
    cdef const float* emissions
    cdef const float* fertility
    # By cept: Model 4's probability; the most that a change can improve on it; the ratios of one link more or less.
    cdef double placed[MAX_WORDS + 1]
    cdef double slack[MAX_WORDS + 1]
    cdef double gain[MAX_WORDS + 1]
    cdef double loss[MAX_WORDS + 1]
    cdef double inverse_emission[MAX_WORDS]  # of each position's link
    cdef bint is_stale[MAX_WORDS + 1]
    # The cached scores. Those below the cutoff are left out, and they are nearly all.
    cdef vector[Step] neighbours

    def __cinit__(self, int model, double p0, double cutoff, Placement fourth, Placement fifth):
        self.model, self.p0, self.cutoff, self.fourth, self.fifth = model, p0, cutoff, fourth, fifth
        if fifth is not None:
            fifth.accumulate()

    cdef inline double emission(self, int i, int j) noexcept nogil:
        return self.emissions[j * (self.cepts.I + 1) + i]

    cdef inline double emission_ratio(self, int i, int j) noexcept nogil:
        return self.emission(i, j) * self.inverse_emission[j]

    cdef inline bint has_room(self, int i) noexcept nogil:
        if i == self.cepts.I:
            return 2 * (self.cepts.fertility[i] + 1) <= self.cepts.J
        return self.cepts.fertility[i] + 1 < self.fertilities

    cdef inline double growth(self, int i, int links) noexcept nogil:
        """The ratio of the probabilities of links + 1 and of `links`."""
        cdef const float* row = self.fertility + i * self.fertilities
        if i < self.cepts.I:
            return <double>row[links + 1] / row[links]
        cdef double free = self.cepts.J - 2 * links
        return (1 - self.p0) / (self.p0 * self.p0) * free * (free - 1) / ((links + 1) * (self.cepts.J - links))

    cdef void start(self, const int32_t* path) noexcept nogil:
        """Links for which a cept has no room go to the likeliest word that has."""
        cdef int i, j, best
        for i in range(self.cepts.I + 1):
            self.cepts.fertility[i], self.is_stale[i] = 0, True
        for j in range(self.cepts.J):
            self.cepts.link[j] = -1
            i = path[j] if path[j] >= 0 else self.cepts.I
            if self.has_room(i):
                attach(&self.cepts, j, i)
        for j in range(self.cepts.J):
            if self.cepts.link[j] < 0:
                best = -1
                for i in range(self.cepts.I):
                    if self.has_room(i) and (best < 0 or self.emission(i, j) > self.emission(best, j)):
                        best = i
                attach(&self.cepts, j, best)

    cdef void score_neighbours(self) noexcept nogil:
        """Bring up to date what is known of the stale cepts."""
        cdef int i, j, links
        for j in range(self.cepts.J):
            if self.is_stale[self.cepts.link[j]]:
                self.inverse_emission[j] = 1 / self.emission(self.cepts.link[j], j)
        for i in range(self.cepts.I, -1, -1):
            if self.is_stale[i]:
                links = self.cepts.fertility[i]
                self.gain[i] = self.growth(i, links) if self.has_room(i) else 0
                self.loss[i] = 1 / self.growth(i, links - 1) if links else 0
                self.placed[i] = self.place(i) if self.model > 3 else 1
                self.slack[i] = 1 / (self.placed[i] * self.placed[cept_after(&self.cepts, i)])

    cdef inline double place(self, int i) noexcept nogil:
        return model4_cept(&self.cepts, &self.fourth.table, i, self.fourth.slots)

    cdef inline Step take(self, Step step) noexcept nogil:
        """Return the step that leads back."""
        cdef int home = self.cepts.link[step.j], away = self.destination(step)
        detach(&self.cepts, step.j)
        if step.is_swap:
            detach(&self.cepts, step.other)
            attach(&self.cepts, step.other, home)
        else:
            step.other = home
        attach(&self.cepts, step.j, away)
        return step

    cdef inline int destination(self, Step step) noexcept nogil:
        return self.cepts.link[step.other] if step.is_swap else step.other

    cdef double take_and_place(self, Step* step) noexcept nogil:
        """Take the step and turn it into the one that leads back. Return its factor in Model 4's distortions.

        Only the two cepts change their probability, and those that follow them.
        """
        cdef int home = self.cepts.link[step.j], away = self.destination(step[0])
        cdef int after_home = cept_after(&self.cepts, home), after_away = cept_after(&self.cepts, away)
        step[0] = self.take(step[0])
        cdef double new = self.place(home) * self.place(away), old = self.placed[home] * self.placed[away]
        if after_home != away:
            new, old = new * self.place(after_home), old * self.placed[after_home]
        if after_away != home and after_away != after_home:
            new, old = new * self.place(after_away), old * self.placed[after_away]
        return new / old

    cdef int consider(self, bint is_swap, int j, int other, double lexical) except -1 nogil:
        """List a step if its score exceeds the cutoff, as its `lexical` part does."""
        cdef Step step = Step(is_swap, j, other, lexical, lexical), back = step
        cdef int home = self.cepts.link[j], away = self.destination(step)
        if home == away or not lexical * self.slack[home] * self.slack[away] > self.cutoff:
            return 0
        if self.model > 3:
            step.score *= self.take_and_place(&back)
            self.take(back)
        if step.score > self.cutoff:
            self.neighbours.push_back(step)
        return 0

    cdef void mark_stale(self, int i) noexcept nogil:
        cdef int other
        self.is_stale[i] = True
        if self.model > 3 and i < self.cepts.I:
            for other in range(max(cept_before(&self.cepts, i), 0), min(cept_after(&self.cepts, i) + 1, self.cepts.I)):
                self.is_stale[other] = True

    cdef void forget_stale(self) noexcept nogil:
        cdef size_t kept = 0
        cdef Step step
        for step in self.neighbours:
            self.neighbours[kept] = step
            kept += not (self.is_stale[self.cepts.link[step.j]] | self.is_stale[self.destination(step)])
        self.neighbours.erase(self.neighbours.begin() + kept, self.neighbours.end())

    cdef int rescore(self) except -1 nogil:
        """Only the scores that involve a stale cept are computed again."""
        cdef const int* link = self.cepts.link
        cdef int i, j, other
        cdef double leaving, score, cutoff = self.cutoff
        self.forget_stale()
        self.score_neighbours()
        for j in range(self.cepts.J):
            if not self.is_stale[link[j]]:
                continue
            leaving = self.inverse_emission[j] * self.loss[link[j]]
            for i in range(self.cepts.I + 1):
                score = leaving * self.emission(i, j) * self.gain[i]
                if score > cutoff and not self.is_stale[i]:
                    self.consider(False, j, i, score)
            for other in range(self.cepts.J):
                score = self.emission_ratio(link[other], j) * self.emission_ratio(link[j], other)
                if score > cutoff and (other < j or not self.is_stale[link[other]]):
                    self.consider(True, j, other, score)
        for i in range(self.cepts.I + 1):
            if self.is_stale[i]:
                self.is_stale[i] = False
                for j in range(self.cepts.J):
                    score = self.emission_ratio(i, j) * self.gain[i] * self.loss[link[j]]
                    if score > cutoff:
                        self.consider(False, j, i, score)
        return 0

    cdef Step best_step(self, double least) noexcept nogil:
        """Its j is -1 if no score exceeds `least`."""
        cdef Step step, best = Step(False, -1, -1, 1, least)
        for step in self.neighbours:
            if step.score > best.score:
                best = step
        return best

    cdef int climb(self) except -1 nogil:
        cdef Step step
        cdef int home, away, _
        self.neighbours.clear()
        self.rescore()
        for _ in range(4 * self.cepts.J):
            step = self.best_step(UPHILL)
            if step.j < 0:
                break
            home, away = self.cepts.link[step.j], self.destination(step)
            self.take(step)
            self.mark_stale(home)
            self.mark_stale(away)
            self.rescore()
        return 0

    cdef inline double vacancies_log(self) noexcept nogil:
        return model5_log(&self.cepts, &self.fifth.table, self.fifth.slots)

    cdef void rescore_by_vacancies(self) noexcept nogil:
        cdef double peak = self.vacancies_log()
        cdef Step back
        cdef size_t k
        for k in range(self.neighbours.size()):
            back = self.take(self.neighbours[k])
            self.neighbours[k].score = back.lexical * exp(min(self.vacancies_log() - peak, 200))
            self.take(back)

    cdef double log_probability(self) noexcept nogil:
        cdef double total = self.vacancies_log() if self.model == 5 else 0
        cdef int i, j, links
        for j in range(self.cepts.J):
            total += log(self.emission(self.cepts.link[j], j) * self.p0)
        for links in range(self.cepts.fertility[self.cepts.I]):
            total += log(self.growth(self.cepts.I, links))
        for i in range(self.cepts.I):
            total += log(
                self.fertility[i * self.fertilities + self.cepts.fertility[i]]
                * (self.placed[i] if self.model == 4 else 1)
            )
        return total

    cdef void count_links(self, double total, float* posteriors, float* fertilities) noexcept nogil:
        """The peak's links and fertilities get all the shares that no neighbour takes elsewhere."""
        cdef double same_link[MAX_WORDS]
        cdef double same_fertility[MAX_WORDS + 1]
        cdef int width = self.cepts.I + 1, i, j, home, away
        cdef double share
        cdef Step step
        for j in range(self.cepts.J):
            same_link[j] = 1
        for i in range(width):
            same_fertility[i] = 1
        for step in self.neighbours:
            home, away, share = self.cepts.link[step.j], self.destination(step), step.score / total
            posteriors[step.j * width + away] += share
            same_link[step.j] -= share
            if step.is_swap:
                posteriors[step.other * width + home] += share
                same_link[step.other] -= share
                continue
            same_fertility[home] -= share
            same_fertility[away] -= share
            self.count_fertility(fertilities, home, -1, share)
            self.count_fertility(fertilities, away, 1, share)
        for j in range(self.cepts.J):
            posteriors[j * width + self.cepts.link[j]] = max(same_link[j], 0)
        for i in range(width):
            self.count_fertility(fertilities, i, 0, max(same_fertility[i], 0))

    cdef inline void count_fertility(self, float* fertilities, int i, int change, double share) noexcept nogil:
        if i < self.cepts.I:
            fertilities[i * self.fertilities + self.cepts.fertility[i] + change] += share

    cdef int count_fourth(self, double total, double weight) except -1 nogil:
        cdef Step step
        cdef int i
        for i in range(self.cepts.I):
            self.place(i)
        self.fourth.begin(&self.cepts, weight)
        for step in self.neighbours:
            self.take_and_place(&step)
            self.fourth.count_changes(&self.cepts, weight * step.score / total)
            self.take(step)
        return self.fourth.finish(&self.cepts)

    cdef int count_fifth(self, double total, double weight) except -1 nogil:
        cdef Step step
        self.vacancies_log()
        self.fifth.begin(&self.cepts, weight)
        for step in self.neighbours:
            step = self.take(step)
            self.vacancies_log()
            self.fifth.count_changes(&self.cepts, weight * step.score / total)
            self.take(step)
        return self.fifth.finish(&self.cepts)

    cdef double count(self, double weight, float* posteriors, float* fertilities) except -1 nogil:
        """Return the score of the peak and its neighbours together."""
        cdef double total = 1
        cdef Step step
        for step in self.neighbours:
            total += step.score
        self.count_links(total, posteriors, fertilities)
        if weight > 0 and self.fourth is not None:
            self.count_fourth(total, weight)
        if weight > 0 and self.fifth is not None:
            self.count_fifth(total, weight)
        return total

    def run(
        self,
        const int64_t[:, ::1] shapes,
        const float[::1] emissions,
        const float[:, ::1] fertility,
        const int32_t[::1] given_classes,
        const int32_t[::1] generated_classes,
        const float[::1] weights,
        int32_t[::1] path,
        double[::1] path_logs,
    ):
        """Improve `path` and replace `path_logs`. Return the posteriors of links and fertilities, and each ln p.

        `fertility` has a row for each given token. Only pairs with a weight add to the placements.
        A pair that is too long, or has more words than its fertilities allow, keeps its path.
        """
        arrays = np.zeros(cell_count(shapes), np.float32), np.zeros_like(fertility), np.array(path_logs)
        cdef float[::1] posteriors = arrays[0]
        cdef float[:, ::1] fertilities = arrays[1]
        cdef double[::1] logs = arrays[2]
        cdef Py_ssize_t pair, j
        cdef int32_t* links
        cdef double peak, total
        cdef Step best
        cdef Shape shape
        self.fertilities = fertility.shape[1]
        with nogil:
            for pair in range(shapes.shape[0]):
                shape = shape_of(shapes, pair)
                links = &path[shape.first_generated]
                if not is_explainable(shape, self.fertilities):
                    for j in range(shape.generated):
                        posteriors[cell_of(shape, links[j] if links[j] >= 0 else shape.given, j)] = 1
                    continue
                self.cepts.I, self.cepts.J = shape.given, shape.generated
                self.cepts.given_classes = &given_classes[shape.first_given]
                self.cepts.generated_classes = &generated_classes[shape.first_generated]
                self.emissions, self.fertility = &emissions[shape.first_cell], &fertility[shape.first_given, 0]
                self.start(links)
                self.climb()
                if self.model == 5:
                    self.rescore_by_vacancies()
                peak, best = self.log_probability(), self.best_step(1)
                total = self.count(weights[pair], &posteriors[shape.first_cell], &fertilities[shape.first_given, 0])
                logs[pair], path_logs[pair] = peak + log(total), peak + log(best.score)
                if best.j >= 0:
                    self.take(best)
                for j in range(shape.generated):
                    links[j] = self.cepts.link[j] if self.cepts.link[j] < shape.given else -1
        return arrays


cdef inline bint is_explainable(Shape shape, int fertilities) noexcept nogil:
    return 0 < shape.given <= MAX_WORDS and shape.generated <= min(MAX_WORDS, (fertilities - 1) * shape.given)


def unexplainable(const int64_t[:, ::1] shapes, int fertilities):
    """Which pairs have words, but cannot be climbed."""
    result = np.zeros(shapes.shape[0], bool)
    cdef Py_ssize_t pair
    for pair in range(shapes.shape[0]):
        if shapes[pair, 0] and not is_explainable(shape_of(shapes, pair), fertilities):
            result[pair] = True
    return result


def independent_fertilities(const int64_t[:, ::1] shapes, const float[::1] posteriors, float[:, ::1] fertilities):
    """Fill in each given token's distribution of links, as if each link were drawn by itself from `posteriors`."""
    cdef Py_ssize_t pair, i, j, k
    cdef double chances[MAX_FERTILITIES]
    cdef double linked
    cdef Shape shape
    with nogil:
        for pair in range(shapes.shape[0]):
            shape = shape_of(shapes, pair)
            if not is_explainable(shape, fertilities.shape[1]):
                continue
            for i in range(shape.given):
                for k in range(fertilities.shape[1]):
                    chances[k] = k == 0
                for j in range(shape.generated):
                    linked = min(posteriors[cell_of(shape, i, j)], 1)
                    if linked > 1e-7:
                        for k in range(fertilities.shape[1] - 1, 0, -1):
                            chances[k] = chances[k] * (1 - linked) + chances[k - 1] * linked
                        chances[0] *= 1 - linked
                for k in range(fertilities.shape[1]):
                    fertilities[shape.first_given + i, k] = chances[k]
