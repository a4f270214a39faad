# An alignment as cepts, and how Models 4 and 5 of Brown et al. (1993) place their words.
#
# The cept of the given word i is the generated positions j that link to it. Its head is the first of them, and
# its centre their mean, rounded up. NULL is i = I, and its words are not placed.
# A function that places the word j notes in slots[j] which entry of the table it used.

from libc.math cimport log
from libc.stdint cimport int32_t, uint64_t

from simd cimport count_bits

cdef enum:
    MAX_WORDS = 256  # on a side
    MAX_FERTILITIES = 32
    TAKEN_WORDS = (MAX_WORDS >> 6) + 1  # to hold a bit for each position
    UNCOUNTED = -1  # in place of a slot, for a word of NULL or a jump beyond the table's reach

cdef struct Cepts:
    int I
    int J
    const int32_t* given_classes
    const int32_t* generated_classes
    int link[MAX_WORDS]
    int fertility[MAX_WORDS + 1]
    int members[MAX_WORDS + 1][MAX_FERTILITIES]  # ascending; not kept for NULL

# Rows of 2 * reach + 1 jumps. For heads, one for each class of the cept before and of the word. For the other
# words of a cept, one for each class of the word.
cdef struct Distortion:
    const float* rows
    const double* cumulative  # of `rows`, from 0
    int reach
    int contexts  # the last one stands for no cept before
    int classes
    double smoothing
    double floor


cdef inline void attach(Cepts* cepts, int j, int i) noexcept nogil:
    cdef int k = cepts.fertility[i]
    cepts.link[j] = i
    cepts.fertility[i] += 1
    if i != cepts.I:
        while k > 0 and cepts.members[i][k - 1] > j:
            cepts.members[i][k] = cepts.members[i][k - 1]
            k -= 1
        cepts.members[i][k] = j


cdef inline void detach(Cepts* cepts, int j) noexcept nogil:
    cdef int i = cepts.link[j], k
    cepts.fertility[i] -= 1
    if i != cepts.I:
        for k in range(cepts.fertility[i]):
            if cepts.members[i][k] >= j:
                cepts.members[i][k] = cepts.members[i][k + 1]


cdef inline int cept_before(const Cepts* cepts, int i) noexcept nogil:
    """The last word before i that has links, or -1."""
    i -= 1
    while i >= 0 and cepts.fertility[i] == 0:
        i -= 1
    return i


cdef inline int cept_after(const Cepts* cepts, int i) noexcept nogil:
    """The first word after i that has links, or I."""
    i += 1
    while i < cepts.I and cepts.fertility[i] == 0:
        i += 1
    return min(i, cepts.I)


cdef inline int centre(const Cepts* cepts, int i) noexcept nogil:
    if i < 0:
        return -1
    if cepts.fertility[i] == 1:
        return cepts.members[i][0]
    cdef int total = cepts.fertility[i] - 1, k
    for k in range(cepts.fertility[i]):
        total += cepts.members[i][k]
    return total // cepts.fertility[i]


cdef inline int row_of(const Distortion* table, int context, int word_class) noexcept nogil:
    """Where the jump of 0 is. The context after the last is that of words that are not heads."""
    return (context * table.classes + word_class) * (2 * table.reach + 1) + table.reach


cdef inline double jump(const Distortion* table, int row, int width, int* slot) noexcept nogil:
    if width < -table.reach or width > table.reach:
        slot[0] = UNCOUNTED
        return 0
    slot[0] = row + width
    return table.rows[row + width]


cdef inline double model4_cept(const Cepts* cepts, const Distortion* table, int i, int* slots) noexcept nogil:
    """The probability that the words of cept i are where they are. It is never above 1."""
    if i == cepts.I or cepts.fertility[i] == 0:
        return 1
    cdef int before = cept_before(cepts, i), last = centre(cepts, before), choices = 2 * cepts.J - 1, j, k
    cdef int context = cepts.given_classes[before] if before >= 0 else table.contexts - 1
    cdef double total = 1, learned
    for k in range(cepts.fertility[i]):
        j = cepts.members[i][k]
        learned = jump(table, row_of(table, context, cepts.generated_classes[j]), j - last, slots + j)
        total *= max(table.smoothing / choices + (1 - table.smoothing) * learned, table.floor)
        context, last, choices = table.contexts, j, cepts.J - 1
    return total


cdef inline int vacancies_to(const uint64_t* taken, int j) noexcept nogil:
    cdef int vacant = j + 1, k
    for k in range((j + 1) >> 6):
        vacant -= count_bits(taken[k])
    return vacant - count_bits(taken[(j + 1) >> 6] & ((1ULL << ((j + 1) & 63)) - 1))


cdef inline double vacancy_choice(
    const Distortion* table, int row, int width, int lowest, int highest, int* slot
) noexcept nogil:
    """Shared among the widths that are possible, which is why Model 5 is not deficient."""
    cdef double learned = jump(table, row, width, slot), uniform = 1.0 / (highest - lowest + 1)
    lowest, highest = max(lowest, -table.reach), min(highest, table.reach)
    cdef double mass = table.cumulative[row + highest + 1] - table.cumulative[row + lowest] if lowest <= highest else 0
    if mass < table.floor:
        return uniform
    return max(table.smoothing * uniform + (1 - table.smoothing) * learned / mass, table.floor)


cdef inline double model5_log(const Cepts* cepts, const Distortion* table, int* slots) noexcept nogil:
    """ln of the probability that all words are where they are. Jumps are measured in vacant positions."""
    cdef uint64_t taken[TAKEN_WORDS]
    cdef int vacant = cepts.J, before = -1, i, j, k, origin, row, highest
    cdef double product = 1, total = 0
    for k in range(TAKEN_WORDS):
        taken[k] = 0
    for i in range(cepts.I):
        for k in range(cepts.fertility[i]):
            j = cepts.members[i][k]
            origin = vacancies_to(taken, cepts.members[i][k - 1] if k else centre(cepts, before))
            row = row_of(table, table.contexts if k else 0, cepts.generated_classes[j])
            # The rest of the cept needs room further on.
            highest = vacant - (cepts.fertility[i] - k - 1) - origin
            product *= vacancy_choice(
                table, row, vacancies_to(taken, j) - origin, 1 if k else 1 - origin, highest, slots + j
            )
            taken[j >> 6] |= 1ULL << (j & 63)
            vacant -= 1
            if product < 1e-200:
                total, product = total + log(product), 1
        if cepts.fertility[i]:
            before = i
    return total + log(product)
