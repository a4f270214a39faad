from aligner.corpus.words import Words
from aligner.rules.forest import Forest
from aligner.util.arrays import Ids

UNIT: int

def consistent_spans(
    forest: Forest, link_sources: Ids, link_targets: Ids, source_length: int, target_length: int
) -> Ids: ...
def extract(
    forest: Forest,
    spans: Ids,
    heads: Ids,
    source: Ids,
    target: Ids,
    source_words: Words,
    target_words: Words,
    max_bytes: int,
) -> tuple[bytes, bool]: ...
