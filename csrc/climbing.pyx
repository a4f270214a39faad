"""Hill climbing for Models 3 to 5 of Brown et al. (1993), with counts from the neighbourhood of the peak.

i is a given word's position and j a generated word's, both from 0; NULL is i = I. A neighbour differs by a move
of one link or by a swap of two, and its score is its probability over the current alignment's (Och and Ney 2003).
Model 3's distortions come folded into the emissions. Model 5 scores the neighbourhood that Model 4 climbs to.
"""

cimport cython
from libc.math cimport exp, log
from libc.stdint cimport int32_t, int64_t
from libcpp.vector cimport vector

from cepts cimport (
    MAX_FERTILITIES,
    MAX_WORDS,
    Cepts,
    Distortion,
    attach,
    cept_after,
    cept_before,
    detach,
    model4_cept,
    model5_log,
)
from grids cimport Shape, cell_count, cell_of, shape_of

import numpy as np

LONGEST = MAX_WORDS
FERTILITY_LIMIT = MAX_FERTILITIES

# A step must gain more than rounding errors can, so that climbing ends.
cdef double UPHILL = 1.0001

# j goes to the cept `other`, or swaps links with the position `other`.
cdef struct Step:
    bint is_swap
    int j
    int other
    double score


@cython.final
cdef class Placement:
    """The distortion table of Model 4 or 5, as cepts.pxd lays it out. Unless None, `counts` is added to."""

    cdef Distortion table
    cdef vector[double] cumulative
    cdef object arrays

    def __cinit__(self, const float[:, :, ::1] rows, double smoothing, double floor, double[:, :, ::1] counts):
        self.arrays = rows, counts
        self.table = Distortion(
            &rows[0, 0, 0], NULL, NULL, rows.shape[2] // 2, rows.shape[0] - 1, rows.shape[1], smoothing, floor
        )
        if counts is not None:
            self.table.counts = &counts[0, 0, 0]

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
    cdef vector[float] moves, swaps  # the cached scores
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

    cdef void survey(self) noexcept nogil:
        cdef int i, j, links
        for j in range(self.cepts.J):
            self.inverse_emission[j] = 1 / self.emission(self.cepts.link[j], j)
        for i in range(self.cepts.I + 1):
            links = self.cepts.fertility[i]
            self.gain[i] = self.growth(i, links) if self.has_room(i) else 0
            self.loss[i] = 1 / self.growth(i, links - 1) if links else 0
            self.placed[i] = model4_cept(&self.cepts, &self.fourth.table, i, 0) if self.model > 3 else 1
        for i in range(self.cepts.I + 1):
            self.slack[i] = 1 / (self.placed[i] * self.placed[cept_after(&self.cepts, i)])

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

    cdef inline double lexical_score(self, Step step) noexcept nogil:
        cdef int home = self.cepts.link[step.j], away = self.destination(step)
        if home == away:
            return 0
        if step.is_swap:
            return self.emission_ratio(away, step.j) * self.emission_ratio(home, step.other)
        return self.emission_ratio(away, step.j) * self.gain[away] * self.loss[home]

    cdef inline double score(self, Step step, double least) noexcept nogil:
        """0 if it cannot exceed `least`, or is below the cutoff without distortions. Most steps end there."""
        cdef double score = self.lexical_score(step)
        cdef int home = self.cepts.link[step.j], away = self.destination(step)
        if not (score > self.cutoff and score * self.slack[home] * self.slack[away] > least):
            return 0
        return score * self.distortion_score(step, home, away) if self.model > 3 else score

    cdef double distortion_score(self, Step step, int home, int away) noexcept nogil:
        """Only the two cepts change their probability, and those that follow them."""
        cdef int after_home = cept_after(&self.cepts, home), after_away = cept_after(&self.cepts, away)
        cdef Step back = self.take(step)
        cdef double score = self.change(home) * self.change(away)
        if after_home != away:
            score *= self.change(after_home)
        if after_away != home and after_away != after_home:
            score *= self.change(after_away)
        self.take(back)
        return score

    cdef inline double change(self, int i) noexcept nogil:
        return model4_cept(&self.cepts, &self.fourth.table, i, 0) / self.placed[i]

    cdef void mark_stale(self, int i) noexcept nogil:
        cdef int other
        self.is_stale[i] = True
        if self.model > 3 and i < self.cepts.I:
            for other in range(max(cept_before(&self.cepts, i), 0), min(cept_after(&self.cepts, i) + 1, self.cepts.I)):
                self.is_stale[other] = True

    cdef Step best_step(self) noexcept nogil:
        """Only the scores that involve a stale cept are computed again."""
        cdef int width = self.cepts.I + 1, J = self.cepts.J, i, j, other
        cdef Step best = Step(False, -1, -1, UPHILL)
        cdef bint is_stale
        for j in range(J):
            is_stale = self.is_stale[self.cepts.link[j]]
            for i in range(width):
                if is_stale or self.is_stale[i]:
                    self.moves[j * width + i] = self.score(Step(False, j, i, 0), UPHILL)
                if self.moves[j * width + i] > best.score:
                    best = Step(False, j, i, self.moves[j * width + i])
            for other in range(j):
                if is_stale or self.is_stale[self.cepts.link[other]]:
                    self.swaps[j * J + other] = self.score(Step(True, j, other, 0), UPHILL)
                if self.swaps[j * J + other] > best.score:
                    best = Step(True, j, other, self.swaps[j * J + other])
        for i in range(width):
            self.is_stale[i] = False
        return best

    cdef int climb(self) except -1 nogil:
        cdef Step step
        cdef int home, away, _
        self.moves.resize(self.cepts.J * (self.cepts.I + 1))
        self.swaps.resize(self.cepts.J * self.cepts.J)
        self.survey()
        for _ in range(4 * self.cepts.J):
            step = self.best_step()
            if step.j < 0:
                break
            home, away = self.cepts.link[step.j], self.destination(step)
            self.take(step)
            self.mark_stale(home)
            self.mark_stale(away)
            self.survey()
        return 0

    cdef inline int consider(self, Step step, double placed) except -1 nogil:
        step.score = self.score(step, self.cutoff)
        return self.keep(step, placed) if step.score > self.cutoff else 0

    cdef int keep(self, Step step, double placed) except -1 nogil:
        cdef Step back
        if self.model == 5:
            step.score = self.lexical_score(step)
            back = self.take(step)
            step.score *= exp(min(model5_log(&self.cepts, &self.fifth.table, 0) - placed, 200))
            self.take(back)
        self.neighbours.push_back(step)
        return 0

    cdef double look_around(self) except? -1 nogil:
        """List the neighbours that matter, and return ln of the peak's probability."""
        cdef double total = model5_log(&self.cepts, &self.fifth.table, 0) if self.model == 5 else 0
        cdef int i, j, other
        self.neighbours.clear()
        for j in range(self.cepts.J):
            for i in range(self.cepts.I + 1):
                self.consider(Step(False, j, i, 0), total)
            for other in range(j):
                self.consider(Step(True, j, other, 0), total)
        for j in range(self.cepts.J):
            total += log(self.emission(self.cepts.link[j], j) * self.p0)
        for other in range(self.cepts.fertility[self.cepts.I]):
            total += log(self.growth(self.cepts.I, other))
        for i in range(self.cepts.I):
            total += log(self.fertility[i * self.fertilities + self.cepts.fertility[i]])
            if self.model == 4:
                total += log(self.placed[i])
        return total

    cdef void count(self, double share, double weight, float* posteriors, float* fertilities) noexcept nogil:
        """The current alignment has this share of its pair."""
        cdef int i, j
        for j in range(self.cepts.J):
            posteriors[j * (self.cepts.I + 1) + self.cepts.link[j]] += share
        if weight == 0:
            return
        for i in range(self.cepts.I):
            fertilities[i * self.fertilities + self.cepts.fertility[i]] += share
        if self.fourth is not None:
            for i in range(self.cepts.I):
                model4_cept(&self.cepts, &self.fourth.table, i, share * weight)
        if self.fifth is not None:
            model5_log(&self.cepts, &self.fifth.table, share * weight)

    cdef (double, double) settle(self, double weight, float* posteriors, float* fertilities) noexcept nogil:
        """Count the neighbourhood, and move to its best alignment. Return the scores of the whole and of the best."""
        cdef Step step, back, best = Step(False, -1, -1, 1)
        cdef double total = 1
        for step in self.neighbours:
            total += step.score
            if step.score > best.score:
                best = step
        self.count(1 / total, weight, posteriors, fertilities)
        for step in self.neighbours:
            back = self.take(step)
            self.count(step.score / total, weight, posteriors, fertilities)
            self.take(back)
        if best.j >= 0:
            self.take(best)
        return total, best.score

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

        `fertility` has a row for each given token. Only pairs with a weight add to fertilities and placements.
        A pair that is too long, or has more words than its fertilities allow, keeps its path.
        """
        arrays = np.zeros(cell_count(shapes), np.float32), np.zeros_like(fertility), np.array(path_logs)
        cdef float[::1] posteriors = arrays[0]
        cdef float[:, ::1] fertilities = arrays[1]
        cdef double[::1] logs = arrays[2]
        cdef Py_ssize_t pair, j
        cdef int32_t* links
        cdef double peak, total, best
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
                peak = self.look_around()
                total, best = self.settle(
                    weights[pair], &posteriors[shape.first_cell], &fertilities[shape.first_given, 0]
                )
                logs[pair], path_logs[pair] = peak + log(total), peak + log(best)
                for j in range(shape.generated):
                    links[j] = self.cepts.link[j] if self.cepts.link[j] < shape.given else -1
        return arrays


cdef inline bint is_explainable(Shape shape, int fertilities) noexcept nogil:
    return 0 < shape.given <= MAX_WORDS and shape.generated <= min(MAX_WORDS, (fertilities - 1) * shape.given)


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
