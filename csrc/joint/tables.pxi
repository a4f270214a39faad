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


cdef inline void prefetch_head(const Rows* rows, Py_ssize_t row) noexcept nogil:
    keep_as_written()
    prefetch(rows.offsets + row)
    prefetch(rows.totals + row)
    prefetch(rows.cuts + row)


cdef inline void prefetch_row(const Rows* rows, Py_ssize_t row, int entry) noexcept nogil:
    keep_as_written()
    prefetch(rows.columns + rows.offsets[row] + entry)
    prefetch(rows.counts + rows.offsets[row] + entry)


cdef const float* floats(object array):
    cdef const float[::1] flat = array.reshape(-1)
    return &flat[0]


cdef const int32_t* ids_of(object array):
    if array is None:
        return NULL
    return <const int32_t*>structs_of(array, sizeof(int32_t))


cdef const Features* features_of(object array):
    return <const Features*>structs_of(array, sizeof(Features))


ctypedef struct LinkFactors:
    const float* table  # (source labels, target labels)
    int rows, columns
    bint are_all_one


cdef LinkFactors bind_factors(object table):
    return LinkFactors(floats(table), table.shape[0], table.shape[1], (table == 1).all())


ctypedef struct SideParameters:
    # One side's parameters.
    const Features* features
    const int64_t* counts  # of each word in the corpus
    const uint8_t* roles
    int32_t words
    int32_t conditioning_classes  # the last one stands for the start of a sentence
    float letter_size  # a factor on letters that makes both sides of the corpus equally long
    Rows word_rows
    Rows affix_rows[LEVELS]
    const float* null  # t(word | NULL), and last that of an unseen word
    const Distortion* distortions  # (conditioning classes)
    const float* route_factors  # (MOVE_KINDS): on a jump
    const float* neighbour_factors  # (MOVE_KINDS): on the move from a head's link to its dependent's


ctypedef struct Hyperparameters:
    # As in aligner/models/joint/hyperparameters.py.
    bint has_jumps
    int reweightings
    float null_probability
    float word_smoothing
    float prefix_smoothing[LEVELS]
    float least_back_off
    float shared_back_off, shared_back_off_count
    int spelling_letters
    float fertility_weight
    float spelling_weight
    float leave_one_out_discount
    float smoothing_floor
    float agreement_floor, agreement_weight, adjacent_agreement_weight
    bint doubts_copies
    float copy_probability, rival_copy_weight, rival_share
    float short_line_words, long_line_words, piece_words
    float omission_cost, merge_cost, segmentation_noise, segmentation_lexicon_weight
    bint cuts_lines, reorders_lines
    float move_cost, inner_move_cost
    float occurrence_count  # what one occurrence of a translation adds to its count, at most
    float segmentation_discount, held_out_discount
    float gold_weight
    float beam
    float node_floor, edge_floor, count_floor, jump_floor
    double least_chance, drawn_occurrences
    double novelty_stride  # for each occurrence of a word


@cython.final
cdef class Tables:
    """A model bound for use. Threads share it, and each takes a workspace of its own."""

    cdef object arrays
    cdef list spare_workspaces
    cdef SideParameters sides[2]
    cdef Hyperparameters hyper
    cdef LinkFactors by_classes
    cdef LinkFactors by_tags[TAGSETS]

    def __init__(self, sides, class_factors, tag_factors, hyper):
        cdef SideParameters* parameters
        cdef const int64_t[::1] counts
        cdef const Distortion[::1] distortions
        self.arrays, self.hyper = (sides, class_factors, tag_factors), hyper
        self.spare_workspaces = []
        self.by_classes = bind_factors(class_factors)
        for tagset in range(TAGSETS):
            self.by_tags[tagset] = bind_factors(tag_factors[tagset])
        for side, tables in enumerate(sides):
            parameters, counts = &self.sides[<int>side], tables["counts"]
            parameters.features = features_of(tables["features"])
            parameters.counts, parameters.words = &counts[0], len(counts)
            parameters.roles = <const uint8_t*>structs_of(tables["roles"], 1)
            parameters.letter_size = tables["letter_size"]
            parameters.word_rows = bind_rows(tables["rows"][0])
            for level in range(LEVELS):
                parameters.affix_rows[level] = bind_rows(tables["rows"][level + 1])
            parameters.null = floats(tables["null"])
            distortions = tables["distortions"]
            parameters.distortions, parameters.conditioning_classes = &distortions[0], len(distortions)
            parameters.route_factors = floats(tables["route_factors"])
            parameters.neighbour_factors = floats(tables["neighbour_factors"])
