"""One module per command, each with a click `command`."""

# Listed here, so that `aligner --help` need not import every command.
SUMMARIES = {
    "align": "Write the links of a corpus.",
    "align-sentences": "Find the sentence pairs of a document and its translation.",
    "check": "Look for trouble in a corpus and its links.",
    "classify": "Give types to any aligner's links.",
    "curves": "Compare systems over a range of thresholds.",
    "eval-aer": "Score links against gold links.",
    "extract-rules": "Extract translation rules or phrase pairs from links.",
    "info": "Describe a saved model.",
    "lexicon": "Write word translation tables, from links or from a model.",
    "moses-bin": "Write stand-ins for GIZA++, MGIZA and mkcls.",
    "project": "Carry named entities or inline tags over to a translation.",
    "score": "Score each pair as a translation, to filter a corpus.",
    "stand-ins": "Write stand-ins for fast_align, atools, eflomal and GIZA++.",
    "symmetrize": "Combine the links of two directions.",
    "train": "Train a model and save it.",
    "view": "Draw links, in the terminal or as a web page.",
}
