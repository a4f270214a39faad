"""Names and limits that the command line needs before it may import NumPy."""

# Each model's family, which is the module of training/recipes/ that trains it.
MODEL_FAMILIES = {
    "joint": "joint",
    "ibm1": "classic",
    "ibm2": "classic",
    "diagonal": "classic",
    "hmm": "classic",
    "ibm3": "classic",
    "ibm4": "classic",
    "ibm5": "classic",
    "shmm": "tree",
    "hmt": "tree",
    "itg": "itg",
    "litg": "itg",
}
DEFAULT_MODEL = "joint"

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
TYPE_CLASSIFIERS = ("logistic", "word", "tag", "word-tag")
FEATURE_GROUPS = ("word", "tag", "substring")

DEFAULT_MAX_LENGTH = 2000
DEFAULT_MAX_VOCABULARY = 1_000_000
LARGEST_MAX_LENGTH = 30_000  # kernels keep positions in 16 bits
MOST_WORDS = 1 << 28
MOST_THREADS = 1024
DEFAULT_CLUSTER_TIMEOUT = 20.0
MAX_LINE_BYTES = 32 << 20
MAX_TOKEN_BYTES = 1 << 20
