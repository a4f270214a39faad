"""What Moses's chart decoder needs besides a rule table: the glue grammar and moses.ini."""

import os
import re

from aligner.errors import UsageError
from aligner.kernels.rules.hierarchical import MAX_SPAN

# These join translated spans from left to right. The score of e makes the feature a count of the joins.
GLUE_GRAMMAR = b"""\
<s> [X] ||| <s> [S] ||| 1 ||| 0-0 ||| 0
[X][S] </s> [X] ||| [X][S] </s> [S] ||| 1 ||| 0-0 1-1 ||| 0
[X][S] [X][X] [X] ||| [X][S] [X][X] [S] ||| 2.718 ||| 0-0 1-1 ||| 0
"""
_LONGEST_SENTENCE = 100_000
_TABLE = "PhraseDictionaryMemory name=TranslationModel{} num-features={} input-factor=0 output-factor=0 path={}"


def _spelt(path: str) -> str:
    """The file has no quoting: a value ends at white space, and a comment starts at any #."""
    for spelling in os.path.abspath(path), os.path.relpath(path):
        if not re.search(r"[\s#]", spelling, re.ASCII):
            return spelling
    raise UsageError(f"moses.ini cannot name {path!r}; choose a path without white space or #")


def moses_ini(table: str, glue: str, language_model: str | None) -> bytes:
    """The weights are those that Moses's training starts from."""
    features = ["UnknownWordPenalty", "WordPenalty", "PhrasePenalty"]
    features += [_TABLE.format(0, 4, _spelt(table)), _TABLE.format(1, 1, _spelt(glue))]
    weights = ["UnknownWordPenalty0= 1", "WordPenalty0= -1", "PhrasePenalty0= 0.2"]
    weights += ["TranslationModel0= 0.2 0.2 0.2 0.2", "TranslationModel1= 1"]
    if language_model:
        features.append(f"KENLM name=LM0 factor=0 path={_spelt(language_model)}")
        weights.append("LM0= 0.5")
    sections = {
        "input-factors": ["0"],
        "search-algorithm": ["3"],
        "non-terminals": ["X"],
        "mapping": ["0 T 0", "1 T 1"],
        "max-chart-span": [str(MAX_SPAN), str(_LONGEST_SENTENCE)],
        "cube-pruning-pop-limit": ["1000"],
        "feature": features,
        "weight": weights,
    }
    return os.fsencode("\n".join("\n".join([f"[{name}]", *lines, ""]) for name, lines in sections.items()))
