from aligner._arrays import Ids
from aligner.corpus._words import Words
from aligner.rules._forest import Forest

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
