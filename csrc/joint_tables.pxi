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


cdef const Form* forms_of(object array):
    cdef const Form[::1] forms = array
    return &forms[0]


ctypedef struct Language:
    # One side's parameters.
    const Form* forms
    int32_t words
    int32_t rare_from  # words from this id on back off through their affixes, and leave their own pair out
    int32_t remembered_from  # the next iteration's rare_from
    int32_t contexts  # the last one stands for the start of a sentence
    Rows word_rows
    Rows affix_rows[LEVELS]
    const float* null  # t(word | NULL), and last that of an unseen word
    const float* jumps_from  # (contexts, JUMP_ROW): P(jump | the word that it leaves)
    const float* jumps_to  # (contexts, JUMP_ROW): P(jump on the other side | the word generated) / P(jump)
    const float* fertilities  # (contexts, FERTILITY_ROW)


ctypedef struct Constants:
    bint has_jumps
    bint has_fertility
    float null_probability
    float word_smoothing
    float affix_smoothing[LEVELS]
    float spelling_weight
    float left_out
    float revival
    float beam
    float count_floor
    float posterior_floor
    float x[16]
