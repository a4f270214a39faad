# What the kernels of the joint model share with each other and, as NumPy types, with Python.

from libc.stdint cimport int32_t, uint8_t, uint32_t

cdef enum:
    LEVELS = 3  # of back-off through affixes
    SPELLING = 22  # letters compared
    REACH = 10  # the longest jump with a bucket of its own; longer ones share it
    BUCKETS = 2 * REACH + 1
    # A row of jumps repeats each tail for a vector's width, so that any run of jumps is one clamped load.
    JUMP_ROW = BUCKETS + 14
    JUMP_CENTRE = REACH + 7
    FERTILITIES = 6  # 0 to 4, and more
    FERTILITY_ROW = 8
    TAGSETS = 2  # parts of speech, and dependency relations
    # The kinds of move in a tree; see tree_moves.pxi.
    MOVE_WINDOW = 3
    MOVE_REACH = 2
    MOVE_KINDS = ((MOVE_WINDOW + 1) * (MOVE_WINDOW + 1) + 1) * (2 * MOVE_REACH + 1)

cdef enum:
    # The rows of a side's counts of moves.
    ROUTES_SEEN
    ROUTES_EXPECTED
    NEIGHBOURS_SEEN
    NEIGHBOURS_EXPECTED
    MOVE_COUNTS


cdef packed struct Features:
    # What is known of a word before training.
    int32_t affixes[LEVELS]  # -1 where no known word has that affix
    float shares[LEVELS]  # its frequency among the words with the affix
    float base
    int32_t conditioning_class  # its row in the tables of jumps and fertilities
    uint32_t digest  # of the whole spelling
    uint32_t letter_set
    uint8_t is_word  # not punctuation
    uint8_t length
    uint8_t letters[SPELLING]


cdef enum:
    # The bits of a token's role; see aligner/models/joint/roles.py.
    HAS_LETTERS = 1
    LITERAL = 2
    DIVISIBLE = 4
    ENDS_SENTENCE = 8
    SPACE = 16
