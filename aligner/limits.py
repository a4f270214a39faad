"""Limits, and the names of methods, which the command line needs before it may import NumPy."""

SYMMETRIZE_METHODS = (
    "intersect",
    "union",
    "grow",
    "grow-diag",
    "grow-final",
    "grow-diag-final",
    "grow-final-and",
    "grow-diag-final-and",
    "srctotgt",
    "tgttosrc",
)
POSTERIOR_METHODS = ("refined", "soft-union", "soft-intersection", "hard-union", "hard-intersection")

TYPE_METHODS = ("gen", "disc", "pipeline")
TYPE_CLASSIFIERS = ("logistic", "word", "tag", "word-tag", "context")
FEATURE_GROUPS = ("word", "tag", "substring")

FAULTS = ("unrelated", "untranslated", "partial", "numbers", "empty")  # for which `filter` drops a pair
USUAL_STRICTNESS, HIGHEST_STRICTNESS = 3, 5

DEFAULT_MAX_LENGTH = 2000
DEFAULT_MAX_VOCABULARY = 1_000_000
LARGEST_MAX_LENGTH = 30_000  # kernels keep positions in 16 bits
MOST_WORDS = 1 << 28
MOST_THREADS = 1024
DEFAULT_CLUSTER_TIMEOUT = 20.0
MAX_LINE_BYTES = 32 << 20
MAX_TOKEN_BYTES = 1 << 20
MAX_TERM_CHARACTERS = 500
MAX_JSON_DEPTH = 100
MOST_SPREAD_CELLS = DEFAULT_MAX_LENGTH**2  # links between tokens that one pair's links between fields stand for
MOST_SPANS = 100_000  # tags or spans of one pair, for projection
MOST_SPAN_CHARACTERS = 20_000_000  # that they enclose, counted again for each span that nests or overlaps
