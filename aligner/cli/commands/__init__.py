"""One module per command, each with a click `command`."""

# Listed here, so that `aligner --help` need not import every command.
GROUPS = {
    "Align": {
        "align-sentences": "Find the sentence pairs of a document and its translation.",
        "align": "Write the word links of a corpus.",
        "train": "Train a model and save it.",
    },
    "Clean, and carry over": {
        "filter": "Write a corpus or a memory without its bad pairs.",
        "glossary": "Find terms and their translations, and mark rival ones.",
        "score": "Score each pair as a translation.",
        "project": "Carry inline tags, labels or spans over to a translation.",
    },
    "Inspect and measure": {
        "check": "Look for trouble in a corpus and its links.",
        "view": "Draw links, in the terminal or as a web page.",
        "eval-aer": "Score links against gold links.",
        "curves": "Compare systems over a range of thresholds.",
        "info": "Describe a saved model.",
    },
    "Work with links": {
        "symmetrize": "Combine the links of two directions.",
        "classify": "Give types to any aligner's links.",
        "lexicon": "Write word translation tables, from links or from a model.",
        "extract-rules": "Extract translation rules or phrase pairs from links.",
    },
    "Replace other programs": {
        "moses-bin": "Write stand-ins for GIZA++, MGIZA and mkcls.",
        "stand-ins": "Write those, and ones for fast_align, eflomal and hunalign.",
    },
}
SUMMARIES = {name: summary for group in GROUPS.values() for name, summary in group.items()}
