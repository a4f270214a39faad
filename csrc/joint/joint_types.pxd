# What the kernels of the joint model share with each other and, as NumPy types, with Python.

from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t

cdef enum:
    LEVELS = 3  # of back-off through affixes
    SPELLING = 22  # letters compared
    REACH = 10  # the longest jump with a bucket of its own; longer ones share it
    BUCKETS = 2 * REACH + 1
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


cdef struct Distortion:
    # What depends on a word's conditioning class. Together, and padded, it lies in five lines of the cache.
    float jumps_from[BUCKETS]  # P(jump | the word that it leaves)
    float jumps_to[BUCKETS]  # a factor on the other side's jump, by the word generated
    float jumps_after[BUCKETS]  # likewise, by the word generated before it
    float fertilities[FERTILITY_ROW]
    int32_t induced_class
    int32_t padding[8]


cdef struct Token:
    int32_t word
    int32_t origin  # its position in the line as it was given


cdef struct Piece:
    # Its line, and where it ends among a chunk's cells and each side's tokens.
    int64_t line, cells, source, target


cdef struct Cell:
    # A candidate link.
    int32_t positions[2]  # in its piece's source, and in its target
    float posteriors[2]  # in the direction that generates the source word, and the target word
    float count  # c(e, f); negative for a link that is certain
    float refined


cdef enum:
    # The bits of a token's role; see aligner/models/joint/roles.py.
    HAS_LETTERS = 1
    LITERAL = 2
    DIVISIBLE = 4
    ENDS_SENTENCE = 8
    SPACE = 16
    RARE = 32  # it backs off through its affixes, and leaves its own pair out
    NEXT_RARE = 64  # it will in the next iteration
