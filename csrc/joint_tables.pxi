# The model's arrays as pointers, bound once for all the chunks of a pass.

ctypedef struct Rows:
    const int64_t* offsets
    const int32_t* columns
    const float* counts
    const float* totals
    const float* cuts  # the part of each total that its row no longer holds
    int32_t size


cdef Rows bind_rows(object rows):
    cdef const int64_t[::1] offsets = rows.offsets
    cdef const int32_t[::1] columns = rows.columns
    return Rows(
        &offsets[0], &columns[0], floats(rows.counts), floats(rows.totals), floats(rows.cuts), offsets.shape[0] - 1
    )


cdef const float* floats(object array):
    cdef const float[::1] flat = array.reshape(-1)
    return &flat[0]


cdef const int32_t* ids_of(object array):
    cdef const int32_t[::1] ids = array
    if array is None:
        return NULL
    return &ids[0]


cdef const Form* forms_of(object array):
    cdef const Form[::1] forms = array
    return &forms[0]


ctypedef struct LinkFactors:
    const float* table  # (source labels, target labels)
    int rows, columns
    bint are_all_one


cdef LinkFactors bind_factors(object table):
    return LinkFactors(floats(table), table.shape[0], table.shape[1], (table == 1).all())


ctypedef struct Language:
    # One side's parameters.
    const Form* forms
    const int64_t* counts  # of each word in the corpus
    int32_t words
    int32_t rare_from  # words from this id on back off through their affixes, and leave their own pair out
    int32_t remembered_from  # the next iteration's rare_from
    int32_t contexts  # the last one stands for the start of a sentence
    Rows word_rows
    Rows affix_rows[LEVELS]
    const float* null  # t(word | NULL), and last that of an unseen word
    const int32_t* classes  # (contexts)
    const float* jumps_from  # (contexts, JUMP_ROW): P(jump | the word that it leaves)
    const float* jumps_to  # (contexts, JUMP_ROW): a factor on the other side's jump, by the word generated
    const float* jumps_after  # likewise, by the word generated before it
    const float* fertilities  # (contexts, FERTILITY_ROW)
    const float* route_factors  # (MOVE_KINDS): on a jump
    const float* neighbour_factors  # (MOVE_KINDS): on the move from a head's link to its dependent's


ctypedef struct Constants:
    # As in aligner/models/joint/_constants.py.
    bint has_jumps
    int reweightings
    float null_probability
    float word_smoothing
    float affix_smoothing[LEVELS]
    float least_back_off
    float lending
    float spelling_weight
    float left_out
    float revival
    float unconfirmed, confirmed, adjoining
    float gold_weight
    float beam
    float node_floor, edge_floor, count_floor, jump_floor
    double novelty_stride  # for each occurrence of a word


@cython.final
cdef class Tables:
    """A model bound for use. It is only read, so threads share it."""

    cdef object arrays
    cdef Language languages[2]
    cdef Constants constants
    cdef LinkFactors by_classes
    cdef LinkFactors by_tags[TAGSETS]

    def __init__(self, languages, class_factors, tag_factors, constants):
        cdef Language* language
        cdef const int64_t[::1] counts
        self.arrays, self.constants = (languages, class_factors, tag_factors), constants
        self.by_classes = bind_factors(class_factors)
        for tagset in range(TAGSETS):
            self.by_tags[tagset] = bind_factors(tag_factors[tagset])
        for side, tables in enumerate(languages):
            language, counts = &self.languages[<int>side], tables["counts"]
            language.forms, language.counts, language.words = forms_of(tables["forms"]), &counts[0], len(counts)
            language.rare_from, language.remembered_from = tables["rare_from"], tables["remembered_from"]
            language.word_rows = bind_rows(tables["rows"][0])
            for level in range(LEVELS):
                language.affix_rows[level] = bind_rows(tables["rows"][level + 1])
            language.null, language.classes = floats(tables["null"]), ids_of(tables["classes"])
            language.contexts, language.jumps_from = len(tables["jumps_from"]), floats(tables["jumps_from"])
            language.jumps_to, language.jumps_after = floats(tables["jumps_to"]), floats(tables["jumps_after"])
            language.fertilities = floats(tables["fertilities"])
            language.route_factors = floats(tables["route_factors"])
            language.neighbour_factors = floats(tables["neighbour_factors"])
